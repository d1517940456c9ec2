"""Rows that count the same riders' place and hours."""

from typing import Literal

import pandas as pd

from distsb._notices import Notices
from distsb._settings.inputs import Repeats

_SAME = [
    *("measure", "route_id", "direction_id", "trip_id", "stop_id", "from_stop_id", "to_stop_id"),
    *("start_s", "end_s"),
]


def merged(rows: pd.DataFrame, source: str, repeats: Repeats, notices: Notices) -> pd.DataFrame:
    """Single calls are left for the matching, which alone can tell the runs of a headway apart."""
    calls, rows = rows[rows["by_call"]], rows[~rows["by_call"]]

    def merge(
        rows: pd.DataFrame, key: list[str], how: Literal["sum", "mean"], why: str
    ) -> pd.DataFrame:
        """Rows with one key become one, unless some of them are alike in every way."""
        if not rows.duplicated(key).any():
            return rows
        turn = rows.groupby([*_SAME, "date", "stop_sequence"]).cumcount()
        group = rows.assign(turn=turn * (how != repeats.value)).groupby([*key, "turn"]).ngroup()
        if (later := group.duplicated()).any():
            message = f"{source}: {later.sum():,} count(s) {why}."
            notices.add("assumed", message, later.sum(), rows["row"][later].unique())
        return rows.assign(passengers=rows["passengers"].groupby(group).transform(how))[~later]

    if repeats is not Repeats.apart:
        why = f"repeat an earlier one, which has their {repeats.value}"
        rows = merge(
            rows,
            [*_SAME, "date", "stop_sequence"],
            "sum" if repeats is Repeats.sum else "mean",
            why,
        )
    rows = merge(rows, [*_SAME, "date"], "sum", "at a stop that is passed twice were added up")
    rows = merge(rows, _SAME, "mean", "of further dates were averaged with the first")
    if (again := rows.duplicated(_SAME)).any():
        notices.add(
            "warning",
            f"{source}: {again.sum():,} count(s) repeat the place and hours of an earlier row, and "
            "each is compared with all riders there. If a column that is not used tells them "
            "apart, name it in counting.columns, or set counting.repeats=sum or mean.",
            again.sum(),
            rows["row"][again].unique(),
        )
    return pd.concat([rows, calls]).sort_index().reset_index(drop=True)
