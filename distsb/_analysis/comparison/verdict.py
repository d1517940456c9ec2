"""What a comparison shows, in the sentences that both the console and the page say.

Whichever sentence prefers a run also says from how many riders that run takes service.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from distsb._analysis.comparison.certainty import (
    hangs_on,
    how_sure,
    is_clear_gain,
    is_gain,
    is_loss,
)
from distsb._analysis.comparison.phrases import (
    FEW_HOURS,
    FEW_RIDERS,
    RUNS_NAMED,
    Run,
    but_its_loss,
    counted,
    figure,
    hours,
    joined,
    names,
    period,
    riders,
    takes_service,
)
from distsb._figures import amount, rounded

_REFUSALS_WORTH_NAMING = 0.1  # as a change, of the base's


@dataclass(frozen=True)
class Verdict:
    best: str | None  # the run that clearly saves the most, if one does
    first: str | None  # that run, or else the one that comes nearest
    which: list[str]
    at_what_cost: list[str]
    who_loses: list[str]
    how_sure: list[str]
    hangs_on: list[str]


def verdict(
    comparison: pd.DataFrame,
    called: Mapping[str, str] = {},
    losing_zones: Mapping[str, Sequence[str]] = {},
) -> Verdict:
    """By run: what to call it, if not by its folder, and where most of its losers start."""
    base, *others = [
        run | {"name": called.get(run["run"], run["run"]), "zones": losing_zones.get(run["run"])}
        for run in rows_of(comparison[comparison["passengers"].notna()])
    ]
    ranked: list[Run] = sorted(
        filter(is_ranked, others), key=lambda run: (not is_clear_gain(run), -run["net_benefit_h"])
    )
    top = ranked[0] if ranked else None
    return Verdict(
        best=top["run"] if top and is_clear_gain(top) else None,
        first=top["run"] if top else None,
        which=list(_which(base, ranked)) if others else [],
        at_what_cost=list(_at_what_cost(base, ranked)),
        who_loses=[
            *_who_loses(top, [run for run in others if pd.notna(run["benefit_h"])]),
            *_refusals(base, ranked),
        ],
        how_sure=list(how_sure(ranked)),
        hangs_on=list(hangs_on(base, ranked)),
    )


def rows_of(comparison: pd.DataFrame) -> list[dict[Any, Any]]:
    """Counts and flags that may be unknown become numbers that may be NaN."""
    figures = comparison.loc[:, "status":].select_dtypes(["Int64", "boolean"])
    return comparison.astype(dict.fromkeys(figures, float)).to_dict("records")


def is_ranked(run: Run) -> bool:
    return bool(pd.notna(run["benefit_h"])) and not run["benefit_note"]


def value_column(runs: Sequence[Run]) -> str:
    """Money is the better measure of cost, if all that add service have it."""
    adding = [run for run in runs if not math.isnan(run["benefit_per_vehicle_h"])]
    has_prices = all(not math.isnan(run["added_operating_cost"]) for run in adding or runs)
    return "benefit_per_cost" if has_prices else "benefit_per_vehicle_h"


def _which(base: Run, ranked: list[Run]) -> Iterator[str]:
    if not ranked:
        yield f"No option can be ranked against {base['name']}."
        return
    top, against = ranked[0], f"against {base['name']}"
    net = f"{_net(top)} {period(base)}".rstrip()
    is_named = is_gain(top) or (is_loss(top) and len(ranked) > 1)
    if is_clear_gain(top):
        is_largest = top["net_benefit_h"] >= max(run["net_benefit_h"] for run in ranked)
        most = ("the most: " if is_largest else "the most for certain: ") * (len(ranked) > 1)
        yield f"{top['name']} saves riders {most}{net} {against}{_service(top)}."
    elif is_gain(top):
        yield (
            f"The model has {top['name']} save riders {net} {against}{_service(top)}. "
            "Replay does not bear that saving out."
        )
    elif is_named:
        yield (
            f"Every option costs riders time {against}. {top['name']} does the least harm: it "
            f"costs them {net}{_service(top)}."
        )
    else:
        clearly = "clearly " * (top["net_benefit_h"] >= FEW_HOURS)
        yield f"No option {clearly}saves riders time {against}."

    widest = max(ranked, key=lambda run: (round(run["gained_service"]), -run["lost_service"]))
    if widest["gained_service"] >= FEW_RIDERS and not (widest is top and is_named):
        gained = riders(widest["gained_service"])
        yield f"{widest['name']} gives service to {gained}{but_its_loss(widest)}."

    gains = list(filter(is_clear_gain, ranked))
    harmless = [run for run in gains if not takes_service(run)]
    if takes_service(top) and harmless:
        yield (
            f"Of the options that take service from nobody, {harmless[0]['name']} saves the most: "
            f"{_net(harmless[0])}."
        )
    column = value_column(ranked)
    if len(adding := [run for run in gains if not math.isnan(run[column])]) > 1:
        run = max(adding, key=lambda run: run[column])
        yield (
            f"For its cost, {run['name']} saves the most: a rider-hour for each "
            f"{figure(1 / run[column])} spent{but_its_loss(run)}."
            if column == "benefit_per_cost"
            else f"For each vehicle-hour added, {run['name']} saves the most: "
            f"{hours(run[column])}{but_its_loss(run)}."
        )


def _at_what_cost(base: Run, ranked: list[Run]) -> Iterator[str]:
    if not ranked or math.isnan((top := ranked[0])["added_vehicles"]):
        return
    needs = [
        _more(top["added_vehicles"], "vehicle") + " at the peak",
        _more(top["added_day_vehicle_hours"], "vehicle-hour") + " over the whole day",
    ]
    if _costs_alike(base, top):
        yield f"{top['name']} takes no more vehicles or vehicle-hours than the base."
    else:
        cost = (
            "" if math.isnan(top["added_cost"]) else f", and costs {_sum(top['added_cost'])} a day"
        )
        yield f"Against the base, {top['name']} takes {joined(needs)}{cost}."
    within = []
    if abs(top["added_operating_cost"]) >= FEW_HOURS:
        within.append(f"costs {_sum(top['added_operating_cost'])}")
    if abs(top["new_riders"]) >= FEW_RIDERS:
        within.append(f"has {_more(top['new_riders'], 'rider')}")
    if abs(top["added_revenue"]) >= FEW_HOURS:
        within.append(f"earns {_sum(top['added_revenue'])} in fares")
    if within:
        when = f", {period(base)}" if period(base) else ""
        yield f"In the riders' hours{when}, it {joined(within)}."
    alike = [run for run in ranked[1:] if _costs_alike(run, top)]
    if alike and not _costs_alike(base, top):
        yield (
            f"{names([top, *alike])} take the same vehicles and hours, counting those of every "
            "kind and size alike."
            if math.isnan(top["added_cost"])
            else f"{names([top, *alike])} cost the same to run, but only because vehicles of "
            "every kind and size have one price here."
        )
    if not is_gain(top):
        yield from _against_the_cheapest(ranked)


def _costs_alike(one: Run, other: Run) -> bool:
    columns = "added_vehicles", "added_day_vehicle_hours", "added_cost"
    return all(figure(one[column]) == figure(other[column]) for column in columns)


def _against_the_cheapest(ranked: list[Run]) -> Iterator[str]:
    """Where every option is a loss, as in works, the choice lies between them."""
    top = ranked[0]
    has_prices = not math.isnan(top["added_operating_cost"])
    spent = "added_operating_cost" if has_prices else "added_vehicle_hours"
    cheapest = min(
        (run for run in ranked if run[spent] <= top[spent]), key=lambda run: run[spent], default=top
    )
    gain_h, more = top["net_benefit_h"] - cheapest["net_benefit_h"], top[spent] - cheapest[spent]
    if gain_h > max(top["excess_h"] + cheapest["excess_h"], FEW_HOURS) and more >= FEW_HOURS:
        price = (
            f"{figure(more)} more in the riders' hours: a rider-hour for each "
            f"{figure(more / gain_h)} spent"
            if has_prices
            else f"{_more(more, 'vehicle-hour')} in the riders' hours"
        )
        yield (
            f"Against {cheapest['name']}, which is the cheapest to run, it saves riders "
            f"{hours(gain_h)} for {price}."
        )


def _who_loses(top: Run | None, compared: list[Run]) -> Iterator[str]:
    """The option to choose comes first, and then those with the most losers."""
    if not any(map(_losers, compared)):
        if compared:
            yield "Nobody loses service, or a minute or more, in any option that can be compared."
        return
    best = top if top and is_clear_gain(top) else None
    losing = sorted(
        (run for run in compared if run is best or _losers(run)),
        key=lambda run: (run is not top, -round(_losers(run)), run["net_benefit_h"]),
    )
    named, said = losing[:RUNS_NAMED], None
    for run in named:
        where = "the same places" if run["zones"] == said else "; ".join(run["zones"] or ())
        said = run["zones"]
        yield f"In {run['name']}, {_who(run)}." + f" The largest numbers start at {where}." * bool(
            said
        )
    if (more := len(losing) - len(named)) > 0:
        yield f"Some riders also lose in {counted(more, 'more option')}."


def _refusals(base: Run, ranked: list[Run]) -> Iterator[str]:
    named, least = ranked[:RUNS_NAMED], max(_REFUSALS_WORTH_NAMING * base["denied"], 1)
    if any(abs(run["denied"] - base["denied"]) >= least for run in named):
        each = joined([f"{amount(run['denied'])} in {run['name']}" for run in named])
        yield (
            f"Boardings refused for want of room: {each}, against {amount(base['denied'])} in "
            f"{base['name']}. These are attempts, so a rider who is refused twice counts twice."
        )


def _losers(run: Run) -> float:
    return float(sum(each for each in (run["lost_service"], _worse_off(run)) if each >= FEW_RIDERS))


def _worse_off(run: Run) -> float:
    """Other weights make riders' costs differ though their journeys do not."""
    return float(run["worse_off"]) if is_ranked(run) else 0.0


def _who(run: Run) -> str:
    lost = riders(run["lost_service"], "rider loses|riders lose")
    words = f"{lost if takes_service(run) else 'no rider loses'} service"
    if _worse_off(run) < FEW_RIDERS:
        return words + ", or a minute or more" * (not takes_service(run))
    worse = riders(run["worse_off"], "rider is|riders are")
    conjunction = "and" if takes_service(run) else "but"
    each_min = 60 * run["worse_off_h"] / run["worse_off"]
    by = (
        "a minute or more"
        if math.isnan(each_min)
        else f"{rounded(each_min, 1):,g} min on average, as they feel it"
    )
    return f"{words}, {conjunction} {worse} worse off by {by}"


def _net(run: Run) -> str:
    is_net = figure(run["net_benefit_h"]) != figure(run["benefit_h"])
    return "a net " * is_net + hours(abs(run["net_benefit_h"]))


def _service(run: Run) -> str:
    gain = f", and gives service to {riders(run['gained_service'])}"
    loss = but_its_loss(run).replace(", but it", ", and") if is_loss(run) else but_its_loss(run)
    return gain * bool(run["gained_service"] >= FEW_RIDERS) + loss


def _more(change: float, noun: str) -> str:
    if abs(change) < FEW_HOURS:
        return f"no more {noun}s"
    return counted(abs(change), f"{'more' if change > 0 else 'fewer'} {noun}")


def _sum(change: float) -> str:
    return f"{figure(abs(change))} {'less' if change < 0 else 'more'}"
