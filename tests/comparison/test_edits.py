"""Service edits and a comparison together, on a line that runs every 20 minutes."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import distsb
from distsb._analysis.comparison.verdict import verdict
from tests.comparison.study import CLOSED, DOUBLED, compared, saved_runs, spread
from tests.riders.punctual import READY, table

PRICED = {"fleet.cost_per_vehicle_h": 100}


def test_doubling_saves_3_75_hours_and_a_closure_saves_nothing(tmp_path):
    """The mean wait at home falls by 5 minutes, which cost half a minute each: 90 * 2.5 / 60."""
    runs = compared(tmp_path, {"base": {}, "doubled": DOUBLED, "closed": CLOSED})
    figures = ["benefit_h", "lost_service", "riders_compared", "new_riders"]
    assert runs.loc["doubled", figures].tolist() == approx([3.75, 0, 90, 0], abs=1e-6)
    assert runs.loc["closed", figures].tolist() == approx([0, 30, 60, 0], abs=1e-6)


def test_a_closure_that_cuts_off_3_riders_nets_minus_3_hours(tmp_path):
    demand = spread("A,C,60,7:00,8:00", "B,C,3,7:00,8:00")
    runs = compared(tmp_path, {"base": {}, "closed": CLOSED}, demand=demand)
    assert runs["net_benefit_h"].tolist() == approx([0, -3], abs=1e-6)


def test_riders_who_respond_count_by_half(tmp_path):
    """20 min fall to 10, so 10 riders become 14.14, and 12.07 of them save 10 min."""
    responding = {"response.base": tmp_path / "base", "response.elasticity": -0.5}
    options = {"base": {}, "quick": responding | {"service.speed_by_route.red": 2}}
    runs = compared(tmp_path, options, demand=table(READY, "A,C,10,7:00"))
    figures = ["new_riders", "benefit_h", "net_benefit_h", "gained_service"]
    assert runs.loc["quick", figures].tolist() == approx([4.142, 2.012, 2.012, 0], abs=0.005)
    assert "assumed elasticity of −0.5" in verdict(runs.reset_index()).hangs_on[-1]
    back = distsb.compare([tmp_path / "quick", tmp_path / "base"]).iloc[1]
    assert back[[*figures[:2], "lost_service"]].tolist() == approx([-4.142, -2.012, 0], abs=0.005)


def test_a_response_pivots_only_on_the_same_demand(tmp_path):
    responding = {"response.base": tmp_path / "base", "response.elasticity": -0.5}
    _, closed = saved_runs(tmp_path, {"base": {}, "closed": responding | CLOSED})
    other = spread("A,C,60,7:00,8:00", "B,C,50,7:00,8:00")
    (busier,) = saved_runs(tmp_path / "other", {"busier": {}}, demand=other)
    own, foreign = (distsb.compare([base, closed]).iloc[1] for base in (tmp_path / "base", busier))
    assert own[["lost_service", "new_riders", "net_benefit_h"]].tolist() == approx([30, 0, -30])
    assert foreign["benefit_note"] == "The demands differ: 90 riders against the base's 110."


@pytest.fixture(scope="module")
def priced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("priced")
    later = {"service.shift_min_by_route.red": 5}
    tripled = {"service.frequency_by_route.red": 3}
    dropped = {"drop.trips": ["red3"]}
    options = {"base": {}, "doubled": DOUBLED, "tripled": tripled, "later": later, "less": dropped}
    return compared(folder, options, PRICED), folder


def test_a_benefit_is_set_against_the_cost_of_its_own_hours(priced):
    """Doubling puts a trip of 20 min in each of 5 gaps. An hour of those lies in 7:00-8:00."""
    doubled = priced[0].loc["doubled"]
    assert doubled[["added_day_vehicle_hours", "added_cost"]].tolist() == approx([5 / 3, 500 / 3])
    assert doubled[["added_vehicle_hours", "added_operating_cost"]].tolist() == approx([1, 100])
    assert doubled[["benefit_per_vehicle_h", "benefit_per_cost"]].tolist() == approx([3.75, 0.0375])
    assert doubled["vehicle_period"] == "07:00-08:00"
    # A vehicle is back at A after 20 + 5 + 20 + 5 min: one for every 20 of those, or every 10.
    assert doubled["added_vehicles"] == 5 - 3
    assert pd.isna(doubled["added_revenue"])


def test_the_best_value_need_not_be_the_largest_saving(priced):
    found = verdict(priced[0].reset_index())
    assert found.best == "tripled"
    assert "For its cost, doubled saves the most: a rider-hour for each 26.7 spent." in found.which
    assert found.at_what_cost[0].endswith(
        "3.33 more vehicle-hours over the whole day, and costs 333 more a day."
    )


def test_revenue_is_what_riders_pay_more(tmp_path):
    (fares := tmp_path / "fares.csv").write_text("route_id,per_boarding\nred,2\n")
    charged = {"fares": fares, "behaviour.value_of_time_per_h": 12}
    runs = compared(tmp_path, {"free": {}, "charged": charged})
    assert runs.loc["charged", ["added_revenue", "benefit_h"]].tolist() == approx([180, -15])
    assert verdict(runs.reset_index()).who_loses == [  # 2 at 12 an hour
        "In charged, no rider loses service, but 90 riders are worse off by 10 min on average, "
        "as they feel it."
    ]


def test_a_stray_rider_moves_no_figure_of_value(priced, tmp_path):
    demand = spread("A,C,60,7:00,8:00", "B,C,30,7:00,8:00", "A,C,1,17:00,17:01")
    runs = compared(tmp_path, {"base": {}, "doubled": DOUBLED}, PRICED, demand=demand)
    value = ["benefit_per_vehicle_h", "benefit_per_cost"]
    assert runs.loc["doubled", value].tolist() == approx([3.75, 0.0375], rel=0.02)


def test_vehicle_hours_of_other_periods_are_not_subtracted(priced):
    base, doubled = (distsb.open_results(priced[1] / name) for name in ("base", "doubled"))

    def added_h(before, after):
        runs = [
            replace(run, summary=run.summary | {"vehicle_period": period})
            for run, period in ((base, before), (doubled, after))
        ]
        return distsb.compare(runs)["added_vehicle_hours"][1]

    whole, trimmed = ["07:00:00", "08:00:00"], ["07:10:00", "08:10:00"]
    assert added_h(None, whole) == approx(1)  # as release 0.2.0 saved the base
    assert pd.isna([added_h(None, trimmed), added_h(whole, trimmed)]).all()


def test_unpriced_crowding_is_named(tmp_path):
    """60 riders in 80 places with 32 seats fill 28 of 48 to stand, for 20 min: 11.7 hours."""
    options = {"base": {"capacity.default": 80}, "long": {"capacity.default": 160}}
    demand = table(READY, "A,C,60,7:00")
    runs = compared(tmp_path, options, demand=demand)
    assert runs["unpriced_standing_h"].tolist() == approx([60 * 28 / 48 / 3, 0])
    (doubt,) = verdict(runs.reset_index()).hangs_on
    assert doubt.endswith("that alone would save about 11.7 rider-hours.")

    weighed = {"behaviour.crowding_weight": 1, "behaviour.departure_window_min": 0}
    runs = compared(tmp_path / "weighed", options, weighed, demand=demand)
    assert runs["benefit_h"]["long"] == approx(11.7, abs=0.1)
    assert verdict(runs.reset_index()).hangs_on == []
