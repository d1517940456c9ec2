"""How far a ranking can be trusted: against the gaps, against replay, and on what it hangs."""

import math
from collections.abc import Iterator

from distsb._analysis.comparison.phrases import (
    FEW_HOURS,
    FEW_RIDERS,
    Run,
    but_its_loss,
    counted,
    figure,
    hours,
    names,
    signed,
)

NARROW = 0.5  # a saving is not called clear if the gaps could explain more than this share of it
STANDARD_ERRORS = 2  # make replay's margin
# A replay without error still differs a little, as it follows strategies that were packed.
_AS_GOOD_AS_EQUAL = 0.01
_WORTH_NAMING = 0.1  # of a net benefit


def is_within_gap(run: Run) -> bool:
    """Unlike the column `within_gap`, this is of the net benefit."""
    error_h = run["benefit_error_h"]
    return bool(error_h >= FEW_HOURS and abs(run["net_benefit_h"]) <= error_h)


def is_gain(run: Run) -> bool:
    """In the model, beyond the gaps."""
    return bool(run["net_benefit_h"] >= FEW_HOURS and not is_within_gap(run))


def is_loss(run: Run) -> bool:
    return bool(run["net_benefit_h"] <= -FEW_HOURS and not is_within_gap(run))


def replay_margin_h(run: Run) -> float:
    return float(STANDARD_ERRORS * run["replay_error_h"])


def replay_disagrees(run: Run) -> bool:
    """False where there is no replay, or one of a single day."""
    slack_h = max(_AS_GOOD_AS_EQUAL * abs(run["benefit_h"]), FEW_HOURS)
    apart_h = abs(run["replay_benefit_h"] - run["benefit_h"])
    return bool(apart_h > replay_margin_h(run) + run["benefit_error_h"] + slack_h)


def replay_denies_gain(run: Run) -> bool:
    return replay_disagrees(run) and _replayed_net_h(run) <= replay_margin_h(run)


def is_clear_gain(run: Run) -> bool:
    return is_gain(run) and not replay_denies_gain(run)


def how_sure(ranked: list[Run]) -> Iterator[str]:
    """`ranked` has the first choice first."""
    if ranked:
        yield from _against_gaps(ranked)
        yield from _against_replay(ranked)


def hangs_on(base: Run, ranked: list[Run]) -> Iterator[str]:
    """What neither the gaps nor replay can test."""
    if moving := [run for run in ranked if run["trips_moved"] > 0]:
        first, *others = moving
        yield (
            f"{first['name']} moves {counted(first['trips_moved'], 'listed trip')} to other times, "
            "so its figure hangs on the waits and connections that those times happen to give."
            + (f" Trips are also moved in {names(others)}." if others else "")
            + " With service.retime=false, a change of frequency moves none."
        )
    if ranked and any(run["estimated_demand"] == 1 for run in (base, *ranked)):
        yield (
            "The demand was estimated from counts. Other journeys would fit those as well, and "
            "would gain or lose otherwise, above all between places that an option newly links."
        )
    yield from _on_crowding(base, ranked)
    yield from _on_the_price_of_service(base, ranked)
    if responding := [run for run in ranked if abs(run["new_riders"]) >= FEW_RIDERS]:
        elasticity = next(
            run["elasticity"] for run in (*responding, base) if not math.isnan(run["elasticity"])
        )
        yield (
            f"Riders come and go by an assumed elasticity of {elasticity:g}".replace("-", "−")
            + ". The benefit hangs on that only a little, and new riders and revenue in full."
        )


def _against_gaps(ranked: list[Run]) -> Iterator[str]:
    top, are_exact = ranked[0], max(run["benefit_error_h"] for run in ranked) < FEW_HOURS
    net_h, error = top["net_benefit_h"], figure(top["benefit_error_h"])
    if are_exact:
        yield "All are at equilibrium, so the solver's gaps explain none of the differences."
    elif is_gain(top) and replay_disagrees(top):
        yield f"The solver's gaps could explain {error} of the {hours(net_h)} in {top['name']}."
    elif is_gain(top) and top["benefit_error_h"] > NARROW * net_h:
        yield (
            f"There is a saving in {top['name']}, but its size is uncertain: the solver's gaps "
            f"could explain {error} of its {hours(net_h)}. Lower solver.gap to narrow that."
        )
    elif is_gain(top):
        yield (
            f"The saving in {top['name']} is clear: the solver's gaps could explain only "
            f"{error} of its {hours(net_h)}."
        )
    if unsure := list(filter(is_within_gap, ranked)):
        yield f"The gaps could explain the whole change in {names(unsure)}."
        yield "Lower solver.gap to tell."
    elif not is_gain(top) and not are_exact:
        yield "The changes from the base are larger than the solver's gaps could explain."
    if len(ranked) > 1 and (is_gain(top) or is_loss(top)):
        yield from _on_the_lead(top, ranked[1])


def _on_the_lead(top: Run, second: Run) -> Iterator[str]:
    lead_h = top["net_benefit_h"] - second["net_benefit_h"]
    error_h = top["excess_h"] + second["excess_h"]
    lead = f"The lead of {top['name']} over {second['name']}, {hours(lead_h)},"
    replayed_h = _replayed_net_h(top) - _replayed_net_h(second)
    if lead_h < FEW_HOURS and is_loss(top):
        yield f"{second['name']} does no more harm than {top['name']}."
    elif lead_h < FEW_HOURS:
        saves = "saves" if is_clear_gain(second) else "may save"
        yield f"{second['name']} {saves} as much{but_its_loss(second)}."
    elif lead_h <= error_h:
        yield f"{lead} is too small to tell: their gaps could explain {figure(error_h)}."
    elif replay_disagrees(top) or replay_disagrees(second) or replayed_h <= 0:
        if not math.isnan(replayed_h):
            yield f"{lead} is {signed(replayed_h)} in replay."
    elif error_h >= FEW_HOURS and (is_loss(top) or second["net_benefit_h"] > 0):
        yield f"{lead} is clear: their gaps could explain only {figure(error_h)}."


def _against_replay(ranked: list[Run]) -> Iterator[str]:
    top, *others = ranked
    if math.isnan(top["replay_benefit_h"]):
        return
    found, model = signed(top["replay_benefit_h"]), signed(top["benefit_h"])
    if math.isnan(margin_h := replay_margin_h(top)):
        yield f"One replayed day gives {top['name']} {found}, which is too little to test that."
        return
    whose = " for the riders who keep their service" * (abs(_service_h(top)) >= FEW_HOURS)
    both = (
        f"on {counted(top['replay_days'], 'day')}, it gives {top['name']} {found} ± "
        f"{figure(margin_h)} rider-hours{whose}, against the model's {model}."
    )
    if replay_disagrees(top):
        yield f"Replay disagrees: {both}"
    elif margin_h >= max(abs(top["benefit_h"]), FEW_HOURS):
        yield f"Replay needs more days to tell: {both}"
    else:
        yield f"Replay agrees: {both}"
    if disputed := list(filter(replay_disagrees, others)):
        also = "also " * replay_disagrees(top)
        yield f"It {also}disagrees with the model on {names(disputed)}."


def _on_crowding(base: Run, ranked: list[Run]) -> Iterator[str]:
    def saved_h(run: Run) -> float:
        return float(base["unpriced_standing_h"] - run["unpriced_standing_h"])

    for run in ranked:
        if abs(saved_h(run)) >= max(_WORTH_NAMING * abs(run["net_benefit_h"]), FEW_HOURS):
            more, verb = ("less", "save") if saved_h(run) > 0 else ("more", "cost")
            leader = max(ranked, key=lambda each: each["net_benefit_h"] + saved_h(each))
            lead = f" {leader['name']} would {'still' if leader is ranked[0] else 'then'} lead."
            yield (
                f"Crowding has no price here, yet riders stand {more} in {run['name']} than in the "
                "base. If a minute's standing in a full vehicle counted as two "
                f"(behaviour.crowding_weight=1), that alone would {verb} about "
                f"{hours(abs(saved_h(run)))}." + lead * (len(ranked) > 1)
            )
            return


def _on_the_price_of_service(base: Run, ranked: list[Run]) -> Iterator[str]:
    price_min = base["lost_service_price_min"]
    if not any(max(run["lost_service"], run["gained_service"]) >= FEW_RIDERS for run in ranked):
        return
    if price_min == 0:
        yield "Lost service has no price in the ranking. behaviour.stranded_penalty_min gives one."
        return
    top, unpriced = ranked[0], max(ranked, key=lambda run: run["benefit_h"])
    price = f"the price of {figure(price_min)} min for each rider who loses or gains service"
    if unpriced["benefit_h"] - top["benefit_h"] >= FEW_HOURS and _service_h(unpriced) < _service_h(
        top
    ):
        yield f"The order hangs on {price}. Without it, {unpriced['name']} would lead."
    elif abs(_service_h(top)) >= max(_WORTH_NAMING * abs(top["net_benefit_h"]), FEW_HOURS):
        yield f"Of the figure for {top['name']}, {signed(_service_h(top))} comes from {price}."


def _service_h(run: Run) -> float:
    return float(run["net_benefit_h"] - run["benefit_h"])


def _replayed_net_h(run: Run) -> float:
    return float(run["replay_benefit_h"]) + _service_h(run)
