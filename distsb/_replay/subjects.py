"""Numbers that stand for trips, calls and riders in every run that has them."""

import numpy as np
import pandas as pd

from distsb._model.arrays import Ints, Records
from distsb._replay.arrays import CALL_SUBJECTS, Subjects
from distsb._replay.draws import SUBJECT_BITS


def subjects_of(loads: pd.DataFrame, riders: pd.DataFrame, cohorts: Records) -> Subjects:
    """`riders` are the run's groups as a comparison lines them up.

    A call is known by its stop, since edits renumber `stop_sequence`. A group is known by what
    lines it up, since its `group_id` may be no more than the number of its row.
    """
    stops = loads[["trip_id", "stop_id"]].astype(str)
    calls = np.empty(len(loads), CALL_SUBJECTS)
    calls["trip"], calls["call"] = _hashed(stops[["trip_id"]]), _hashed(_told_apart(stops))
    groups = np.empty(len(riders), np.int64)
    groups[riders["row"]] = _hashed(_told_apart(riders[["journey"]]))
    by_cohort = pd.DataFrame({"group": groups[cohorts["group"]], "ready_s": cohorts["ready_s"]})
    return Subjects(calls, _hashed(by_cohort))


def _told_apart(rows: pd.DataFrame) -> pd.DataFrame:
    """As when a trip calls at a stop twice."""
    return rows.assign(repeat=rows.groupby(list(rows), sort=False).cumcount())


def _hashed(rows: pd.DataFrame) -> Ints:
    bits = pd.util.hash_pandas_object(rows, index=False).to_numpy()
    return np.asarray(bits >> np.uint64(64 - SUBJECT_BITS), np.int64)
