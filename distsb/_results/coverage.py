"""Who has no service, and why."""

import numpy as np
import pandas as pd

from distsb._assignment import Problem
from distsb._inputs.schema import Inputs
from distsb._network.arrays import Flags
from distsb._notices import Notices

NO_ORIGIN_SERVICE = "no departure within a walk of the origin"
NO_DEPARTURE = "no departure near the origin at that time"
NO_DESTINATION_STOP = "no served stop within a walk of the destination"
NO_CONNECTION = "no connection within the longest wait and the period"


def zones_in_reach(inputs: Inputs, problem: Problem) -> tuple[Flags, Flags]:
    """By zone: whether riders can leave it by transit in the period, and reach it."""
    places = problem.network.places
    zone = np.repeat(np.arange(len(inputs.zones)), np.diff(places.first_egress))
    served = np.isin(places.egress_stop, inputs.timetable.calls["stop"])
    can_reach = np.bincount(zone[served], minlength=len(inputs.zones)) > 0
    return np.diff(problem.network.access.first_link) > 0, can_reach


def note_zones_out_of_reach(inputs: Inputs, problem: Problem, notices: Notices) -> None:
    can_leave, can_reach = zones_in_reach(inputs, problem)
    cut_off = inputs.zones["zone_id"][~can_leave & ~can_reach]
    if len(cut_off):
        notices.add(
            "warning",
            f"{len(cut_off):,} of {len(inputs.zones):,} zones have no served stop in reach. Check "
            "their coordinates, or widen walk.access_m and walk.egress_m.",
            len(cut_off),
            cut_off,
        )


def unserved_reasons(
    inputs: Inputs, problem: Problem, served: Flags, notices: Notices
) -> pd.Series:
    """By demand row, and empty where all its riders are served. `served` is by cohort."""
    demand, cohorts = inputs.demand, problem.cohorts
    can_leave, can_reach = zones_in_reach(inputs, problem)
    riders = np.bincount(cohorts["group"], cohorts["riders"] * ~served, len(demand))
    is_served = np.bincount(cohorts["group"], ~served, len(demand)) == 0
    origin = demand["origin"]
    cut_off = ~can_leave[origin]
    reason = np.select(
        [is_served, cut_off & ~can_reach[origin], ~can_reach[demand["destination"]], cut_off],
        ["", NO_ORIGIN_SERVICE, NO_DESTINATION_STOP, NO_DEPARTURE],
        NO_CONNECTION,
    )
    for cause, remedy in [
        (NO_ORIGIN_SERVICE, "walk.access_m"),
        (NO_DEPARTURE, "the demand's times, behaviour.max_wait_min and walk.stops_per_line"),
        (NO_DESTINATION_STOP, "walk.egress_m"),
        (NO_CONNECTION, "behaviour.max_wait_min, walk.transfer_m and period.finish_min"),
    ]:
        if count := int((rows := reason == cause).sum()):
            notices.add(
                "warning",
                f"{riders[rows].sum():,.6g} riders in {count:,} demand rows are unserved: {cause}. "
                f"See {remedy}.",
                count,
                (f"group {group}" for group in demand["group_id"][rows]),
            )
    return pd.Series(reason, dtype="str")
