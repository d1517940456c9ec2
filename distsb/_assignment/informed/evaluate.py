"""What riders can expect from following a choice table: its cost, or any part of the journey."""

import numpy as np

from distsb._assignment.common.departure import arrival_penalty_s, origin_wait_s, timing_price_s
from distsb._assignment.common.ends import Ends, node_at, node_count
from distsb._assignment.common.lists import ChoiceTable, kind_of, outcome_of, ranking_of
from distsb._assignment.informed.block import Block
from distsb._assignment.informed.lookahead import fetch_entry, fetch_hops
from distsb._assignment.informed.outcomes import exit_price_of, price_of
from distsb._assignment.informed.split import Split, new_split, split_riders
from distsb._compile import kernel, natural
from distsb._model.arrays import NONE, Floats, Graph, frozen
from distsb._model.costs import EXIT, TIME, Prices, Rules, aboard_price, hop_price, refusal_price
from distsb._model.lanes import Rows, filled, load, rows, store, where


class Evaluator:
    """An `Evaluation` of ranked lists. Totals are for the choices of departure time in use."""

    def __init__(
        self,
        graph: Graph,
        block: Block,
        rules: Rules,
        table: ChoiceTable,
        boarding_probability: Floats,
    ) -> None:
        self._block, self._rules = block, rules
        self._given = graph, block.ends, rules.single_queue, table, boarding_probability
        self._totals = rows(node_count(graph, block.ends), np.float64)
        self._split = new_split(graph, block.ends.most_outcomes)
        used = np.flatnonzero(table.departure_share)
        self.share, self.choices = table.departure_share[used], block.choices(used)
        self.leaving_s = block.leaving_s(self.choices)
        self.served = block.served.astype(np.float64)
        self.is_anyone_refused = bool((boarding_probability < 1).any())

    def mean(self, prices: Prices) -> Floats:
        return self._means(self._totals_at(prices))

    def origin_wait_s(self) -> Floats:
        return self._means(origin_wait_s(self._block.cohorts, self.choices.cohort, self.leaving_s))

    def first_wait_s(self) -> Floats:
        """From the table cut off after the origins, whose nodes are negative."""
        graph, ends, single_queue, table, probability = self._given
        reached = table.reached.copy()
        reached[: len(graph.nodes)] = 0
        cut = frozen(table._replace(reached=reached, lists=table.lists[table.lists["node"] < 0]))
        totals = self._totals
        totals.fill(0)
        _evaluate(
            graph, ends, single_queue, cut, probability, Prices(wait=1.0), totals, self._split
        )
        return self._means(self.choices.of(totals))

    def arrival_penalty_s(self) -> Floats:
        cohorts, cohort = self._block.cohorts, self.choices.cohort
        if not self._block.has_windows:
            return np.zeros(len(cohorts))
        arrival_s = self.leaving_s + self._totals_at(TIME)
        return self._means(arrival_penalty_s(cohorts, self._rules, cohort, arrival_s))

    def walk_only(self) -> Floats:
        ends, used = self._block.ends, self.choices
        too_far = ends.stranding[ends.starts["place"][used.node]] >> used.lane & 1
        return self._means(np.where(too_far, 0, 1 - self._totals_at(Prices(first_boarding=1.0))))

    def refused(self) -> Floats:
        return np.full(len(self.served), np.nan)

    def mean_cost_s(self) -> Floats:
        """With the price of the riders' timing."""
        block, rules, cohort = self._block, self._rules, self.choices.cohort
        travel_s = self._totals_at(TIME) if block.has_windows else None
        timing_s = timing_price_s(block.cohorts, rules, cohort, self.leaving_s, travel_s)
        return self._means(self._totals_at(rules.prices) + timing_s)

    def _totals_at(self, prices: Prices) -> Floats:
        _evaluate(*self._given, prices, self._totals, self._split)
        return self.choices.of(self._totals)

    def _means(self, totals: Floats) -> Floats:
        weighted = np.bincount(self.choices.cohort, totals * self.share, len(self._block.cohorts))
        return weighted.astype(np.float64)


@kernel
def _evaluate(
    graph: Graph,
    ends: Ends,
    single_queue: bool,
    table: ChoiceTable,
    boarding_probability: Floats,
    prices: Prices,
    totals: Rows,
    split: Split,
) -> None:
    number = len(table.lists) - 1
    for index in range(len(graph.nodes) - 1, -len(ends.starts) - 1, -1):
        staying = np.int64(table.reached[index])
        if not staying:
            continue
        node = node_at(graph, ends, index)
        if node.place == NONE:
            fetch_hops(graph, index, -1, totals)
            total = filled(totals, 0.0)
            for outcome in range(node.first_hop, node.end_hop):
                hop = graph.outcomes[outcome]
                ride = hop_price(prices, node.call, hop.time_s - node.time_s)
                total += (load(totals, natural(hop.node)) + ride) * hop.probability
            store(totals, index, total)
            continue

        last = number
        while number >= 0 and table.lists[number].node == index:
            staying &= ~(1 << table.lists[number].lane)
            number -= 1
        dwell = 0.0
        if index >= 0:
            dwell = aboard_price(
                prices, node.call, graph.nodes[node.departing].time_s - node.time_s
            )
        store(totals, index, where(staying, load(totals, node.departing) + dwell, 0.0))
        for each in range(number + 1, last + 1):
            lane = table.lists[each].lane
            entries, walks_s = ranking_of(table, each)
            if len(entries):
                run_out = split_riders(
                    graph, node, entries, walks_s, boarding_probability, single_queue, split
                )
                expected = run_out * exit_price_of(ends, node, lane, prices) if run_out else 0.0
                for slot, entry in enumerate(entries):
                    fetch_entry(
                        graph, table.entries, table.lists[each].first_entry + slot, -1, totals
                    )
                    if kind_of(entry) == EXIT:
                        value = exit_price_of(ends, node, lane, prices)
                    else:
                        value = price_of(graph, node, entry, walks_s[slot], prices)
                        value += totals[outcome_of(graph, entry).node, lane]
                    expected += split.taken[slot] * value
                    expected += refusal_price(prices, split.wanted[slot] - split.taken[slot])
            else:
                expected = totals[node.departing, lane] + dwell
            totals[index, lane] += table.lists[each].weight * expected
