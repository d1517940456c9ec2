"""From the plain objects back to the arrays that every solution method returns."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from distsb._model.arrays import Floats
from distsb._model.assignment import (
    Assignment,
    Departures,
    Iteration,
    Journeys,
    Loads,
    Transfers,
    on_an_average_day,
)
from distsb.reference._choices import action_shares, mix
from distsb.reference._model import Action, Model, Move, Node
from distsb.reference._msa import Iterate
from distsb.reference._network_loading import Loading

EMPTY = 0.01  # riders. Hops with no more are left out of the change in loads


def as_assignment(
    model: Model, iterate: Iterate, history: list[Iteration], converged: bool
) -> Assignment:
    return Assignment(
        _loads(model, iterate.loading),
        _journeys(model, iterate),
        _departures(model, iterate),
        _transfers(model, iterate),
        history,
        iterate.gap,
        converged,
    )


def as_iteration(
    model: Model, iterate: Iterate, before: Iterate | None, number: int, seconds: float
) -> Iteration:
    loading = iterate.loading
    load = loading.flows.load(model)
    factors = [
        riders / places for riders, places in zip(load, model.capacity, strict=True) if places
    ]
    change = _load_change(load, before.loading.flows.load(model)) if before else math.nan
    fullest, denied = max(factors, default=0.0), float(sum(loading.denied.values()))
    return Iteration(number, iterate.gap, loading.passes, fullest, seconds, change, denied)


def _load_change(load: list[float], before: list[float]) -> float:
    used = [pair for pair in zip(load, before, strict=True) if max(pair) > EMPTY]
    total = sum(now for now, _ in used)
    if not total:
        return 0.0
    return math.sqrt(sum((now - then) ** 2 for now, then in used) / len(used)) * len(used) / total


def _loads(model: Model, loading: Loading) -> Loads:
    def by_call(riders: Mapping[int, float]) -> Floats:
        return np.array([riders.get(call, 0.0) for call in range(len(model.capacity))])

    alighting: dict[int, float] = defaultdict(float)
    for (node, action), riders in loading.flows.by_action.items():
        if node.site.kind == "arrival" and action.move is not Move.STAY:
            alighting[node.site.number] += riders
    load = np.array(loading.flows.load(model))
    full_share, load_p90 = on_an_average_day(load, np.array(model.capacity))
    if model.days:
        _, full_share, load_p90 = np.array(loading.flows.on_days(model, model.days)).T
    return Loads(
        boardings=by_call(loading.flows.by_call(Move.BOARD)),
        alightings=by_call(alighting),
        load=load,
        denied=by_call(loading.denied),
        boarding_probability=np.array(loading.conditions.availability.boarding_probability),
        full_share=full_share,
        load_p90=load_p90,
    )


def _journeys(model: Model, iterate: Iterate) -> Journeys:
    columns = {name: np.full(model.cohorts, np.nan) for name in Journeys._fields}
    columns["served"][:] = 0
    for cohort, means in iterate.cohorts.items():
        values = means.parts._asdict() | vars(means)
        for name, column in columns.items():
            column[cohort] = values[name]
    if not model.at_door:  # riders who know of room beforehand turn back from no door
        columns["refused"][:] = np.nan
    return Journeys(**columns)


def _departures(model: Model, iterate: Iterate) -> Departures:
    shares = mix(
        ({(group.cohort, origin.time_s): share}, group.share / iterate.cohorts[group.cohort].served)
        for group in model.groups
        for origin, share in iterate.strategy.departures.shares[group].items()
    )
    rows = sorted((*key, share) for key, share in shares.items())
    cohort, time_s, share = np.array(rows).reshape(-1, 3).T
    return Departures(cohort.astype(np.int32), time_s.astype(np.int32), share)


def _transfers(model: Model, iterate: Iterate) -> Transfers:
    """From the call where riders alight to the one that they board, past any closed doors."""
    routes, loading = iterate.strategy.routes, iterate.loading
    changing: dict[tuple[int, int], float] = defaultdict(float)
    for target in model.targets:
        # By node off the vehicles: the share of the riders there whom each call takes on.
        boarded: dict[Node | None, dict[int, float]] = {None: {}}
        for node in reversed(model.nodes):
            riders = loading.flows.at_node.get((target, node))
            if not riders or node.site.kind in ("origin", "departure"):
                continue
            shares = action_shares(routes, loading.conditions.availability, target, node)
            boarded[node] = mix(
                (_boarded_after(action, boarded), share)
                for action, share in shares.items()
                if action.move is not Move.STAY
            )
            if node.site.kind == "arrival":
                for call, share in boarded[node].items():
                    changing[node.site.number, call] += riders * share
    rows = sorted((*calls, riders) for calls, riders in changing.items())
    from_call, to_call, flow = np.array(rows).reshape(-1, 3).T
    return Transfers(from_call.astype(np.int32), to_call.astype(np.int32), flow)


def _boarded_after(
    action: Action, boarded: Mapping[Node | None, dict[int, float]]
) -> dict[int, float]:
    if action.move is Move.BOARD and action.call is not None:
        return {action.call: 1.0}
    return boarded.get(action.to, {})
