"""What each route charges, for boarding and for distance."""

import pandas as pd

from distsb._inputs.by_trip import ROUTE_COLUMNS, route_column, values_by_route
from distsb._inputs.gtfs import Feed
from distsb._inputs.schema import Timetable
from distsb._inputs.table import Frames, Table, TableReader
from distsb._notices import Notices
from distsb._settings import Settings
from distsb._settings.inputs import PLACES_BY_MODE

AMOUNTS = ["per_boarding", "per_km"]
COLUMNS = (*ROUTE_COLUMNS, "mode", *AMOUNTS)


def read_fares(
    settings: Settings, frames: Frames, feed: Feed, timetable: Timetable, notices: Notices
) -> pd.DataFrame:
    """By route of the timetable: `per_boarding` and `per_km`."""
    reader, routes = TableReader(settings.reading, frames, notices), timetable.routes
    table = reader.read_optional("fares", settings.fares, COLUMNS)
    if table is None:
        return pd.DataFrame(0.0, routes.index, AMOUNTS)
    by_route, by_mode = _by_route_and_by_mode(table, feed)
    reader.note_unused(table, (route_column(table), "mode", *AMOUNTS))
    own = by_route.reindex(routes["route_id"]).set_axis(routes.index)
    fares = own.fillna(by_mode.reindex(routes["mode"]).set_axis(routes.index))

    free = routes["route_id"][fares["per_km"].isna() & routes.index.isin(timetable.trips["route"])]
    if len(free):
        message = f"{len(free):,} routes are free, since {table.name} has no fare for them."
        notices.add("assumed", message, len(free), free)
    return fares.fillna(0.0)


def _by_route_and_by_mode(table: Table, feed: Feed) -> tuple[pd.DataFrame, pd.DataFrame]:
    id_column, amount_column = table.first_of(*ROUTE_COLUMNS, "mode"), table.first_of(*AMOUNTS)
    table.require(id_column, amount_column)
    route_ids = table.text(route_column(table), optional=True)
    modes = table.text("mode", optional=True).str.lower()
    for_route = (route_ids != "").to_numpy()
    for_mode = ~for_route & (modes != "").to_numpy()
    table.refuse(~for_route & ~for_mode, id_column, "is empty. Give a route_id or a mode.")
    if for_mode.any():
        table.select(for_mode).choice("mode", list(PLACES_BY_MODE))
    amounts = pd.DataFrame({name: table.numbers(name, optional=True, least=0) for name in AMOUNTS})
    table.refuse(
        amounts.isna().all(axis="columns"),
        amount_column,
        "is empty. Give per_boarding, per_km or both, with 0 for a free ride.",
    )

    amounts, remedy = amounts.fillna(0.0), "Give it one row, with both amounts."
    by_mode = amounts.assign(mode=modes)[for_mode].drop_duplicates()
    table.refuse_repeats(by_mode["mode"], "mode", remedy)
    return values_by_route(table, for_route, amounts, feed, remedy), by_mode.set_index("mode")
