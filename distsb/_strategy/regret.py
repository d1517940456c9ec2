"""How much dearer an old list has become than the best response."""

from distsb._compile import inline
from distsb._strategy.block import Node
from distsb._strategy.lookahead import fetch_entry
from distsb._strategy.outcomes import EXIT, exit_price, kind_of, price_of, target_of
from distsb._strategy.outlook import Outlook, is_dependable
from distsb._strategy.split import Split, split_riders
from distsb._strategy.table import ChoiceTable, ranking_of


@inline
def regret_of_staying(outlook: Outlook, index: int, lane: int) -> float:
    nodes, cost_s = outlook.graph.nodes, outlook.labels.cost_s
    departing = nodes[index].departing
    dwell = outlook.rules.prices.ride * (nodes[departing].time_s - nodes[index].time_s)
    return float(dwell + cost_s[departing, lane] - cost_s[index, lane])


@inline
def review(
    outlook: Outlook, node: Node, old: ChoiceTable, number: int, split: Split
) -> tuple[float, bool]:
    """How much dearer a list is than the best response, and whether it may run out."""
    graph, ends, rules, labels, boarding_probability = outlook[:5]
    index, lane = old.lists[number].node, old.lists[number].lane
    entries, walks_s = ranking_of(old, number)
    if not len(entries):
        return regret_of_staying(outlook, index, lane), False
    exiting = split_riders(
        graph, node, entries, walks_s, boarding_probability, rules.single_queue, split
    )
    cost_s, sound = 0.0, False
    for slot, entry in enumerate(entries):
        fetch_entry(graph, old.entries, old.lists[number].first_entry + slot, 1, labels.cost_s)
        sound |= split.missed[split.option[slot]] == 0 and is_dependable(outlook, entry)
        if kind_of(entry) == EXIT:
            exiting += split.taken[slot]
        else:
            price = price_of(graph, node, entry, walks_s[slot], rules.prices)
            cost_s += split.taken[slot] * (price + labels.cost_s[target_of(graph, entry), lane])
    if exiting:
        cost_s += exiting * exit_price(ends, node, lane, rules.prices)
    return cost_s - labels.cost_s[index, lane], not sound
