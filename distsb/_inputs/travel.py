"""Who travels, between which zones, and where they can walk."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from distsb._errors import InputError
from distsb._inputs import gtfs_plus
from distsb._inputs.demand import open_demand, synthetic
from distsb._inputs.gtfs import Feed
from distsb._inputs.table import Frames, TableReader
from distsb._inputs.walk_links import read_walk_links
from distsb._inputs.zone_ids import ZoneIds
from distsb._inputs.zones import read_zones
from distsb._notices import Notices
from distsb._settings import Settings


@dataclass(frozen=True)
class Travel:
    """The tables are as in `schema.Inputs`."""

    zones: pd.DataFrame
    demand: pd.DataFrame
    walk_links: pd.DataFrame | None
    made_up: bool = False


def read_travel(settings: Settings, frames: Frames, feed: Feed, notices: Notices) -> Travel:
    reader = TableReader(settings.reading, frames, notices)
    if not reader.given("demand", settings.demand):
        raise InputError(
            "demand is not set. Name its file with demand=FILE, or try the feed with "
            "demand=synthetic."
        )
    made_up = settings.demand == "synthetic" and "demand" not in frames
    has_zones = reader.given("zones", settings.zones)
    used = None if made_up else partial(_ids_in_demand, settings, frames)
    own_zones = read_zones(reader, settings.zones, feed.stops, used) if has_zones else None

    if made_up:
        zones, demand = synthetic.make_up(settings, feed, own_zones, notices)
        walks_in_feed = False
    else:
        source = open_demand(reader, settings)
        zones = gtfs_plus.read_zones(reader, feed) if own_zones is None else own_zones
        demand = source.groups(ZoneIds(zones, notices))
        walks_in_feed = own_zones is None or source.is_trip_list
    riders = demand["passengers"].sum()
    notices.add(
        "read",
        f"Read {riders:,.0f} riders in {len(demand):,} groups, and {len(zones):,} zones.",
        len(demand),
    )

    walk_links = read_walk_links(reader, settings.walk_links, zones, feed.stops)
    if walk_links is None and walks_in_feed:
        walk_links = gtfs_plus.read_walk_links(reader, feed, zones, settings.walk)
    return Travel(zones, demand, walk_links, made_up)


def _ids_in_demand(settings: Settings, frames: Frames, ids: list[str]) -> list[str]:
    """A trial reading, for zones in which several columns could be the id."""
    unheard = Notices()
    source = open_demand(TableReader(settings.reading, frames, unheard), settings)
    demand = source.groups(ZoneIds(pd.DataFrame({"zone_id": ids}), unheard))
    return [ids[zone] for zone in pd.unique(demand[["origin", "destination"]].to_numpy().ravel())]
