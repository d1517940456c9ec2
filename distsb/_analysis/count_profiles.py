"""Loads along each route and direction, as counted and in the model."""

import pandas as pd

from distsb._analysis.count_balance import LEAST_COVERED
from distsb._inputs.counts import ALIGHTINGS, BOARDINGS, LOAD

COUNTED, IMPLIED = "counted", "implied"
LINE = ["route_id", "direction_id"]
# Counts of different hours or trips are never added, since their errors would cancel.
PROFILE = [*LINE, "trip_id", "start_s", "end_s"]
_RIDERS = ["passengers", "modelled"]


def load_profiles(rows: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """The load on leaving each stop. `rows` are compared counts, and `calls` their timetable."""
    order = _stops_in_order(calls[calls["route_id"].isin(rows["modelled_route_id"])])
    first_s = rows["trip_id"].map(calls.groupby("trip_id")["departure_s"].min())
    rows = rows.assign(
        route_id=rows["modelled_route_id"],
        stop_id=rows["modelled_stop_id"],
        **{name: first_s.where(rows["by_call"], rows[name]) for name in ("start_s", "end_s")},
    ).merge(order, on=[*LINE, "stop_id"])
    place = [*PROFILE, "position", "stop_id", "stops", "measure"]
    # Rows that repeat have their mean. The links that fork from a stop add up to its load.
    by_link = rows.groupby([*place, "to_stop_id"])[_RIDERS].mean()
    rows = by_link.groupby(place).sum().reset_index()

    counted = rows[rows["measure"] == LOAD].assign(basis=COUNTED)
    both = pd.concat([counted, _implied(rows).assign(basis=IMPLIED)])
    both = both[both.groupby([*PROFILE, "basis"])["position"].transform("size") > 1]
    both = both[both["basis"] == both.groupby(PROFILE)["basis"].transform("first")]
    columns = [*PROFILE, "basis", "position", "stop_id", *_RIDERS]
    return both[columns].sort_values([*PROFILE, "position"]).reset_index(drop=True)


def _implied(rows: pd.DataFrame) -> pd.DataFrame:
    """Ons less offs so far, with offs scaled to the ons. The model's are worked out alike."""
    rows = rows[rows["measure"].isin((BOARDINGS, ALIGHTINGS))]
    is_on, profile = rows["measure"] == BOARDINGS, rows.groupby(PROFILE).ngroup()

    def total(values: pd.Series) -> pd.Series:
        return values.groupby(profile).transform("sum")

    change = {}
    for name in _RIDERS:
        factor = total(rows[name] * is_on) / total(rows[name] * ~is_on).where(lambda n: n > 0)
        # Offs at the first stop are those of a loop's end.
        offs = rows[name] * factor.fillna(1) * (rows["position"] > 1)
        change[name] = rows[name].where(is_on, -offs)
    least = LEAST_COVERED * (rows["stops"] - 1)
    covered = rows.assign(**change)[(total(is_on) >= least) & (total(~is_on) >= least)]
    by_stop = covered.groupby([*PROFILE, "position", "stop_id"])[_RIDERS].sum()
    return by_stop.groupby(PROFILE).cumsum().clip(lower=0).reset_index()


def _stops_in_order(calls: pd.DataFrame) -> pd.DataFrame:
    """The longest pattern of each line, with the other patterns' stops where they branch off."""
    found = []
    for line, own in calls.groupby(LINE):
        patterns = dict.fromkeys(own.groupby("trip")["stop_id"].agg(tuple))
        order: list[str] = []
        for pattern in sorted(patterns, key=len, reverse=True):
            at = next((order.index(stop) for stop in pattern if stop in order), len(order))
            for stop in pattern:
                if stop not in order:
                    order.insert(at, stop)
                at = order.index(stop) + 1
        found += [(*line, stop, n, len(order)) for n, stop in enumerate(order, start=1)]
    types = {
        "route_id": "str",
        "direction_id": "int64",
        "stop_id": "str",
        "position": "int64",
        "stops": "int64",
    }
    return pd.DataFrame(found, columns=list(types)).astype(types)
