"""agency.txt, stops.txt, routes.txt and trips.txt."""

import pandas as pd

from distsb._inputs.gtfs.routes import EXACT_MODES
from distsb._service.gtfs_zip.cells import column, stacked, with_columns
from distsb._service.gtfs_zip.plan import Plan

# GTFS demands both, and the domain is reserved for examples.
UNKNOWN_AGENCY = {"agency_name": "Unknown", "agency_url": "https://example.org"}


def agencies(plan: Plan, source: pd.DataFrame) -> pd.DataFrame:
    """All have the time zone of the run, since all times are on its clock."""
    table = source if len(source) else pd.DataFrame(index=[0])
    named = {name: column(table, name).replace("", text) for name, text in UNKNOWN_AGENCY.items()}
    return table.assign(**named, agency_timezone=plan.feed.timezone.key)


def stops(plan: Plan, source: pd.DataFrame) -> pd.DataFrame:
    new = plan.feed.stops.iloc[len(plan.listed.stops) :]
    if new.empty:
        return source
    new = new.rename(columns={"lat": "stop_lat", "lon": "stop_lon"})
    return stacked([source, new[["stop_id", "stop_name", "stop_lat", "stop_lon"]]])


def routes(plan: Plan, source: pd.DataFrame, agencies: pd.DataFrame) -> pd.DataFrame:
    """New lines go to the first agency."""
    new = plan.feed.routes.iloc[len(plan.listed.routes) :]
    if new.empty:
        return source
    added = with_columns(
        new[["route_id", "route_short_name"]],
        route_type=new["mode"].map({mode: str(code) for code, _, mode in EXACT_MODES}),
        agency_id=pd.Series(column(agencies, "agency_id").iloc[0], new.index),
    )
    return stacked([source, added])


def trips(plan: Plan, source: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """With the index of `Plan.trips`. Each has the row of its origin, but for what edits set."""
    own = plan.trips.sort_values(["source", "row", "trip_id"])
    listed = plan.listed.trips.set_index("trip_id")
    rows = source.drop_duplicates("trip_id").set_index("trip_id", drop=False)
    rows = rows.reindex(own["origin"], fill_value="").set_axis(own.index)
    is_new = own["origin"] == ""
    # A train number belongs to one trip. The runs of a headway shared theirs all along.
    headways = plan.listed.trips["trip_id"].iloc[plan.listed.frequencies["trip"]]
    is_copy = (own["trip_id"] != own["origin"]) & ~own["origin"].isin(headways)
    off_shape = own["trip_id"].isin(calls["trip_id"][~calls["on_shape"]])

    def where_edited(name: str, modelled: str) -> "pd.Series[str]":
        is_edited = own[modelled] != own["origin"].map(listed[modelled])
        return column(rows, name).mask(is_edited, own[modelled].astype("str"))

    return with_columns(
        rows,
        trip_id=own["trip_id"],
        route_id=rows["route_id"].mask(is_new, own["route"].map(plan.feed.routes["route_id"])),
        trip_headsign=where_edited("trip_headsign", "headsign"),
        direction_id=where_edited("direction_id", "direction_id"),
        trip_short_name=column(rows, "trip_short_name").mask(is_copy, ""),
        shape_id=column(rows, "shape_id").mask(off_shape, ""),
        block_id=own["block_id"],
    )
