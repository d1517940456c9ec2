"""Rows of transfers.txt that no rider could follow, or that do less than they seem to say."""

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._inputs.gtfs.arrays import Flags
from distsb._inputs.gtfs.rows import Rows
from distsb._inputs.gtfs.speeds import ROUNDING_S
from distsb._inputs.gtfs.stops import known_points

RECOMMENDED, MINIMUM_TIME, NOT_POSSIBLE = 0, 2, 3  # values of transfer_type
NOTABLE_M, TOO_FAR_M = 2_000, 10_000  # the transfer_distance rules of MobilityData's validator
RUNNING_MPS = 3.0  # over twice the pace of a walk


def note_idle_times(rows: Rows, rules: pd.DataFrame, usable: Flags) -> None:
    """`rules` are by row, with the ids of their stops."""
    sets_time = (rules["transfer_type"] == MINIMUM_TIME).to_numpy()
    time_s = rules["min_transfer_s"].to_numpy()
    rows.note(
        "left_out",
        usable & ~sets_time & (time_s > 0) & (rules["transfer_type"] != NOT_POSSIBLE).to_numpy(),
        "from_stop_id",
        "row(s) have a min_transfer_time that is not used, so the change may be quicker. "
        "It holds only with transfer_type 2.",
    )
    rows.note(
        "assumed",
        usable & sets_time & (time_s < 0),
        "from_stop_id",
        "row(s) of transfer_type 2 have no min_transfer_time. The change takes the time to walk.",
    )
    change = [f"{s}_{kind}" for s in ("from", "to") for kind in ("stop_id", "route", "trip")]
    said = rules.assign(min_transfer_s=np.where(sets_time, time_s, -1))[usable]
    distinct = said.drop_duplicates([*change, "transfer_type", "min_transfer_s"])
    rows.note(
        "assumed",
        np.isin(np.arange(len(rows)), distinct.index[distinct.duplicated(change)]),
        "from_stop_id",
        "row(s) say otherwise than an earlier row about the same change. The stricter holds.",
    )


def note_impossible_changes(rows: Rows, rules: pd.DataFrame, stops: pd.DataFrame) -> None:
    """`rules` are between platforms, and `position` is the place of each among the rows."""
    points, kind = known_points(stops), rules["transfer_type"].to_numpy()
    metres = _geo.distance_m(points[rules["from_stop"]], points[rules["to_stop"]])
    time_s = rules["min_transfer_s"].to_numpy()
    is_timed = (kind == MINIMUM_TIME) & (time_s >= 0)
    is_walked = (kind == RECOMMENDED) | ((kind == MINIMUM_TIME) & ~is_timed)
    # The other types give riders whatever time the timetable leaves.
    reach_m = np.where(is_timed, RUNNING_MPS * (time_s + ROUNDING_S), NOTABLE_M)
    too_quick = ~is_walked & (kind != NOT_POSSIBLE) & (metres > np.minimum(reach_m, TOO_FAR_M))

    def warn(faulty: Flags, message: str) -> None:
        worst = rules.assign(km=metres / 1000)[faulty].sort_values("km").groupby("position").last()

        def described(position: int) -> str:
            to_stop_id, km = worst["to_stop_id"][position], worst["km"][position]
            seconds = worst["min_transfer_s"][position]
            has_time = worst["transfer_type"][position] == MINIMUM_TIME and seconds >= 0
            return f"{km:.1f} km to {to_stop_id}" + (f" in {seconds:,} s" if has_time else "")

        which = np.isin(np.arange(len(rows)), worst.index)
        rows.note("warning", which, "from_stop_id", message, described)

    warn(
        too_quick,
        "row(s) join stops that are too far apart for the change. They hold, so riders get a "
        "short cut that may not exist. Check the ids, the time and the stops' places.",
    )
    warn(
        is_walked & (metres > TOO_FAR_M),
        f"row(s) join stops over {TOO_FAR_M // 1000} km apart. Riders would have to walk that far, "
        "so the change that was meant may be missing. Check the ids and the stops' places.",
    )
