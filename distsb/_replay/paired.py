"""Two runs on the same days: what riders save. `docs/replay.md` has the method."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from distsb._analysis.comparison.replayed import Replayed
from distsb._analysis.comparison.riders import PARTS
from distsb._cluster.executor import Executor
from distsb._model.arrays import Flags, Floats
from distsb._replay.against_model import standard_error
from distsb._replay.replay import Replayer, strategies_of
from distsb._replay.subjects import subjects_of
from distsb._replay.tally import percentile_s
from distsb._results.saved import open_results

BAD_DAY = 0.9  # the share of journeys that are no longer than a bad day's


@dataclass(frozen=True)
class RunDays:
    """All that is kept of a replayed run. Groups are in the comparison's order."""

    days: int
    certain: bool  # so the one row of each array stands for all the days
    setting_out: sparse.csr_array  # these three as in `GroupDays`
    carried: sparse.csr_array
    cost_s: sparse.csr_array
    usual_riders: Floats  # the mean of `setting_out`, over all possible days
    model_cost_s: Floats
    bad_day_s: Floats  # NaN where nobody was carried

    @property
    def is_cut_off(self) -> Flags:
        """By group: whether all who set out were stranded."""
        return np.asarray((self.setting_out.sum(axis=0) > 0) & np.isnan(self.bad_day_s))


def replay_run(
    folder: Path,
    riders: pd.DataFrame,
    executor: Executor,
    days: int,
    seed: int,
    progress: Callable[[int], None],
) -> RunDays:
    """`riders` are those of the run's digest."""
    results, rows = open_results(folder), riders["row"].to_numpy()
    saved = strategies_of(results, folder)
    subjects = subjects_of(results.loads, riders, saved.problem.cohorts)
    replayer = Replayer(results, saved, executor, subjects)
    found = replayer.by_group(days, seed, progress)
    return RunDays(
        days,
        replayer.certain,
        found.setting_out[:, rows],
        found.carried[:, rows],
        found.cost_s[:, rows],
        replayer.demand.by_group[rows],
        60 * riders[list(PARTS)].sum(axis=1).to_numpy(),
        percentile_s(found.travel_times, len(rows), BAD_DAY)[rows],
    )


def benefit_on_days(base: RunDays, run: RunDays, by_model: pd.DataFrame) -> Replayed:
    """`by_model` has each group's `riders_compared`, which are its weight, and `benefit_h`."""
    riders, model_s = (
        by_model["riders_compared"].to_numpy(),
        3600 * by_model["benefit_h"].to_numpy(),
    )
    is_compared = (riders > 0) & ~base.is_cut_off & ~run.is_cut_off
    riders = np.where(is_compared, riders, 0.0)
    saving_s = _ratio(model_s, riders)
    before_s = _daily_cost_s(base, riders, base.model_cost_s)
    after_s = _daily_cost_s(run, riders, base.model_cost_s - saving_s)
    daily_h = (before_s - after_s) / 3600
    error_h = standard_error(
        daily_h.var(), base.days, run is base or (base.certain and run.certain)
    )

    longer_s = run.bad_day_s - base.bad_day_s
    seen = is_compared & ~np.isnan(longer_s)
    bad_day_s = np.average(longer_s[seen], weights=riders[seen]) if seen.any() else np.nan
    return Replayed(float(daily_h.mean()), float(error_h), float(bad_day_s / 60), base.days)


def _daily_cost_s(run: RunDays, riders: Floats, guess_s: Floats) -> Floats:
    """By day, what so many `riders` of each group pay, at the cost of those who are carried.

    More riders than usual add only what they pay beyond `guess_s`. Their usual number is known, so
    this has the same mean whatever the guess, and a good one takes out the noise of their number.
    Each day then adds what its carried riders paid beyond their group's mean over all the days.
    """
    setting_out, carried = run.setting_out.sum(axis=0), run.carried.sum(axis=0)
    mean_s = _ratio(run.cost_s.sum(axis=0), carried)
    weight = _ratio(riders, run.usual_riders)
    weight_if_carried = weight * _ratio(setting_out, carried)
    return np.asarray(
        riders @ guess_s
        + run.setting_out @ (weight * (mean_s - guess_s))
        + run.cost_s @ weight_if_carried
        - run.carried @ (weight_if_carried * mean_s)
    )


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(np.divide(above, below, out=np.zeros(len(above)), where=below > 0))
