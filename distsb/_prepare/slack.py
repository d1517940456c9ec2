"""Changes that riders make with nothing to spare."""

import numpy as np
import pandas as pd

from distsb._compile import kernel
from distsb._inputs.schema import Timetable
from distsb._model.arrays import LINE, NONE, TIMED, Floats, Graph, Ints
from distsb._model.assignment import Transfers
from distsb._notices import EXAMPLES_KEPT, Notices

SLACK_S = 60  # times in whole minutes can hide this much


def note_tight_changes(
    timetable: Timetable, graph: Graph, transfers: Transfers, notices: Notices
) -> None:
    calls, (from_call, to_call, riders) = timetable.calls, transfers
    gap_s = calls["departure_s"].to_numpy()[to_call] - calls["arrival_s"].to_numpy()[from_call]
    tight = gap_s - _walks_s(graph, from_call, to_call) < SLACK_S
    if count := round(float(riders[tight].sum())):
        stop_ids = timetable.stops["stop_id"].to_numpy()[calls["stop"].to_numpy()[to_call[tight]]]
        busiest = pd.Series(riders[tight]).groupby(stop_ids).sum().nlargest(EXAMPLES_KEPT)
        notices.add(
            "assumed",
            f"{count:,} of {riders.sum():,.0f} changes have no slack: the timetable leaves under a "
            "minute beyond the walk, which rounded times can hide. Punctual vehicles always make "
            "them. walk.min_transfer_s sets a least time to change.",
            count,
            (f"{stop_id} ({changes:,.0f})" for stop_id, changes in busiest.items()),
        )


def _walks_s(graph: Graph, from_call: Ints, to_call: Ints) -> Floats:
    """By change: the walk of its link. NaN where the vehicle waits."""
    node = np.zeros(len(graph.calls), np.int64)
    arriving = np.flatnonzero(graph.nodes["place"] != NONE)
    node[graph.nodes["call"][arriving]] = arriving
    first, end = (graph.nodes[name][node[from_call]] for name in ("first_link", "end_link"))
    walks_s = np.full(len(from_call), np.nan)
    _find_walks(graph, first, end, to_call.astype(np.int64), walks_s)
    return walks_s


@kernel
def _find_walks(graph: Graph, first: Ints, end: Ints, to_call: Ints, walks_s: Floats) -> None:
    for change, wanted in enumerate(to_call):
        for link in graph.links[first[change] : end[change]]:
            call, later_trips = link.call, link.later_trips if link.kind == LINE else 0
            while call != wanted and later_trips > 0:
                call, later_trips = graph.calls[call].next_trip, later_trips - 1
            if call == wanted and link.kind != TIMED:
                walks_s[change] = link.walk_s
                break
