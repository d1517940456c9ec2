"""Settings that another setting, or the inputs, leave with nothing to do.

A new case is one `yield` of the settings that it concerns and the words that follow their names.
The first case to claim a setting is the one reported. Service edits report their own clashes.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from glob import escape
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from distsb._inputs import Feed
from distsb._inputs.by_trip import routes_named
from distsb._inputs.schema import Inputs
from distsb._inputs.text.clock import clock_text
from distsb._model.arrays import DEPARTURE_GRID_S, THROUGH, TIMED
from distsb._model.problem import Problem
from distsb._notices import Notices
from distsb._prepare.classes import NO_CLASS
from distsb._service.hours import hours_of
from distsb._settings import Job, Settings
from distsb._settings.chosen import chosen_values
from distsb._settings.cluster import ClusterKind
from distsb._settings.estimate import Estimate
from distsb._settings.inputs import Capacity
from distsb._settings.model import Behaviour, DelayModel, Method

# Patterns of dotted names, and what to say of those that match.
Cases = Iterator[tuple[list[str], str]]
SEATS = ["capacity.seats_by_mode.*", "capacity.seated_share"]
BY_ROUTE = (
    "capacity.scale_by_route.",
    "reliability.scale_by_route.",
    "reliability.cancelled_by_route.",
)


@dataclass(frozen=True)
class Run:
    """What settings can act on."""

    feed: Feed
    inputs: Inputs
    problem: Problem
    behaviours: Mapping[str, Behaviour]  # by class
    has_fares: bool
    made_up: bool  # demand=synthetic
    sizes_under: Callable[[Capacity], pd.DataFrame]


def note_ineffective_settings(settings: Settings, run: Run, notices: Notices) -> None:
    chosen = chosen_values(settings)
    cases = chain(
        _by_mode_or_route(chosen, run),
        _capacity(settings, chosen, run),
        _reliability(settings, run),
        _days(settings, run),
        _tastes(settings, run),
        _leaving(settings, run),
        _walks_and_service(settings, run),
        _made_up_inputs(settings, run),
        _solver_and_cluster(settings),
    )
    unclaimed = set(chosen)
    for patterns, verdict in cases:
        if names := sorted(n for n in unclaimed if any(fnmatchcase(n, p) for p in patterns)):
            notices.add("warning", f"{', '.join(names)}: {verdict}.", len(names))
            unclaimed.difference_update(names)


def _by_mode_or_route(chosen: Mapping[str, Any], run: Run) -> Cases:
    timetable = run.inputs.timetable
    running = timetable.routes.iloc[timetable.trips["route"].unique()]
    for name in chosen:
        if name.startswith(BY_ROUTE):
            route = name.split(".", 2)[2]
            if not running["route_id"].isin(routes_named(run.feed, route, name)).any():
                yield [escape(name)], "no effect, since the route is dropped or idle in the period"
        elif (mode := name.partition("by_mode.")[2]) and mode not in set(running["mode"]):
            modes = ", ".join(sorted(set(running["mode"])))
            yield [escape(name)], f"no effect, since the period's trips are only of {modes}"


def _capacity(settings: Settings, chosen: Mapping[str, Any], run: Run) -> Cases:
    capacity = replace(settings.capacity, enabled=True)
    if capacity.default is not None:
        yield (
            ["capacity.by_mode.*"],
            f"no effect, since capacity.default={capacity.default:g} comes first. Set "
            "capacity.default=null to go by mode",
        )
    if not settings.minds_crowding:
        yield SEATS, "no effect on choices, since behaviour.crowding_weight is 0"
        if not settings.capacity.enabled:
            only = "only load factors change, since capacity.enabled=false leaves room for all"
            yield ["capacity.scale*", "capacity.default", "capacity.by_mode.*"], only

    # Which source serves a trip is for the reader to say, so ask it with other values.
    places = {mode: 2 * value + 1 for mode, value in capacity.by_mode.items()}
    seats = {mode: value / 2 for mode, value in capacity.seats_by_mode.items() if value}
    trials: dict[str, Capacity] = {
        "capacity.default": replace(capacity, default=2 * (capacity.default or 1)),
        "capacity.seated_share": replace(capacity, seated_share=(capacity.seated_share + 0.5) % 1),
    }
    for field, values in (("by_mode", places), ("seats_by_mode", seats)):
        for mode, value in values.items():
            other: dict[str, Any] = {field: getattr(capacity, field) | {mode: value}}
            trials[f"capacity.{field}.{mode}"] = replace(capacity, **other)
    tried = [name for name in trials if name in chosen]
    sizes = run.sizes_under(capacity) if tried else pd.DataFrame()
    yield (
        [name for name in tried if run.sizes_under(trials[name]).equals(sizes)],
        "no effect, since every trip concerned takes this from a source that comes first: "
        "capacity.file, the feed's vehicles_ft.txt, service.new_lines or capacity.seats_by_mode",
    )


def _reliability(settings: Settings, run: Run) -> Cases:
    model = settings.reliability.model
    spread = ["reliability.scale_by_*", "reliability.step_s"]
    spread += [] if run.problem.variation.cancelled.any() else ["reliability.tail"]
    if model is DelayModel.punctual:
        yield ["reliability.scale", *spread], "no effect, since reliability=punctual has no delays"
    if settings.reliability.scale == 0:
        yield spread, "no effect, since reliability.scale=0 leaves no delays"
    if model is not DelayModel.observed:
        yield ["reliability.otherwise"], "no effect without reliability=observed"


def _days(settings: Settings, run: Run) -> Cases:
    variation, kinds = run.problem.variation, run.problem.network.graph.links["kind"]
    varying = ["reliability.riders_vary"] * variation.riders_vary
    varying += ["reliability.demand_cv"] * (variation.demand_cv > 0)
    if settings.solver.method is Method.lp:
        yield varying, "solver.method=lp ignores this, since it bounds only mean loads"
    if not variation.binds_daily:
        yield varying, "only job=replay heeds this, since capacity does not bind on each day"
    if not settings.capacity.enabled:
        room = "since capacity.enabled=false leaves room for all"
        yield ["capacity.binds"], f"only load_p90 can change, {room}"
        yield varying, f"only load_p90 and job=replay heed this, {room}"
    if not (kinds == TIMED).any():
        yield ["reliability.max_hold_s"], "no effect, since the period has no timed transfer"
        if not (kinds == THROUGH).any():
            yield ["reliability.holds_delay_trip"], "no effect, since no vehicle waits for another"


def _tastes(settings: Settings, run: Run) -> Cases:
    demand = run.inputs.demand
    present = set(np.unique(demand.get("rider_class", 0)))
    with_riders = [name for number, name in enumerate(run.behaviours) if number in present]
    if NO_CLASS not in with_riders:
        own = [_names_set(vars(settings.classes[name])) for name in with_riders]
        yield (
            [f"behaviour.{key}" for key in set.intersection(*own)],
            "no effect, since every rider is in one of classes with a value of its own",
        )
    behaviours = {name: run.behaviours[name] for name in with_riders}
    if not run.has_fares and not any(each.transfer_discount for each in behaviours.values()):
        yield ["*.value_of_time_per_h"], "no effect on choices, since no fares are charged"
    for name, each in behaviours.items():
        worth_min = 60 * each.transfer_discount / (each.value_of_time_per_h or np.inf)
        if worth_min > each.transfer_penalty_min:
            has_own = name != NO_CLASS and settings.classes[name].transfer_discount is not None
            yield (
                [f"{f'classes.{escape(name)}' if has_own else 'behaviour'}.transfer_discount"],
                f"worth {worth_min:.3g} minutes, of which choices heed only the "
                f"{each.transfer_penalty_min:g} that cancel transfer_penalty_min",
            )


def _names_set(tastes: Mapping[str, Any]) -> set[str]:
    by_mode = {f"ride_weight_by_mode.{mode}" for mode in tastes["ride_weight_by_mode"]}
    return by_mode | {name for name, value in tastes.items() if value is not None}


def _leaving(settings: Settings, run: Run) -> Cases:
    behaviour, demand = settings.behaviour, run.inputs.demand
    arrives_by = demand["earliest_departure_s"].isna()
    has_target = demand["earliest_arrival_s"].notna() | demand["latest_arrival_s"].notna()
    if not has_target.any():
        yield ["*.early_penalty", "*.late_penalty"], "no effect, since no group has an arrival time"
    if has_target.all():
        yield ["*.origin_wait_weight"], "no effect, since every group has an arrival time"
    if arrives_by.all():
        instead = "no effect, since no group has a departure time. See behaviour.arrival_lead_min"
        yield ["behaviour.departure_window_min"], instead
    if not arrives_by.any():
        yield ["behaviour.arrival_lead_min"], "no effect, since every group has a departure time"
    if demand["spread_until_s"].isna().all():
        yield ["behaviour.spread_step_min"], "no effect, since no group is spread over a period"
    window_min = behaviour.departure_window_min
    if window_min is not None and 60 * window_min < DEPARTURE_GRID_S:
        if window_min:
            yield (
                ["behaviour.departure_window_min"],
                "counts as 0, since riders leave on the minute",
            )
        fixed = f"no effect, since behaviour.departure_window_min={window_min:g} fixes departures"
        yield ["*.origin_wait_weight", *([] if arrives_by.any() else ["*_logit_min"])], fixed
    if behaviour.wait_for_next and "behaviour.wait_for_next" not in settings.given:
        yield (
            ["behaviour.max_wait_min"],
            "riders may still wait longer for each line's next departure. To forbid that, set "
            "behaviour.wait_for_next=false",
        )


def _walks_and_service(settings: Settings, run: Run) -> Cases:
    if run.inputs.walk_links is not None:
        # A GTFS-PLUS feed may leave its transfers to distance.
        limits = ["walk.access_m", *(["walk.transfer_m"] if settings.walk_links else [])]
        yield limits, "no effect, since walk_links or the feed lists the walks"
    hours, calls = hours_of(settings.service), run.inputs.timetable.calls
    if not hours.all_day and not hours.hold(calls["departure_s"]).any():
        first, last = map(clock_text, calls["departure_s"].agg(["min", "max"]))
        missed = f"the edits reach no rider, since the trips modelled run from {first} to {last}"
        yield ["service.start", "service.end"], missed


def _made_up_inputs(settings: Settings, run: Run) -> Cases:
    if settings.generate != "synthetic_region":
        only = "no effect without scenario=synthetic_region"
        yield ["synthetic.towns", "synthetic.destinations"], only
        if not run.made_up:
            yield ["synthetic.zones", "synthetic.riders"], f"{only} or demand=synthetic"
        elif settings.zones:
            yield ["synthetic.zones"], "no effect, since zones gives the zones"
    if not run.made_up:
        yield ["synthetic.start", "synthetic.end"], "no effect without demand=synthetic"


def _solver_and_cluster(settings: Settings) -> Cases:
    method, kind = settings.solver.method, settings.cluster.kind
    if method is not Method.msa:
        own = ["settle", "block_size", "checkpoint_every_s", "start_from"]
        own += (
            ["step", "gap", "max_iterations", "require_convergence"] if method is Method.lp else []
        )
        names = [f"solver.{name}" for name in own] + ["capacity.binds"] * (method is Method.lp)
        yield names, f"no effect with solver.method={method.name}"
    unused = {
        ClusterKind.serial: ["workers", "address", "nodes", "wait_s"],
        ClusterKind.laptop: ["address"],
    }.get(kind, [])
    yield [f"cluster.{name}" for name in unused], f"no effect with cluster={kind.name}"
    if settings.accessibility.opportunities is None:
        yield ["accessibility.minutes"], "no effect without accessibility.opportunities"
    if settings.job is Job.assign:
        asked = [f"estimate.{name}" for name in vars(Estimate()) if name != "saved_as"]
        yield asked, "no effect without job=estimate"
        yield (
            [f"scaling.{name}" for name in vars(settings.scaling)],
            "no effect without job=scaling",
        )
        yield ["days"], "no effect without job=replay, job=compare or a sweep"
        yield ["observations"], "no effect without job=calibrate"
