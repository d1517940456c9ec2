"""What riders know besides their strategies: costs-to-go, and the timetable's advice."""

import numpy as np

from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.ends import Ends
from distsb._assignment.rule import rule_for
from distsb._model.arrays import NONE, Floats, Graph, Ints, Records
from distsb._model.costs import journey_price_s
from distsb._model.lanes import Rows
from distsb._replay.arrays import COST_UNIT_S, Guide, Service
from distsb._replay.prices import Classes
from distsb._replay.timetable import plan_journeys, price_starts


def guide_block(
    graph: Graph,
    service: Service,
    classes: Classes,
    at_door: bool,
    by_state: bool,
    rider_class: int,
    ends: Ends,
    lanes: int,
    starts: Records,
    start_lane: Ints,
) -> tuple[Guide, Floats]:
    """The guide to a block's destinations, and the timetable's cost from some starts."""
    prices = classes.rules(rider_class, None).prices
    exit_s = np.ascontiguousarray(ends.exit_s[:, :lanes], np.float32)
    stranding = (ends.stranding[:, None] >> np.arange(lanes) & 1).astype(np.bool_)
    exit_cost_s = journey_price_s(prices, 0, 0, exit_s.astype(np.float64), 0, stranding)

    advice = plan_journeys(graph, service.schedule, prices, exit_cost_s)
    cost_s = exit_cost_s[starts["place"], start_lane]
    price_starts(graph, service.schedule, prices, advice, starts, start_lane, cost_s)

    rules = classes.rules(rider_class, classes.standing)
    conditions = Conditions(service.boarding_probability)
    both = rule_for(at_door).costs_to_go(graph, ends, rules, conditions, by_state)
    aboard, trying = (_in_units(each[:, :lanes], service.schedule, by_state) for each in both)
    by_place_or_call: tuple[Rows, ...] = exit_s, stranding, aboard, trying, advice.change
    return Guide(*(part.T.copy() for part in by_place_or_call)), cost_s


def _in_units(cost_s: Rows, schedule: Records, by_state: bool) -> Ints:
    most = np.iinfo(np.uint16).max
    units = np.rint(cost_s / COST_UNIT_S).clip(max=most)
    if not by_state and len(units):
        units[~schedule["goes_on"] | (schedule["place"] == NONE)] = most
    return units.astype(np.uint16)
