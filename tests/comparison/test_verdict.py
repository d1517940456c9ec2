"""The verdict's words, from figures that are made up for them."""

import pandas as pd
import pytest

from distsb._analysis.comparison.verdict import verdict
from distsb._results.schema import COMPARISON, FORMATS

ZEROS = "benefit_h benefit_error_h excess_h lost_service gained_service worse_off"


def verdict_on(**options):
    plain = dict.fromkeys(ZEROS.split(), 0.0) | {"status": "done", "passengers": 100}
    plain |= {"benefit_note": "", "lost_service_price_min": 60}
    runs = pd.DataFrame({"run": run} | plain | own for run, own in ({"base": {}} | options).items())
    runs["net_benefit_h"] = runs["benefit_h"] - runs["lost_service"]
    form = FORMATS[COMPARISON]
    return verdict(form.current_table("comparison", runs, form.version))


def replayed(benefit_h, error_h):
    model = {"benefit_h": 174, "benefit_error_h": 8, "replay_days": 100}
    return verdict_on(more=model | {"replay_benefit_h": benefit_h, "replay_error_h": error_h})


def test_a_saving_that_replay_bears_out_is_clear():
    found = replayed(150, 10)  # 24 apart, with margins of 20 and 8
    assert found.best == "more"
    assert found.how_sure == [
        "The saving in more is clear: the solver's gaps could explain only 8 of its "
        "174 rider-hours.",
        "Replay agrees: on 100 days, it gives more +150 ± 20 rider-hours, against the "
        "model's +174.",
    ]


@pytest.mark.parametrize(("benefit_h", "best"), [(15, None), (100, "more")])
def test_clear_is_withheld_where_replay_disagrees(benefit_h, best):
    found = replayed(benefit_h, 19)
    assert found.best == best
    assert "clear" not in " ".join(found.which + found.how_sure)
    assert found.how_sure[-1].startswith("Replay disagrees")
    assert ("does not bear that saving out" in found.which[0]) == (best is None)


@pytest.mark.parametrize(
    ("error_h", "words"), [(100, "Replay needs more days"), (float("nan"), "One replayed day")]
)
def test_a_rough_replay_confirms_nothing(error_h, words):
    assert replayed(15, error_h).how_sure[-1].startswith(words)


def test_a_lead_that_replay_reverses_is_not_clear():
    def run(model_h, replay_h):
        margins = {"benefit_error_h": 2, "excess_h": 1, "replay_error_h": 10, "replay_days": 50}
        return {"benefit_h": model_h, "replay_benefit_h": replay_h} | margins

    found = verdict_on(one=run(110, 100), other=run(100, 105))
    assert "The lead of one over other, 10 rider-hours, is −5 in replay." in found.how_sure


def test_losers_are_in_order_of_their_number_and_not_of_noise():
    found = verdict_on(
        few={"benefit_h": -2, "worse_off": 20, "lost_service": 1e-4},
        many={"benefit_h": -90, "worse_off": 900},
        cut={"benefit_h": -9, "worse_off": 200, "lost_service": 100},
        least={"benefit_h": -1, "worse_off": 10},
    )
    assert [words.split(",")[0] for words in found.who_loses] == [
        "In least",  # which is the one to choose
        "In many",
        "In cut",
        "Some riders also lose in 1 more option.",
    ]


def test_where_all_options_lose_the_least_harm_is_set_against_the_cheapest():
    def run(benefit_h, cost):
        day = {
            "added_vehicles": cost / 500,
            "added_day_vehicle_hours": cost / 25,
            "added_cost": 4 * cost,
        }
        return {"benefit_h": benefit_h, "added_operating_cost": cost} | day

    found = verdict_on(cut=run(-100, -500) | {"lost_service": 400}, bridge=run(-200, 1000))
    assert found.which == [
        "Every option costs riders time against base. bridge does the least harm: it costs them "
        "200 rider-hours."
    ]
    assert found.at_what_cost == [
        "Against the base, bridge takes 2 more vehicles at the peak and 40 more vehicle-hours over "
        "the whole day, and costs 4,000 more a day.",
        "In the riders' hours, it costs 1,000 more.",
        "Against cut, which is the cheapest to run, it saves riders 300 rider-hours for 1,500 more "
        "in the riders' hours: a rider-hour for each 5 spent.",
    ]


def test_estimated_demand_is_named():
    found = verdict_on(base={"estimated_demand": True}, more={"estimated_demand": True})
    assert found.hangs_on[0].startswith("The demand was estimated from counts.")
    assert verdict_on(more={"benefit_h": 5}).hangs_on == []


def test_options_that_differ_only_in_the_size_of_their_vehicles():
    same = {"added_vehicles": 2, "added_day_vehicle_hours": 9, "added_cost": 900}
    found = verdict_on(
        base={"denied": 10, "vehicle_period": "06:00-09:00"},
        small=same | {"benefit_h": -30, "denied": 700, "worse_off": 1, "worse_off_h": 0.5},
        large=same | {"benefit_h": -20, "denied": 40},
    )
    assert found.which[0].endswith("it costs them 20 rider-hours between 06:00 and 09:00.")
    assert found.at_what_cost[1] == (
        "large and small cost the same to run, but only because vehicles of every kind and size "
        "have one price here."
    )
    assert found.who_loses == [
        "In small, no rider loses service, but 1 rider is worse off by 30 min on average, as they "
        "feel it.",
        "Boardings refused for want of room: 40 in large and 700 in small, against 10 in base. "
        "These are attempts, so a rider who is refused twice counts twice.",
    ]
