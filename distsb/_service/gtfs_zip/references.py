"""transfers.txt, and every other table that names trips."""

import numpy as np
import pandas as pd

from distsb._inputs.gtfs.transfers import ID_COLUMNS, SIDES
from distsb._inputs.schema import ANY
from distsb._service.gtfs_zip.cells import as_numbers, column, stacked, with_columns
from distsb._service.gtfs_zip.plan import Plan

OBSERVED = ("board_alight.txt", "rider_trip.txt", "ridership.txt")  # true of no copy of a trip
TRIP_IDS = [f"{side}_trip_id" for side in SIDES]


def transfers(plan: Plan, source: pd.DataFrame) -> pd.DataFrame:
    """Where a rule names a trip that was moved, the model knows whether it still holds."""
    moved = plan.trips["trip_id"][plan.trips["is_moved"]]
    named = pd.DataFrame({name: column(source, name) for name in TRIP_IDS})
    is_stale = np.any([named[n].isin(moved) | plan.is_gone(named[n]) for n in TRIP_IDS], axis=0)
    rules = _rules(plan)
    if rules.empty:
        return source.loc[np.flatnonzero(~is_stale)]
    # The model does not hold the source's other columns.
    origins = plan.trips.set_index("trip_id")["origin"]
    keys = pd.DataFrame({name: rules[name].map(origins).fillna("") for name in TRIP_IDS})
    wanted = pd.MultiIndex.from_frame(keys.assign(kind=rules["transfer_type"].astype(float)))
    kinds = pd.Series(as_numbers(column(source, "transfer_type")), source.index).fillna(0)
    listed = source.set_axis(pd.MultiIndex.from_frame(named.assign(kind=kinds)))
    rows = listed[~listed.index.duplicated()].reindex(wanted, fill_value="").set_axis(rules.index)
    for side in SIDES:  # a route may be named beside its trip
        name = f"{side}_route_id"
        rules[name] = rules[name].mask(rules[f"{side}_trip_id"] != "", column(rows, name))
    return stacked([source[~is_stale], with_columns(rows, **{str(n): rules[n] for n in rules})])


def _rules(plan: Plan) -> pd.DataFrame:
    """The model's rules for moved trips, as rows. One for a station names it again."""
    feed, trips = plan.feed, plan.trips
    rules, moved = feed.transfer_rules, trips.index[trips["is_moved"]]
    pair = rules[["from_trip", "to_trip"]]
    rules = rules[pair.isin([ANY, *trips.index]).all(axis=1) & pair.isin([*moved]).any(axis=1)]
    calls = feed.calls[feed.calls["trip"].isin(pair.to_numpy().ravel())]
    served = pd.MultiIndex.from_frame(calls[["trip", "stop"]])
    for side in SIDES:
        at = rules[[f"{side}_trip", f"{side}_stop"]]
        rules = rules[(at[f"{side}_trip"] == ANY) | pd.MultiIndex.from_frame(at).isin(served)]
    station_ids = feed.stops["station"].map(feed.stations["station_id"])
    table = pd.DataFrame(index=rules.index)
    for side in SIDES:
        stop, by_station = rules[f"{side}_stop"], rules[f"{side}_by_station"] == 1
        stop_id = stop.map(feed.stops["stop_id"])
        table[f"{side}_stop_id"] = stop_id.mask(by_station, stop.map(station_ids))
        table[f"{side}_route_id"] = rules[f"{side}_route"].map(feed.routes["route_id"])
        table[f"{side}_trip_id"] = rules[f"{side}_trip"].map(trips["trip_id"])
    least_s = rules["min_transfer_s"]
    table = table.astype(object).assign(
        transfer_type=rules["transfer_type"].astype("str"),
        min_transfer_time=least_s.astype("str").where(least_s >= 0, ""),
    )
    return table.where(table.notna(), "").astype("str").drop_duplicates(ID_COLUMNS)


def following_trips(
    plan: Plan, calls: pd.DataFrame, name: str, table: pd.DataFrame
) -> pd.DataFrame:
    """A trip's rows go with it when it is taken out, and hold for the trips that come from it."""
    if table.empty:
        return table
    if name in OBSERVED:
        return table[~plan.is_gone(column(table, "trip_id"))]
    if name == "translations.txt" and "record_id" in table:
        of_trips, of_calls = (column(table, "table_name") == t for t in ("trips", "stop_times"))
        return stacked(
            [
                table[~of_trips & ~of_calls],
                _followed(plan, calls, table[of_trips], "record_id"),
                _followed(plan, calls, table[of_calls], "record_id", "record_sub_id"),
            ]
        )
    if "trip_id" not in table:
        return table
    table = _followed(plan, calls, table, "trip_id", "stop_sequence")
    if "attribution_id" in table:
        ids = table["attribution_id"]
        return table.assign(attribution_id=ids.mask(ids.duplicated(), ""))
    return table


def _followed(
    plan: Plan, calls: pd.DataFrame, table: pd.DataFrame, trip: str, sequence: str = ""
) -> pd.DataFrame:
    """`trip` and `sequence` name columns. A row for a call goes to the trips that make it."""
    moved = plan.trips[plan.trips["is_moved"] & (plan.trips["origin"] != "")]
    kept = table[~table[trip].isin(moved["trip_id"]) & ~plan.is_gone(table[trip])]
    keys = pd.DataFrame({"origin": table[trip], "at": table.index})
    heirs = calls[calls["trip_id"].isin(moved["trip_id"])]
    if sequence in table:
        keys["listed_sequence"] = as_numbers(table[sequence])
        heirs = heirs[["origin", "listed_sequence", "trip_id", "stop_sequence"]].dropna()
    elif "stop_id" in table:
        keys["stop_id"] = table["stop_id"]
        heirs = heirs[["origin", "stop_id", "trip_id"]].drop_duplicates()
    else:
        heirs = moved[["origin", "trip_id"]]
    is_whole = column(table, sequence if sequence in table else "stop_id") == ""
    found = pd.concat(
        [
            keys[~is_whole].merge(heirs),
            keys[is_whole][["origin", "at"]].merge(moved[["origin", "trip_id"]]),
        ]
    )
    rows = table.loc[found["at"]].assign(**{trip: found["trip_id"].to_numpy()})
    if sequence in table:
        rows[sequence] = ["" if pd.isna(n) else str(int(n)) for n in found["stop_sequence"]]
    return stacked([kept, rows])
