"""The times of calls under each reliability model, derived by hand."""

import numpy as np
import pytest
from pytest import approx

from distsb import InputError
from distsb._network import drift
from tests.network.networks import build, delays

TWO_HOPS = {"t": "A 8:00, B 8:05, C 8:10"}


def moments(distribution):
    late_s, chance = np.array(list(distribution.items())).T
    mean = late_s @ chance
    return mean, (late_s - mean) ** 2 @ chance


def test_a_punctual_network_is_the_timetable_to_the_second(tmp_path):
    network = build(tmp_path, {"t": "A 8:00:07, B 8:03:41"}, reliability="punctual")
    assert delays(network, "t:A") == delays(network, "t:B") == {0: 1}


@pytest.mark.parametrize(
    ("route_type", "scale", "variance_s2"), [(3, 1, 960), (2, 1, 240), (3, 0.5, 240)]
)
def test_typical_gains_8_s2_per_second_and_a_quarter_on_rails(
    tmp_path, route_type, scale, variance_s2
):
    trips, types = {"t": "A 8:00, B 8:02"}, {"t": route_type}
    network = build(tmp_path, trips, route_types=types, reliability__scale=scale)
    assert delays(network, "t:A") == {0: 1}
    assert moments(delays(network, "t:B")) == approx((0, variance_s2), abs=1e-6)


def test_typical_never_runs_more_than_a_minute_early(tmp_path):
    calls = ", ".join(f"S{n} 8:{3 * n:02}" for n in range(11))
    assert min(delays(build(tmp_path, {"t": calls}), "t:S10")) == -60


def test_a_hop_too_short_to_gain_a_step_is_made_up_for_later(tmp_path):
    trips = {"t": "A 8:00, B 8:00:30, C 8:02:30"}
    network = build(tmp_path, trips, reliability__tail=0)
    assert delays(network, "t:B") == approx({0: 29 / 30, 60: 1 / 30})
    assert moments(delays(network, "t:C"))[0] == approx(0, abs=1e-6)


def test_a_time_between_steps_is_split_so_that_its_mean_holds(tmp_path):
    network = build(tmp_path, TWO_HOPS, link_times=[("t", 1, 315, 1, None)])
    assert delays(network, "t:B") == delays(network, "t:C") == approx({0: 0.75, 60: 0.25})


def test_a_light_tail_folds_into_the_last_step_kept(tmp_path):
    rows = [("t", 1, 300, 0.9, None), ("t", 1, 360, 0.099, None), ("t", 1, 900, 0.001, None)]
    assert delays(build(tmp_path, TWO_HOPS, link_times=rows), "t:B") == approx({0: 0.9, 60: 0.1})


def test_a_hop_follows_the_rows_for_the_nearest_delay(tmp_path):
    start = [("t", None, 0, 0.5, None), ("t", None, 240, 0.5, None)]
    recovers = [("t", 1, 300, 1, 0), ("t", 1, 180, 1, 300)]
    network = build(tmp_path, TWO_HOPS, link_times=start + recovers)
    assert delays(network, "t:A") == {0: 0.5, 240: 0.5}
    assert delays(network, "t:B") == {0: 0.5, 120: 0.5}


@pytest.mark.parametrize(
    ("model", "arrival", "late_s"),
    [
        ("tong_richardson", "8:02", [-12, 0, 24, 60]),
        ("minneapolis", "8:02", [0]),
        ("minneapolis", "8:02:30", [0, 15]),
        ("minneapolis", "8:05", [0, 30, 60]),
        ("minneapolis", "8:10", [0, 120, 300]),
    ],
)
def test_the_paper_s_link_times(tmp_path, model, arrival, late_s):
    network = build(tmp_path, {"t": f"A 8:00, B {arrival}"}, reliability=model)
    assert delays(network, "t:B") == approx(dict.fromkeys(late_s, 1 / len(late_s)))


@pytest.mark.parametrize("seed", range(5))
def test_times_are_what_hops_propagate_and_no_hop_goes_back_in_time(tmp_path, seed):
    random = np.random.default_rng(seed)
    at_s = random.choice([0, 20, 60, 200, 900], 20).cumsum()
    calls = ", ".join(
        f"S{n} {8 + s // 3600}:{s // 60 % 60:02}:{s % 60:02}" for n, s in enumerate(at_s)
    )
    prepared = build(tmp_path, {"t": calls}, reliability__tail=0.05, reliability__step_s=30)
    nodes, outcomes, *_ = prepared.problem.network.graph

    chance = np.zeros(len(nodes))
    chance[nodes["departing"][0]] = 1
    for index in np.flatnonzero(nodes["place"] < 0):
        hops = outcomes[nodes["first_hop"][index] : nodes["end_hop"][index]]
        assert (hops["time_s"] >= nodes["time_s"][index]).all()
        chance[nodes["departing"][hops["node"]]] += chance[index] * hops["probability"]
    times = outcomes[outcomes["call"] >= 0]
    assert len(times) > 40
    assert chance[times["node"]] == approx(times["probability"])


def test_too_many_states_are_refused_with_the_setting_to_change(tmp_path):
    with pytest.raises(InputError, match=r"limits\.states=50.*reliability\.step_s"):
        build(tmp_path, TWO_HOPS, reliability__step_s=1, limits__states=50)


@pytest.mark.parametrize(("later", "earlier"), [(2600.0, 2600.0), (3100.5, 2200.25), (5100.0, 0.0)])
def test_a_long_random_walk_is_the_sum_of_its_moves(later, earlier, monkeypatch):
    at_once = drift._random_walk.__wrapped__(later, earlier)
    monkeypatch.setattr(drift, "MOST_MOVES_IN_TURN", np.inf)
    in_turn = drift._random_walk.__wrapped__(later, earlier)

    margin = (len(in_turn) - len(at_once)) // 2
    assert margin > 0
    np.testing.assert_allclose(np.pad(at_once, margin), in_turn, rtol=0, atol=1e-12)
