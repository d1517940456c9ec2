"""One group's decisions, from a table of shares.

Such a table keeps no ranking. But an outcome's share ÷ its chance is how often riders take it when
it is on offer, and that falls with each outcome that they like better.
"""

from collections.abc import Iterator

import numpy as np

from distsb._assignment.at_door.hyperpaths.push import push
from distsb._assignment.at_door.hyperpaths.rates import ALWAYS
from distsb._assignment.at_door.hyperpaths.table import ARRIVAL, REFUSAL, START
from distsb._assignment.at_door.tasks import Strategies
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.decisions import (
    LEAST_SHARE,
    Action,
    Decision,
    Option,
    Prospect,
    exit_option,
    merged,
)
from distsb._assignment.common.ends import Ends
from distsb._assignment.common.model import Model
from distsb._model.arrays import NONE, Floats, Graph, Record, Records
from distsb._model.costs import CARRY_ON, EXIT, HOP
from distsb._model.lanes import Rows, rows

ROUNDING = 2 / ALWAYS  # of rates


def follow_group(
    model: Model, strategies: Strategies, conditions: Conditions, group: int
) -> list[Decision]:
    graph, (block, table, _) = model.network.graph, strategies
    lane = int(block.lane[block.cohorts["group"] == group][0])
    riders = rows(len(table.points), np.float64)
    push(table, _leaving(strategies, group), conditions, riders)

    decisions = []
    is_choice = np.isin(table.points["kind"], (START, ARRIVAL, REFUSAL))
    for number in np.flatnonzero(is_choice & (riders[:, lane] > LEAST_SHARE)):
        point, here = table.points[number], riders[number, lane]
        moves = table.moves[point["first_move"] : point["end_move"]]
        share = table.rates.at(point)[:, lane] * moves["chance"]
        moves, share = moves[share > 0], share[share > 0] / share.sum()
        if (moves["kind"] == HOP).all():
            continue
        node, kind = point["node"], int(point["kind"])
        time_s = int(block.time_s(node) if kind == START else graph.nodes["time_s"][node])
        listed = [_option(block.ends, point, lane, each) for each in moves]
        ranking = _ranked(graph, point, time_s, listed, moves, share)
        options = {option: it._replace(share=it.share * here) for option, it in ranking}
        decisions.append(Decision(int(point["call"]), kind == REFUSAL, time_s, time_s, options))
    return merged(decisions)


def _leaving(strategies: Strategies, group: int) -> Rows:
    """By start, the share of the group."""
    block, _, leaving = strategies
    own, used = block.cohorts["group"] == group, leaving.choices(block)
    share = used.share * (own * block.served)[used.cohort] / own.sum()
    by_start = rows(len(leaving.starts), np.float64)
    np.add.at(by_start, (used.start, block.lane[used.cohort]), share)
    return by_start


def _option(ends: Ends, point: Record, lane: int, move: Record) -> Option:
    if move["kind"] == EXIT:
        return exit_option(ends, point["place"], lane)
    if move["kind"] == HOP:
        return Option(Action.stay_on, NONE, 0)
    action = Action.stay_aboard if move["kind"] == CARRY_ON else Action.board
    return Option(action, int(move["call"]), int(move["walk_s"]))


def _ranked(
    graph: Graph, point: Record, time_s: int, listed: list[Option], moves: Records, share: Floats
) -> Iterator[tuple[Option, Prospect]]:
    """The options that somebody takes, in the order of their best times. Shares sum to 1."""
    own = {option: np.array([each == option for each in listed]) for option in listed}
    if_offered = share / moves["chance"]
    at_best = {option: float(if_offered[own[option]].max()) for option in own}
    left, passed_over = 1.0, 0.0
    for rank, option in enumerate(sorted(own, key=lambda each: -round(at_best[each] / ROUNDING))):
        taking = float(share[own[option]].sum())
        caught = 1.0
        if option.action is Action.board:
            ready_s = time_s + max(option.walk_s, int(point["kind"] == REFUSAL))
            caught = _caught(graph, option.call, ready_s, moves[own[option]])
        overtaken = max(caught - taking / at_best[option], 0.0)
        tied = min(passed_over / max(left, ROUNDING), 1.0)
        yield option, Prospect(taking, rank, caught, overtaken, tied)
        # If all ranked alike, all who are left would take its best time. Where some do not, they
        # have a choice that is as good.
        left, passed_over = left - taking, max(left - at_best[option], 0.0)


def _caught(graph: Graph, call: int, ready_s: int, moves: Records) -> float:
    """A move's own chance counts, since it is greater where the vehicle waits for the rider."""
    times = graph.outcomes[graph.calls[call]["first_time"] : graph.calls[call]["end_time"]]
    unused = (times["time_s"] >= ready_s) & ~np.isin(times["node"], moves["node"])
    return min(float(moves["chance"].sum() + times["probability"][unused].sum()), 1.0)
