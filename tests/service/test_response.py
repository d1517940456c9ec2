"""Riders who respond to their costs, by hand."""

import pytest
from pytest import approx
from scipy.optimize import brentq

import distsb
from tests.service.test_fleet import LINE, demand, run, shuttle

FASTER = {"service__speed_by_route__red": 2}


def responding(folder, trips=LINE, riders=None, elasticity=-0.5, edit=FASTER, **settings):
    run(folder, trips, riders, out=folder / "base", **settings)
    response = {"response__base": folder / "base", "response__elasticity": elasticity}
    return run(folder, trips, riders, out=folder / "new", **settings, **edit, **response)


@pytest.mark.parametrize("behaviour", ["planning", "informed", "paper"])
def test_twice_the_speed(tmp_path, behaviour):
    """The cost falls from 20 minutes to 10."""
    results = responding(tmp_path, behaviour=behaviour)
    assert results.groups["passengers"].tolist() == approx([10 * 2**0.5])
    assert results.loads["boardings"].sum() == approx(10 * 2**0.5)
    assert results.summary["passengers"] == approx(10 * 2**0.5)
    assert results.summary["response"]["new_riders"] == approx(10 * 2**0.5 - 10)


def test_no_change_draws_nobody(tmp_path):
    response = responding(tmp_path, edit={}).summary["response"]
    assert (response["new_riders"], response["rounds"]) == (0, 1)


def test_full_vehicles_damp_the_response(tmp_path):
    """12 of the n riders get on, and the rest wait 10 minutes for the next."""
    settings = {"capacity__default": 12, "behaviour__wait_weight": 1}
    results = responding(tmp_path, behaviour__departure_window_min=0, **settings)
    riders = brentq(lambda n: 10 * ((10 + 10 * (n - 12) / n) / 20) ** -0.5 - n, 12, 15)
    assert results.summary["passengers"] == approx(riders, abs=0.01)


def test_a_group_without_service_keeps_its_riders(tmp_path):
    riders = demand(("A", "B", 10, "08:00"), ("B", "C", 3, "08:00"), ("C", "A", 2, "08:00"))
    edit = FASTER | {"drop__routes": ["blue"]}
    groups = responding(tmp_path, LINE | shuttle("blue", "B", "C"), riders, edit=edit).groups
    assert groups["passengers"].tolist() == approx([10 * 2**0.5, 3, 2])
    assert groups["unserved"].tolist() == [0, 3, 2]


def test_its_config_repeats_it(tmp_path):
    responding(tmp_path)
    again = distsb.assign(scenario=tmp_path / "new" / "config.yaml")
    assert again.summary["passengers"] == approx(10 * 2**0.5)


def test_what_cannot_respond_is_refused(tmp_path):
    base = run(tmp_path, LINE, out=tmp_path / "base").folder
    both = {"response__base": base, "response__elasticity": -0.5}
    with pytest.raises(distsb.InputError, match="set both"):
        run(tmp_path, LINE, response__elasticity=-0.5)
    with pytest.raises(distsb.InputError, match="another demand: it lacks group 1, B to A"):
        run(tmp_path, LINE, demand(("B", "A", 10, "08:00")), **both)
    with pytest.raises(distsb.InputError, match="would replace"):
        run(tmp_path, LINE, out=base, **both)
    with pytest.raises(distsb.InputError, match=r"response\.elasticity"):
        run(tmp_path, LINE, response__base=base, response__elasticity=0.5)
