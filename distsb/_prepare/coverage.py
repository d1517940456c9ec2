"""Who has no service, and why."""

import numpy as np
import pandas as pd

from distsb._figures import agreeing, counted
from distsb._inputs.schema import Inputs
from distsb._model.access import origin_nodes
from distsb._model.arrays import OPEN_ENDED, Flags, Floats, Ints, Records
from distsb._model.problem import Problem
from distsb._notices import Notices
from distsb._prepare.cohorts import last_leaving_s

NO_ORIGIN_SERVICE = "no departure within a walk of the origin"
NO_DEPARTURE = "no departure near the origin at that time"
NO_DESTINATION_STOP = "no service within a walk of the destination in the period"
NO_CONNECTION = "no connection within the longest wait and the period"
NO_CONNECTION_AT_ALL = "no connection in the period, however long the wait"
REMEDIES = {
    NO_ORIGIN_SERVICE: "walk.access_m and walk.stops_per_line",
    NO_DEPARTURE: "the demand's times, behaviour.max_wait_min and walk.stops_per_line",
    NO_DESTINATION_STOP: "walk.egress_m and period.finish_min",
    NO_CONNECTION: (
        "behaviour.max_wait_min, walk.transfer_m, walk.stops_per_line and period.finish_min"
    ),
}
# Under behaviour.wait_for_next, a longer behaviour.max_wait_min gives nobody a journey.
REMEDIES_WITHOUT_LONGEST_WAIT = REMEDIES | {
    NO_DEPARTURE: "the demand's times, walk.access_m and period.finish_min",
    NO_CONNECTION_AT_ALL: "walk.transfer_m, walk.stops_per_line and period.finish_min",
}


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
            f"{len(cut_off):,} of {len(inputs.zones):,} zones have no served stop in reach in the "
            "period. Check their coordinates, or widen walk.access_m and walk.egress_m.",
            len(cut_off),
            cut_off,
        )


def unserved_reasons(
    inputs: Inputs, problem: Problem, served: Floats, notices: Notices
) -> pd.Series:
    """By demand row, and empty where all its riders are served. `served` is by cohort."""
    demand, cohorts = inputs.demand, problem.cohorts
    can_leave, can_reach = zones_in_reach(inputs, problem)
    riders = np.bincount(cohorts["group"], cohorts["riders"] * (1.0 - served), len(demand))
    is_served = np.bincount(cohorts["group"], served < 1, len(demand)) == 0
    failing = cohorts[served < 1]
    can_set_out = np.bincount(failing["group"], _has_departure(problem, failing), len(demand)) > 0
    cut_off = (~can_leave & ~can_reach)[demand["origin"]]
    waits_for_next = problem.network.access.waits_for_next
    reason = np.select(
        [is_served, cut_off, ~can_reach[demand["destination"]], ~can_set_out],
        ["", NO_ORIGIN_SERVICE, NO_DESTINATION_STOP, NO_DEPARTURE],
        NO_CONNECTION_AT_ALL if waits_for_next else NO_CONNECTION,
    )
    never_run = int((problem.variation.cancelled == 1).sum())
    cancelled = (
        f" They may need a trip that is always cancelled ({never_run:,} in the period): see "
        "reliability.cancelled and reliability.cancelled_by_route."
    ) * bool(never_run)
    for cause, remedy in (REMEDIES_WITHOUT_LONGEST_WAIT if waits_for_next else REMEDIES).items():
        if count := int((rows := reason == cause).sum()):
            where = counted(count, "demand row")
            who = agreeing(
                f"{riders[rows].sum():,.6g}", f"rider in {where} is|riders in {where} are"
            )
            notices.add(
                "warning",
                f"{who} unserved: {cause}. See {remedy}.{cancelled}",
                count,
                (f"group {group}" for group in demand["group_id"][rows]),
            )
    return pd.Series(reason, dtype="str")


def _has_departure(problem: Problem, cohorts: Records) -> Flags:
    """Whether anything can be boarded, at any of the times at which the cohort may leave."""
    origin = cohorts["origin"].astype(np.int64)

    def links(bound: str, time_s: Ints) -> Ints:
        order = np.lexsort([time_s, origin])
        starts = origin_nodes(problem.network, origin[order], time_s[order])
        return starts[bound][np.argsort(order)]

    until_s, is_open_ended = last_leaving_s(cohorts), cohorts["choices"] == OPEN_ENDED
    from_s = np.where(is_open_ended, until_s, cohorts["ready_s"])  # its last riders fail first
    until_s = np.where(is_open_ended, problem.network.access.leave_until_s, until_s)
    return links("end_link", until_s) > links("first_link", from_s)
