"""The best response among a table's own moves, averaged into it: line 8 of Algorithm 5."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.hyperpaths.draft import BEFORE, NOW
from distsb._assignment.at_door.hyperpaths.rates import Rates, as_rate, rate_of, replace_rates
from distsb._assignment.at_door.hyperpaths.table import (
    DOOR,
    POINTS_AHEAD,
    REFUSAL,
    Averaging,
    Table,
    fetch_ahead,
    is_idle,
    keeping,
    move_value,
    moves_of,
    opening,
    point_value,
    refusal_row,
    share_of,
)
from distsb._assignment.at_door.labelling.expectation import (
    UNREACHED_S,
    Outcomes,
    new_outcomes,
    share_out,
)
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.ends import Ends
from distsb._assignment.thresholds import UNFORESEEN_REFUSAL_S
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import NONE, Record, frozen
from distsb._model.costs import Prices, door_prices, waiting_price
from distsb._model.lanes import (
    Rows,
    Vector,
    add,
    filled,
    load,
    rows,
    scratch_rows,
    store,
    total,
    where,
)


class Response(NamedTuple):
    rates: Rates  # in place of the table's
    regret_s: Rows  # [choice that is made anew, from the last]: what keeping to the table loses
    cost_s: Rows  # [row]; those of starts are their costs-to-go


def best_within(table: Table, ends: Ends, prices: Prices, conditions: Conditions) -> Response:
    choices = int(np.count_nonzero(table.points["kind"] <= REFUSAL))
    response = Response(table.rates.copy(), scratch_rows(choices), rows(table.rows))
    outcomes = new_outcomes(ends.most_outcomes)
    made = _best_within(table, ends, prices, conditions, outcomes, response)
    return response._replace(regret_s=response.regret_s[:made])


@inline
def is_made_anew(table: Table, point: Record, conditions: Conditions) -> bool:
    """Unless the table is exact, a choice that hardly anybody meets stays as it is."""
    is_met = point.busy != 0 and not is_idle(point, conditions)
    return bool(point.kind <= REFUSAL and (is_met or len(table.rates.exact) > 0))


@kernel
def _best_within(
    table: Table,
    ends: Ends,
    prices: Prices,
    conditions: Conditions,
    outcomes: Outcomes,
    response: Response,
) -> int:
    """Bellman's equation as in `bellman.py`. Returns how many choices it made."""
    cost_s, choice = response.cost_s, 0
    for index in range(len(table.points) - 1, -1, -1):
        fetch_ahead(table, index - POINTS_AHEAD, cost_s)
        point, cost = table.points[natural(index)], filled(cost_s, 0.0)
        if is_made_anew(table, point, conditions):
            cost, regret = _choose(table, ends, prices, point, outcomes, response)
            store(response.regret_s, natural(choice), regret)
            choice += 1
        elif not is_idle(point, conditions):
            cost = point_value(table, ends, prices, point, cost_s)
        if point.kind == DOOR:
            row, opens = refusal_row(table, index), opening(point, conditions)
            unforeseen = cost + waiting_price(prices, UNFORESEEN_REFUSAL_S)
            refused = unforeseen if row == NONE else load(cost_s, natural(row))
            cost = door_prices(prices, point.call, opens, cost, refused)
        store(cost_s, natural(point.row), where(point.lanes, cost, UNREACHED_S))
    return choice


@inline
def _choose(
    table: Table, ends: Ends, prices: Prices, point: Record, outcomes: Outcomes, response: Response
) -> tuple[Vector, Vector]:
    options, call = 0, NONE - 1
    as_before, whole = filled(response.cost_s, 0.0), filled(response.cost_s, 1e-30)
    for slot, number in enumerate(moves_of(point)):
        move, share = table.moves[number], share_of(table, point, number)
        options, call = options + (move.call != call), move.call
        outcomes.first[natural(options)], outcomes.chance[slot] = slot + 1, move.chance
        value = move_value(ends, prices, point, move, response.cost_s)
        store(outcomes.value_s, slot, value)
        as_before, whole = as_before + value * share, whole + share
    share_out(outcomes, options, natural(point.lanes))

    cost = filled(response.cost_s, 0.0)
    for slot in range(natural(point.end_move - point.first_move)):
        taken = load(outcomes.taken, slot)
        cost += taken * load(outcomes.value_s, slot)
        store(outcomes.taken, slot, as_rate(taken, outcomes.chance[slot]))
    replace_rates(response.rates, point, outcomes.taken)
    return cost, max(as_before / whole - cost, 0.0)


def averaged(
    table: Table,
    ends: Ends,
    response: Response,
    conditions: Conditions,
    averaging: Averaging,
    leaving: tuple[Rows, Rows],
) -> tuple[Table, float]:
    """The new table, and the rider-seconds that the response would save after leaving.

    `leaving` has the riders by start, before this step and after. The response is used up.
    """
    riders, scratch = rows(2 * table.rows), scratch_rows(ends.most_outcomes)
    for side, by_start in zip((BEFORE, NOW), leaving, strict=True):
        riders[side : 2 * len(by_start) : 2] = by_start
    saving = _average(table, response, conditions, averaging, riders, scratch)
    return frozen(table._replace(rates=response.rates)), saving


@kernel
def _average(
    table: Table,
    response: Response,
    conditions: Conditions,
    averaging: Averaging,
    riders: Rows,
    scratch: Rows,
) -> float:
    choice, saving = len(response.regret_s), 0.0
    for index, point in enumerate(table.points):
        row = 2 * natural(point.row)
        before, now = load(riders, row + BEFORE), load(riders, row + NOW)
        store(riders, row + BEFORE, 0.0)
        store(riders, row + NOW, 0.0)
        if is_made_anew(table, point, conditions):
            choice -= 1
            saving += total(before * load(response.regret_s, natural(choice)))
            keep = keeping(averaging, before, now)
            for slot, number in enumerate(moves_of(point)):
                move, old = table.moves[number], rate_of(table.rates, point, number)
                rate = old * keep + rate_of(response.rates, point, number) * (1 - keep)
                store(scratch, slot, rate)
                _send(riders, move.row, before * old * move.chance, now * rate * move.chance)
            replace_rates(response.rates, point, scratch)
        elif not before + now > 0.0:
            continue
        elif point.kind <= REFUSAL:
            for number in moves_of(point):
                share = share_of(table, point, number)
                _send(riders, table.moves[number].row, before * share, now * share)
        else:
            opens = opening(point, conditions)
            if opens < 1 and refusal_row(table, index) != NONE:
                _send(riders, refusal_row(table, index), before * (1 - opens), now * (1 - opens))
            for number in moves_of(point):
                chance = opens * table.rides[number].chance
                _send(riders, table.rides[number].row, before * chance, now * chance)
    return saving


@inline
def _send(riders: Rows, row: int, before: Vector, now: Vector) -> None:
    add(riders, 2 * natural(row) + BEFORE, before)
    add(riders, 2 * natural(row) + NOW, now)
