"""When riders with no window leave, under the door rule: R̂ on the starts of one table.

They choose minute by minute between leaving and waiting. So those who are at home
together need not be told apart, and the work follows the starts and not rows × minutes.
"""

import math
from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.block import NOBODY, Block, Choices
from distsb._assignment.at_door.hyperpaths.table import Averaging, keeping
from distsb._assignment.at_door.labelling.origins import StartLabels
from distsb._compile import inline, kernel, natural
from distsb._model.arrays import DEPARTURE_GRID_S, NONE, TIE_S, Floats, Ints, frozen
from distsb._model.costs import Prices, Rules, origin_wait_price
from distsb._model.lanes import LANES, Rows, filled, load, rows, store, total, where

# Riders whose share of a minute is below this are not listed as leaving then.
LEAST_LISTED = 1e-9


class OpenEnded(NamedTuple):
    starts: Ints
    share: Rows  # [start]: of those at home, who leave
    next_s: Ints  # [start]: until the next of its series, or NONE

    @classmethod
    def blank(cls, block: Block, starts: Ints) -> "OpenEnded":
        goes_on = np.diff(block.series_of(starts), append=NONE) == 0
        next_s = np.where(goes_on, DEPARTURE_GRID_S * np.diff(starts, append=0), NONE)
        share = rows(len(starts))
        share[~goes_on] = 1
        return frozen(cls(starts, share, next_s))

    def on(self, block: Block, starts: Ints) -> "OpenEnded":
        """On other starts, which include all that are in use."""
        new = self.blank(block, starts)
        _, there, here = np.intersect1d(starts, self.starts, True, True)
        share = new.share.copy()
        share[there] = np.maximum(share[there], self.share[here])
        return frozen(new._replace(share=share))

    def best(self, block: Block, rules: Rules, labels: StartLabels) -> "OpenEnded":
        return self.reviewed(block, rules, labels)[0]

    def averaged(
        self, block: Block, rules: Rules, labels: StartLabels, averaging: Averaging
    ) -> tuple["OpenEnded", float]:
        """Also returns the rider-seconds that the best response would save."""
        (best, regret_s), share = self.reviewed(block, rules, labels), rows(len(self.starts))
        saving = _average(self, self._ready(block), best.share, regret_s, averaging, share)
        return frozen(self._replace(share=share)), saving

    def riders(self, block: Block) -> Rows:
        riders = self._ready(block)
        _leave(self, riders)
        return riders

    def means(self, block: Block, by_start: Rows, prices: Prices, logit_s: float = 0.0) -> Floats:
        """By cohort: the value of its starts, with waiting at home at these prices."""
        at_home, means = rows(len(self.starts), np.float64), np.zeros(len(block.cohorts))
        at_home[:] = by_start[: len(at_home)]
        _means(block, self, prices, logit_s, at_home, means)
        return means

    def origin_wait_s(self, block: Block) -> Floats:
        return self.means(block, np.zeros((len(self.starts), 1)), Prices(origin_wait=1.0))

    def arrival_penalty_s(self, block: Block, rules: Rules, time_s: Rows) -> Floats:
        return np.zeros(len(block.cohorts))

    def taste_s(self, block: Block, logit_s: float) -> Floats:
        return self.means(block, np.zeros((len(self.starts), 1)), Prices(), logit_s)

    def choices(self, block: Block) -> Choices:
        def room_for(count: int) -> Choices:
            return Choices(np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count))

        choices = room_for(_list_choices(block, self, room_for(0)))
        _list_choices(block, self, choices)
        return choices

    def _ready(self, block: Block) -> Rows:
        """By start, the riders who have become ready since the last."""
        ready = rows(len(self.starts), np.float64)
        _become_ready(block, self.starts, ready)
        return ready

    def reviewed(self, block: Block, rules: Rules, labels: StartLabels) -> tuple["OpenEnded", Rows]:
        """The best response and, by start, what a rider at home loses by keeping to this."""
        share, regret_s = rows(len(self.starts)), rows(len(self.starts))
        _best(self, rules, labels.cost_s, np.empty(LANES), np.empty(LANES), share, regret_s)
        return frozen(self._replace(share=share)), regret_s


@inline
def _ready_by(block: Block, cohort: int, start: int) -> int:
    """How many of the cohort's served moments have come."""
    minutes = block.cohorts[cohort].step_s // DEPARTURE_GRID_S
    return int(
        min((start - block.first_start[cohort]) // minutes + 1, block.served_moments[cohort])
    )


@inline
def _first_from(starts: Ints, start: int) -> int:
    low, high = 0, len(starts)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if starts[middle] < start else (low, middle)
    return low


@kernel
def _become_ready(block: Block, starts: Ints, ready: Rows) -> None:
    for number, cohort in enumerate(block.cohorts):
        index, done = _first_from(starts, block.first_start[number]), 0
        while done < block.served_moments[number]:
            come = _ready_by(block, number, starts[index])
            riders = max(cohort.riders / cohort.moments, NOBODY)
            ready[index, block.lane[number]] += (come - done) * riders
            index, done = index + 1, come


@kernel
def _best(
    old: OpenEnded,
    rules: Rules,
    cost_s: Rows,
    least_s: Floats,
    tied: Floats,
    share: Rows,
    regret_s: Rows,
) -> None:
    """Bellman's equation for being at home. `tied` counts the later minutes that are as good."""
    logit_s = rules.departure_logit_s
    for index in range(len(old.starts) - 1, -1, -1):
        if old.next_s[index] == NONE:
            least_s[:] = np.inf
        waiting = origin_wait_price(rules.prices, max(old.next_s[index], 0))
        for lane in range(LANES):
            now, later, was = cost_s[index, lane], least_s[lane] + waiting, old.share[index, lane]
            least = min(now, later)
            if later == np.inf:
                leaving, tied[lane], regret = 1.0, 1, 0.0
            elif logit_s:
                weights = math.exp((least - now) / logit_s), math.exp((least - later) / logit_s)
                leaving = weights[0] / (weights[0] + weights[1])
                least -= logit_s * math.log(weights[0] + weights[1])
                regret = was * now + (1 - was) * later + logit_s * _negentropy(was) - least
            else:
                is_as_good = now <= later + TIE_S
                tied[lane] = 1 if now < later - TIE_S else tied[lane] + is_as_good
                leaving = is_as_good / tied[lane]
                regret = was * now + (1 - was) * later - least
            share[index, lane], regret_s[index, lane], least_s[lane] = leaving, regret, least


@inline
def _negentropy(share: float) -> float:
    return share * math.log(share) + (1 - share) * math.log(1 - share) if 0 < share < 1 else 0.0


@kernel
def _average(
    old: OpenEnded, ready: Rows, best: Rows, regret_s: Rows, averaging: Averaging, share: Rows
) -> float:
    before = now = filled(share, 0.0)
    saving = 0.0
    for index in range(len(old.starts)):
        before, now = before + load(ready, index), now + load(ready, index)
        was, regret = load(old.share, index), load(regret_s, index)
        saving += total(before * regret)
        keep, wanted = keeping(averaging, before, now), load(best, index)
        leaving = wanted + (was - wanted) * keep  # exactly 1 where both are
        store(share, index, leaving)
        before, now = before * (1 - was), now * (1 - leaving)
    return saving


@kernel
def _leave(leaving: OpenEnded, riders: Rows) -> None:
    """`riders` come as those who become ready at each start, and become those who leave."""
    at_home = filled(riders, 0.0)
    for index in range(len(riders)):
        at_home += load(riders, index)
        store(riders, index, at_home * load(leaving.share, index))
        at_home = at_home - load(riders, index)


@kernel
def _means(
    block: Block, leaving: OpenEnded, prices: Prices, logit_s: float, values: Rows, means: Floats
) -> None:
    """`values` comes as that of leaving at each start, and becomes that of being at home then."""
    at_home = filled(values, 0.0)
    for index in range(len(values) - 1, -1, -1):
        share = filled(values, 0.0) + load(leaving.share, index)
        later = (at_home + origin_wait_price(prices, leaving.next_s[index])) * (1 - share)
        now = load(values, index) * share
        store(values, index, where(share <= 0.0, 0.0, now) + where(share >= 1.0, 0.0, later))
        if logit_s:
            for lane in range(LANES):
                values[index, lane] += logit_s * _negentropy(leaving.share[index, lane])
        at_home = load(values, index)

    for number, cohort in enumerate(block.cohorts):
        index, done = _first_from(leaving.starts, block.first_start[number]), 0
        while done < block.served_moments[number]:
            start = leaving.starts[natural(index)]
            come = _ready_by(block, number, start)
            if come > done:
                ready_s = cohort.step_s * (done + come - 1) / 2  # on average, after its first
                waited_s = DEPARTURE_GRID_S * (start - block.first_start[number]) - ready_s
                value = values[index, block.lane[number]] + origin_wait_price(prices, waited_s)
                means[number] += value * (come - done) / block.served_moments[number]
            index, done = index + 1, come


@kernel
def _list_choices(block: Block, leaving: OpenEnded, choices: Choices) -> int:
    """Returns how many there are, and lists them if there is room."""
    count = 0
    for number, moments in enumerate(block.served_moments):
        index, done, at_home = _first_from(leaving.starts, block.first_start[number]), 0, 0.0
        while done < moments or at_home >= LEAST_LISTED:
            come = _ready_by(block, number, leaving.starts[index])
            at_home += (come - done) / moments
            share = at_home * leaving.share[index, block.lane[number]]
            if share >= LEAST_LISTED:
                if count < len(choices.share):
                    choices.cohort[count], choices.start[count] = number, index
                    choices.share[count] = share
                count += 1
            index, done, at_home = index + 1, come, at_home - share
    return count
