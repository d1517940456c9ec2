"""What one block's riders mean to do, in one form for all boarding rules."""

from typing import NamedTuple

import numpy as np

from distsb._assignment.common.departure import origin_wait_s
from distsb._assignment.common.ends import Ends
from distsb._assignment.common.lists import ChoiceTable
from distsb._model.arrays import Floats, Ints, Records


class Plan(NamedTuple):
    ends: Ends
    cohorts: Records  # COHORT
    lane: Ints  # [cohort]
    served_moments: Ints  # [cohort]: its first so many
    starts: Records  # NODE: those in use
    start_nodes: Ints  # [start]: what the table calls it, rising
    cohort: Ints  # these three by departure, which are by cohort and then by time
    start: Ints
    share: Floats
    table: ChoiceTable

    @property
    def lanes(self) -> int:
        return int(self.lane.max()) + 1

    def origin_wait_s(self) -> Floats:
        """By departure. Those of a cohort who are ready first are taken to leave first."""
        cohorts, cohort, moments = self.cohorts, self.cohort, self.served_moments[self.cohort]

        def summed_moments(share: Floats) -> Floats:
            """The moment's number, integrated over that first share of the cohort."""
            whole = np.floor(moments * share)
            return np.asarray(whole * (share - (whole + 1) / (2 * moments)))

        before = self.share.cumsum() - self.share
        before -= before[np.searchsorted(cohort, cohort)]
        moment = (summed_moments(before + self.share) - summed_moments(before)) / self.share
        later_s = cohorts["step_s"][cohort] * moment.clip(0, moments - 1)
        return origin_wait_s(cohorts, cohort, self.starts["time_s"][self.start] - later_s)
