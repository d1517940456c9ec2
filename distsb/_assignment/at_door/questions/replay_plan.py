"""All that replay knows of the door rule's tables and labels. It reads them as ranked lists."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.hyperpaths.rates import rate_in_lane
from distsb._assignment.at_door.hyperpaths.table import REFUSAL, START, Table, moves_of
from distsb._assignment.at_door.labelling.bellman import label_states
from distsb._assignment.at_door.labelling.labels import door_row
from distsb._assignment.at_door.moves import aboard_value
from distsb._assignment.at_door.questions.rankings import (
    CLOSE_ENOUGH,
    Mixture,
    mix_lists,
    new_mixture,
)
from distsb._assignment.at_door.tasks import Strategies
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.ends import Ends
from distsb._assignment.common.lists import ChoiceTable, blank_table, entry_of
from distsb._assignment.common.order import by_time
from distsb._assignment.common.plans import Plan
from distsb._compile import inline, kernel, natural
from distsb._model.access import origin_nodes
from distsb._model.arrays import (
    NONE,
    ORDINARY,
    THROUGH,
    TIMED,
    Graph,
    Ints,
    Network,
    Record,
    Records,
    frozen,
)
from distsb._model.chances import cancelled_chance
from distsb._model.costs import CARRY_ON, EXIT, HOP, TRY, Prices, Rules
from distsb._model.lanes import LANES, Rows, add, load, rows

# Tables send a trace of riders nearly everywhere, and exact lists for those would take minutes.
# Each cohort counts as a rider at least, since it sends a parcel.
LEAST_RIDERS = 1e-6  # a day, in one place and lane. Fewer get no lists, and so fall back
MISPLACED_RIDERS = 1e-4  # likewise: by how many the lists may miss the shares
LEAST_CHANCE = 0.1  # that a door is taken to open, and to refuse, since days differ from the mean
ROUNDING = 1e-7  # of a share
LISTS, ENTRIES = range(2)


def replay_plan(network: Network, conditions: Conditions, strategies: Strategies) -> Plan:
    """A departing node's lists are for those whom its door refuses."""
    block, table, leaving = strategies
    cohort, start, share = leaving.choices(block)
    used, start = np.unique(leaving.starts[start], return_inverse=True)
    riders = rows(len(network.graph.nodes) + len(used))  # starts have negative numbers
    setting_out = block.cohorts["riders"].clip(min=1)[cohort] * share
    np.add.at(riders, (start - len(used), block.lane[cohort]), setting_out)
    zones = block.series["origin"][block.series_of(used)]
    return Plan(
        block.ends,
        block.cohorts,
        block.lane,
        block.served_moments,
        starts=origin_nodes(network, zones, block.time_s(used)),
        start_nodes=np.arange(-len(used), 0),
        cohort=cohort,
        start=start,
        share=share,
        table=_as_lists(network.graph, frozen(table), conditions, used, riders),
    )


def costs_to_go(
    graph: Graph, ends: Ends, rules: Rules, conditions: Conditions, by_state: bool
) -> tuple[Rows, Rows]:
    cost_s = label_states(graph, by_time(graph), ends, rules.prices, conditions).cost_s
    if by_state:
        return cost_s[: len(graph.nodes) // 2], cost_s[len(graph.nodes) // 2 :]
    aboard_s, trying_s = rows(len(graph.calls)), rows(len(graph.calls))
    _average_by_call(graph, rules.prices, cost_s, aboard_s, trying_s)
    return aboard_s, trying_s


@kernel
def _average_by_call(
    graph: Graph, prices: Prices, cost_s: Rows, aboard_s: Rows, trying_s: Rows
) -> None:
    for time in graph.outcomes[: len(graph.nodes) // 2]:
        call, chance = natural(time.call), time.probability
        chance /= 1 - cancelled_chance(graph, call) if chance else 1.0  # given that it comes
        add(aboard_s, call, aboard_value(graph, prices, cost_s, time.node) * chance)
        add(trying_s, call, load(cost_s, door_row(graph, time.state)) * chance)


class _Draft(NamedTuple):
    table: ChoiceTable
    riders: Rows  # [node]: who arrive there or, if it is departing, whom its door refuses
    conditions: Conditions
    used: Ints  # how many LISTS and ENTRIES
    mixture: Mixture
    move: Ints  # [outcome of the mixture]
    entry: Ints  # likewise


def _as_lists(
    graph: Graph, table: Table, conditions: Conditions, starts: Ints, riders: Rows
) -> ChoiceTable:
    choices = table.points[table.points["kind"] <= REFUSAL]
    most = int((choices["end_move"] - choices["first_move"]).max(initial=1))
    room = LANES * len(choices) + 1  # pages that are never written cost nothing
    while True:
        blank = blank_table(len(graph.nodes), np.zeros(0), room, 8 * room)
        used, scratch = np.zeros(2, np.int64), np.empty((2, most), np.int64)
        draft = _Draft(blank, riders, conditions, used, new_mixture(most), *scratch)
        if _follow_riders(graph, table, choices, starts, draft):
            lists, entries = (slice(count) for count in draft.used)
            return blank._replace(
                lists=blank.lists[lists],
                entries=blank.entries[entries],
                walks_s=blank.walks_s[entries],
            )
        room, riders[: len(graph.nodes)] = 4 * room, 0


@kernel
def _follow_riders(
    graph: Graph, table: Table, choices: Records, starts: Ints, draft: _Draft
) -> bool:
    """Returns false if out of room."""
    cursor = 0
    for index in range(-len(starts), len(graph.nodes)):
        lanes = 0
        for lane in range(LANES):
            lanes |= (draft.riders[index, lane] > LEAST_RIDERS) << lane
        if not lanes:
            continue
        if index >= 0:
            draft.table.reached[index] = lanes
        key = _key(index < 0, starts[index] if index < 0 else index)
        while cursor < len(choices) and _key_of(choices[cursor]) < key:
            cursor += 1
        if cursor < len(choices) and _key_of(choices[cursor]) == key:
            for lane in range(LANES):
                if lanes >> lane & 1 and not _list(
                    graph, table, choices[cursor], index, lane, draft
                ):
                    return False
        elif index >= 0 and graph.nodes[index].place != NONE:
            for lane in range(LANES):
                _ride_on(graph, index, lane, draft.riders[index, lane], draft)
    return True


@inline
def _key(is_start: bool, number: int) -> int:
    """Starts come before nodes."""
    return number - (is_start << 32)


@inline
def _key_of(point: Record) -> int:
    return _key(point.kind == START, point.node)


@inline
def _ride_on(graph: Graph, index: int, lane: int, riders: float, draft: _Draft) -> None:
    for hop in graph.outcomes[graph.nodes[index].first_hop : graph.nodes[index].end_hop]:
        draft.riders[hop.node, lane] += riders * hop.probability


@inline
def _send(graph: Graph, move: Record, lane: int, riders: float, draft: _Draft) -> None:
    if move.kind == HOP:
        draft.riders[move.node, lane] += riders
    elif move.kind == CARRY_ON:
        _ride_on(graph, move.node, lane, riders, draft)
    elif move.kind == TRY:
        opens = draft.conditions.boarding_probability[move.call]
        draft.riders[move.node, lane] += riders * max(1 - opens, LEAST_CHANCE)
        _ride_on(graph, move.node, lane, riders * max(opens, LEAST_CHANCE), draft)


@inline
def _list(graph: Graph, table: Table, point: Record, index: int, lane: int, draft: _Draft) -> bool:
    mix, out, used, riders = draft.mixture, draft.table, draft.used, draft.riders[index, lane]
    outcomes, only_hops = _moves_taken(table, point, lane, draft), True
    for outcome in range(outcomes):
        move = table.moves[draft.move[outcome]]
        draft.entry[outcome] = _entry(graph, index, move)
        only_hops &= move.kind == HOP
        _send(graph, move, lane, riders * mix.share[outcome], draft)
    if not outcomes and index >= 0:
        out.reached[index] &= ~(1 << lane)
    if only_hops:
        return True

    lists = mix_lists(mix, outcomes, max(MISPLACED_RIDERS / riders, CLOSE_ENOUGH))
    if used[LISTS] + lists > len(out.lists) or used[ENTRIES] + lists * outcomes > len(out.entries):
        return False
    for each in range(lists):
        ranked = out.lists[used[LISTS] + each]
        ranked.node, ranked.lane, ranked.weight = index, lane, mix.weight[each]
        ranked.first_entry, ranked.length = used[ENTRIES], mix.length[each]
        for outcome in mix.order[each, : mix.length[each]]:
            out.entries[used[ENTRIES]] = draft.entry[outcome]
            out.walks_s[used[ENTRIES]] = table.moves[draft.move[outcome]].walk_s
            used[ENTRIES] += 1
    used[LISTS] += lists
    return True


@inline
def _moves_taken(table: Table, point: Record, lane: int, draft: _Draft) -> int:
    """Make them the mixture's outcomes, and return how many there are."""
    mix, whole = draft.mixture, 0.0
    for number in moves_of(point):
        whole += rate_in_lane(table.rates, point, number, lane) * table.moves[number].chance
    count, option, call = 0, -1, NONE - 1
    for number in moves_of(point):
        move = table.moves[number]
        share = rate_in_lane(table.rates, point, number, lane) * move.chance
        if share > ROUNDING * whole and move.chance > 0:
            option, call = option + (move.call != call), move.call
            mix.option[count], mix.chance[count] = option, move.chance
            mix.share[count], draft.move[count] = share / whole, number
            count += 1
    return count


@inline
def _entry(graph: Graph, index: int, move: Record) -> int:
    if move.kind == EXIT:
        return entry_of(0, EXIT)
    if move.kind == HOP:
        hop = graph.nodes[index].first_hop
        while graph.outcomes[hop].node != move.node:
            hop += 1
        return entry_of(hop, ORDINARY)
    kind = THROUGH if move.kind == CARRY_ON else ORDINARY
    if move.kind == TRY and index >= 0:
        for link in graph.links[graph.nodes[index].first_link : graph.nodes[index].end_link]:
            kind = TIMED if link.call == move.call and link.kind == TIMED else kind
    return entry_of(graph.nodes[move.node].state, kind)
