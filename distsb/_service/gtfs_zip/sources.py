"""All the files of the feeds that were read, joined into one set."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath

import pandas as pd

from distsb._errors import InputError
from distsb._inputs import Feed, gtfs_plus
from distsb._inputs.gtfs.calendar import WEEKDAYS
from distsb._inputs.gtfs.merge import feed_names
from distsb._inputs.gtfs.read import BYTES_PER_MB
from distsb._inputs.gtfs.source import FeedSource
from distsb._inputs.gtfs.stop_times import FLEX_COLUMNS, TIMES
from distsb._inputs.gtfs.transfers import ID_COLUMNS
from distsb._inputs.text import cells, grid
from distsb._inputs.text.decoding import to_utf8
from distsb._inputs.text.delimited import read_delimited
from distsb._notices import Notices
from distsb._service.gtfs_zip.cells import Tables, column, free_ids, stacked, with_columns
from distsb._settings import Settings

# The tables that edits reach, with the columns that the reader finds however they are spelt.
EDITED = {
    "agency.txt": "agency_id agency_name agency_url agency_timezone",
    "stops.txt": "stop_id stop_code stop_name stop_lat stop_lon location_type parent_station",
    "routes.txt": "route_id agency_id route_short_name route_long_name route_type",
    "trips.txt": "trip_id route_id service_id trip_headsign direction_id block_id shape_id",
    "stop_times.txt": "trip_id stop_id stop_sequence pickup_type drop_off_type shape_dist_traveled "
    + " ".join(TIMES + FLEX_COLUMNS),
    "calendar.txt": "service_id start_date end_date " + " ".join(WEEKDAYS),
    "calendar_dates.txt": "service_id date exception_type",
    "frequencies.txt": "trip_id start_time end_time headway_secs exact_times",
    "transfers.txt": "transfer_type min_transfer_time " + " ".join(ID_COLUMNS),
}
# distsb reads GTFS-PLUS files from the first feed that has them, with the ids of the joined feeds.
ONE_PER_FEED = ("feed_info.txt", *gtfs_plus.FILES)
FEED_SUFFIXES = (".txt", ".geojson")

# What ids name. Each kind is unique within one feed only.
KINDS = (
    "agency|area|attribution|block|booking_rule|fare|fare_media|fare_product|leg_group|level|"
    "location_group|network|pathway|rider_category|route|service|shape|stop|timeframe_group|trip|zone"
)
_ID = re.compile(rf"(?:from_|to_|pickup_|drop_off_|prior_notice_)?({KINDS})_id")
_OTHER_IDS = {"parent_station": "stop"} | dict.fromkeys(
    ("origin_id", "destination_id", "contains_id"), "zone"
)
# A table with one of these columns may name a trip or a stop that edits replace.
_FOLLOWED_KEYS = set(map(grid.key, ("trip_id", "stop_id", "from_stop_id", "table_name")))
_TRANSLATED = {"stop_times": "trip", "agency": "agency"}  # other tables are named for their kind


def read_sources(
    listed: Feed, edited: Feed, settings: Settings, notices: Notices
) -> tuple[Tables, dict[str, bytes]]:
    """The tables that may have to change, with all of EDITED, and the files that do not."""
    names = feed_names(listed.sources)
    feeds: list[Tables] = [{} for _ in names]
    others: dict[str, bytes] = {}
    for source, feed_name, tables in zip(listed.sources, names, feeds, strict=True):
        for name, data in _files(source, settings, notices):
            is_second = name in others or any(name in each for each in feeds)
            if name in ONE_PER_FEED and is_second:
                notices.add(
                    "left_out", f"gtfs.zip has an earlier feed's {name}, not {feed_name}'s."
                )
            elif (table := _table(source, name, data, joins=len(feeds) > 1)) is not None:
                tables[name] = table
            elif others.get(name) != data:
                others[f"{feed_name}_{name}" if is_second else name] = data
    for tables in feeds:
        tables.update({name: pd.DataFrame() for name in EDITED if name not in tables})
    if len(feeds) > 1:
        for tables, name, zone in zip(feeds, names, listed.timezones, strict=True):
            _name_agency(tables, name)
            if zone != listed.timezone:
                _name_zone(tables, zone.key)
        _make_ids_distinct(feeds, names, listed)
    files = dict.fromkeys(name for tables in feeds for name in tables)
    joined = {name: stacked(tables[name] for tables in feeds if name in tables) for name in files}
    _make_way(joined, set(edited.stops["stop_id"].iloc[len(listed.stops) :]))
    return joined, {name: data for name, data in others.items() if name not in joined}


def _files(source: FeedSource, settings: Settings, notices: Notices) -> Iterator[tuple[str, bytes]]:
    """Text comes as UTF-8. A folder may hold a whole study, so only GTFS's kinds of file count."""
    room_bytes = settings.limits.feed_mb * BYTES_PER_MB - source.size_bytes
    for name, member in source.members.items():
        if name.startswith(".") or (source.path.is_dir() and not name.endswith(FEED_SUFFIXES)):
            continue
        if not name.endswith(".txt"):
            if member.size_bytes > room_bytes:
                message = (
                    f"{source.label(name)} is not in gtfs.zip. To fit it, raise limits.feed_mb."
                )
                notices.add("left_out", message)
                continue
            room_bytes -= member.size_bytes
            yield PurePosixPath(member.location.replace("\\", "/")).name, source.read(name) or b""
        elif (data := source.read(name) or b"").strip():
            try:
                data = to_utf8(data, name, settings.reading.encoding, Notices(), guess=True)
            except InputError:
                notices.add(
                    "warning", f"{source.label(name)} is not text, and was copied as it is."
                )
            yield name, data


def _table(source: FeedSource, name: str, data: bytes, *, joins: bool) -> pd.DataFrame | None:
    """None for a file that can be copied as it is."""
    header = data[:4096].partition(b"\n")[0].decode(errors="ignore")
    keys = set(map(grid.key, re.split(r"[,;\t|]", header)))
    may_change = bool(keys & _FOLLOWED_KEYS) or (joins and "_id" in header.lower())
    if not (name in EDITED or (name.endswith(".txt") and may_change)):
        return None
    known = EDITED.get(name, "trip_id stop_id stop_sequence").split()
    try:
        found = read_delimited(data, source.label(name), known, Notices())
    except InputError:
        if name in EDITED:
            raise
        return None
    headers = [header.strip() for header in found.headers]
    for each in filter(found.has, known):
        headers[found.positions(each)[0]] = each
    columns = {}
    for header, values in zip(headers, found.columns, strict=True):
        if header and header not in columns:
            texts, codes = cells.coded(values)
            columns[header] = pd.Series(texts.take(codes), dtype="str")
    table = pd.DataFrame(columns)
    table = table[(table != "").any(axis="columns")]
    return table.drop_duplicates() if name in EDITED else table


def _name_agency(tables: Tables, feed_name: str) -> None:
    """A feed of one agency may leave its id out. Among others, routes and fares need it."""
    agency = tables["agency.txt"]
    if len(agency) > 1:
        return
    own = next(filter(None, column(agency, "agency_id")), feed_name)
    tables["agency.txt"] = agency.reset_index(drop=True).reindex([0], fill_value="")
    for name in {"agency.txt", "routes.txt", "fare_attributes.txt"}.intersection(tables):
        tables[name] = tables[name].assign(agency_id=own)


def _name_zone(tables: Tables, zone: str) -> None:
    """The feed's times go onto another clock, so its stops must say which their own is."""
    stops = tables["stops.txt"]
    tables["stops.txt"] = with_columns(
        stops, stop_timezone=column(stops, "stop_timezone").replace("", zone)
    )


def _make_ids_distinct(feeds: list[Tables], names: list[str], listed: Feed) -> None:
    """An id gains its feed's name if another feed uses it too, as the model's own ids did."""
    used = [_ids_by_kind(tables) for tables in feeds]
    modelled = {
        "stop": set(listed.stops["stop_id"]),
        "route": set(listed.known_route_ids),
        "trip": set(listed.known_trip_ids),
    }
    for tables, feed_name, own in zip(feeds, names, used, strict=True):
        renamed = {}
        for kind, ids in own.items():
            elsewhere = set().union(*(each.get(kind, ()) for each in used if each is not own))
            # The model saw no clash where the other feed has only a station or a dead reference.
            stay = modelled[kind] & _defined(tables, kind) if kind in modelled else set()
            shared = sorted(ids & elsewhere - stay)
            stems = (f"{feed_name}:{each}" for each in shared)
            renamed[kind] = dict(zip(shared, free_ids(stems, ids | elsewhere), strict=True))
        _rename(tables, renamed)


def _make_way(tables: Tables, new_stops: set[str]) -> None:
    """A new stop may have the id of an entrance, or of another place that the model lacks."""
    if new_stops:
        used = _ids_by_kind(tables)["stop"]
        shared = sorted(used & new_stops)
        _rename(
            tables, {"stop": dict(zip(shared, free_ids(shared, used | new_stops), strict=True))}
        )


def _rename(tables: Tables, by_kind: dict[str, dict[str, str]]) -> None:
    for table, name, kind, rows in _id_columns(tables):
        if by_kind.get(kind):
            new = table[name][rows].map(by_kind[kind]).dropna()
            table.loc[new.index, name] = new.astype("str")


def _defined(tables: Tables, kind: str) -> set[str]:
    table = tables[f"{kind}s.txt"]
    if kind == "stop":
        is_platform = column(table, "location_type").isin(["", "0"]) & (table["stop_lat"] != "")
        table = table[is_platform | table["stop_id"].isin(tables["stop_times.txt"]["stop_id"])]
    return set(table[f"{kind}_id"])


def _ids_by_kind(tables: Tables) -> dict[str, set[str]]:
    ids: dict[str, set[str]] = {}
    for table, name, kind, rows in _id_columns(tables):
        ids.setdefault(kind, set()).update(filter(None, table[name][rows].unique()))
    return ids


def _id_columns(tables: Tables) -> Iterator[tuple[pd.DataFrame, str, str, "pd.Series[bool]"]]:
    """Each column of ids: its table, its name, their kind, and the rows that hold that kind."""
    for file, table in tables.items():
        if file in gtfs_plus.FILES:
            continue
        for name in table.columns:
            if kind := found[1] if (found := _ID.fullmatch(name)) else _OTHER_IDS.get(name):
                yield table, name, kind, table[name] != ""
        if file == "translations.txt" and "record_id" in table:
            for each in column(table, "table_name").unique():
                kind = _TRANSLATED.get(each, each.removesuffix("s"))
                yield table, "record_id", kind, column(table, "table_name") == each
