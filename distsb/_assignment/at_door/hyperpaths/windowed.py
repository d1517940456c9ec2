"""When riders with a window leave, under the door rule: R̂ on the starts of one table."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.at_door.block import NOBODY, Block, Choices
from distsb._assignment.at_door.hyperpaths.table import Averaging
from distsb._assignment.at_door.labelling.origins import StartLabels
from distsb._assignment.common import departure
from distsb._model.arrays import NONE, Floats, Ints, ranges
from distsb._model.costs import Prices, Rules, origin_wait_price
from distsb._model.lanes import Rows, rows


class Windowed(NamedTuple):
    """Each served cohort has a share for each of the starts that lie in its window."""

    starts: Ints
    share: Floats

    @classmethod
    def blank(cls, block: Block, starts: Ints) -> "Windowed":
        return cls(starts, np.zeros(len(_pairs(block, starts)[0])))

    def on(self, block: Block, starts: Ints) -> "Windowed":
        """On other starts, which include all that are in use."""
        used, (cohort, _) = self.choices(block), _pairs(block, starts)
        first = np.searchsorted(cohort, used.cohort)
        earliest = np.searchsorted(starts, block.first_start[used.cohort])
        share = np.zeros(len(cohort))
        share[first + np.searchsorted(starts, self.starts[used.start]) - earliest] = used.share
        return Windowed(starts, share)

    def best(self, block: Block, rules: Rules, labels: StartLabels) -> "Windowed":
        cost_s, first = self._costs(block, rules, labels)
        return self._replace(share=departure.best_shares(cost_s, first, rules.departure_logit_s)[1])

    def averaged(
        self, block: Block, rules: Rules, labels: StartLabels, averaging: Averaging
    ) -> tuple["Windowed", float]:
        """Also returns the rider-seconds that the best response would save."""
        best, regret_s = self.reviewed(block, rules, labels)
        share, is_served = (
            self.share + averaging.step * (best.share - self.share),
            block.served_moments > 0,
        )
        return self._replace(share=share), float(
            (block.cohorts["riders"] * regret_s)[is_served].sum()
        )

    def reviewed(
        self, block: Block, rules: Rules, labels: StartLabels
    ) -> tuple["Windowed", Floats]:
        """The best response and, by cohort, what a rider loses by keeping to this."""
        (cost_s, first), logit_s = self._costs(block, rules, labels), rules.departure_logit_s
        best, regret_s = (
            departure.best_shares(cost_s, first, logit_s)[1],
            np.zeros(len(block.cohorts)),
        )
        tastes_s = departure.taste_s(self.share, logit_s) - departure.taste_s(best, logit_s)
        lost_s = np.add.reduceat((self.share - best) * cost_s + tastes_s, first)
        regret_s[block.served_moments > 0] = lost_s.clip(min=0)
        return self._replace(share=best), regret_s

    def cohorts(self, block: Block) -> Ints:
        """Beside the shares."""
        return _pairs(block, self.starts)[0]

    def riders(self, block: Block) -> Rows:
        used, riders = self.choices(block), rows(len(self.starts), np.float64)
        leaving = block.cohorts["riders"].clip(min=NOBODY)[used.cohort] * used.share
        np.add.at(riders, (used.start, block.lane[used.cohort]), leaving)
        return riders

    def means(self, block: Block, by_start: Rows, prices: Prices) -> Floats:
        """By cohort: the value of its starts, with waiting at home at these prices."""
        used = self.choices(block)
        journey = _by_cohort(block, used, by_start[used.start, block.lane[used.cohort]])
        return np.asarray(journey + origin_wait_price(prices, self.origin_wait_s(block)))

    def origin_wait_s(self, block: Block) -> Floats:
        used = self.choices(block)
        leaving_s = block.time_s(self.starts)[used.start]
        return _by_cohort(
            block, used, departure.origin_wait_s(block.cohorts, used.cohort, leaving_s)
        )

    def arrival_penalty_s(self, block: Block, rules: Rules, time_s: Rows) -> Floats:
        used = self.choices(block)
        arrival_s = block.time_s(self.starts)[used.start].astype(np.float64)
        arrival_s += time_s[used.start, block.lane[used.cohort]]
        penalty_s = departure.arrival_penalty_s(block.cohorts, rules, used.cohort, arrival_s)
        return _by_cohort(block, used, penalty_s)

    def taste_s(self, block: Block, logit_s: float) -> Floats:
        used = self.choices(block)
        return _by_cohort(block, used, departure.taste_s(used.share, logit_s) / used.share)

    def choices(self, block: Block) -> Choices:
        (cohort, start), used = _pairs(block, self.starts), self.share > 0
        return Choices(cohort[used], start[used], self.share[used])

    def _costs(self, block: Block, rules: Rules, labels: StartLabels) -> tuple[Floats, Ints]:
        """Beside the shares, and where each served cohort's begin."""
        cohort, start = _pairs(block, self.starts)
        lane, leaving_s = block.lane[cohort], block.time_s(self.starts)[start]
        travel_s = labels.time_s[start, lane].astype(np.float64) if len(labels.time_s) else None
        timing_s = departure.timing_price_s(block.cohorts, rules, cohort, leaving_s, travel_s)
        return timing_s + labels.cost_s[start, lane], np.flatnonzero(np.diff(cohort, prepend=NONE))


def _pairs(block: Block, starts: Ints) -> tuple[Ints, Ints]:
    first = np.searchsorted(starts, block.first_start)
    end = np.searchsorted(starts, block.first_start + block.cohorts["choices"])
    count = (end - first) * (block.served_moments > 0)
    return np.repeat(np.arange(len(count)), count), ranges(first, count)


def _by_cohort(block: Block, used: Choices, values: Floats) -> Floats:
    return np.bincount(used.cohort, used.share * values, len(block.cohorts)).astype(np.float64)
