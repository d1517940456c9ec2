"""shapes.txt, cut at the stops into the path of each link. It serves only to draw maps.

A link is all the hops from one stop to the next. No fault in a shape stops a run.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsb._errors import InputError
from distsb._geo import EARTH_RADIUS_M
from distsb._inputs.gtfs.arrays import Floats, Ints
from distsb._inputs.gtfs.feed import Feed
from distsb._inputs.gtfs.rows import Files
from distsb._inputs.schema import Timetable
from distsb._notices import Notices
from distsb._settings import Settings

FILE_NAME = "shapes.txt"
TOLERANCE_M = 5  # by which a simplified path may leave its shape
FURTHEST_STOP_M = 250  # from its shape
# A path is not believed if it is longer than this many straight lines, plus room for a loop.
LONGEST_DETOUR, LONGEST_LOOP_M = 5, 5000

_COLUMNS = ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"]
_METRES_PER_DEGREE = np.radians(EARTH_RADIUS_M)

Link = tuple[int, int]  # its two stops


class _Pattern(NamedTuple):
    source: int
    shape_id: str
    stops: tuple[int, ...]


def read_link_shapes(
    feed: Feed, timetable: Timetable, settings: Settings, notices: Notices
) -> pd.DataFrame:
    """from_stop, to_stop, lat, lon: each link's points in order, if a shape fits it.

    Where trips differ in their path, the link takes that of the pattern with the most trips.
    """
    patterns = _patterns(feed, timetable)
    shapes = {
        number: _read_shapes(Files(feed.sources[number], settings.reading.encoding, notices))
        for number in sorted({pattern.source for pattern in patterns})
    }
    places = timetable.stops[["lat", "lon"]].to_numpy()
    paths: dict[Link, Floats] = {}
    misfits: dict[Link, str] = {}
    for source, shape_id, stops in patterns:
        links = list(pairwise(stops))
        if not shapes[source] or all(link in paths for link in links):
            continue
        if shape_id in shapes[source]:
            for hop, path in _cut(shapes[source][shape_id], places[list(stops)]):
                paths.setdefault(links[hop], path)
        misfits |= {link: shape_id for link in links if link not in paths}

    if straight := [shape_id for link, shape_id in misfits.items() if link not in paths]:
        message = (
            f"{len(straight):,} link(s) between stops are drawn straight, because their shape in "
            f"{FILE_NAME} is missing or faulty, runs the other way, makes a long detour, or passes "
            f"over {FURTHEST_STOP_M} m from a stop."
        )
        notices.add("repaired", message, len(straight), dict.fromkeys(straight))
    return _as_table(paths)


def _patterns(feed: Feed, timetable: Timetable) -> list[_Pattern]:
    """Those that name a shape in a feed with shapes, the most frequent first."""
    has_shapes = np.flatnonzero([FILE_NAME in source.members for source in feed.sources])
    listed = feed.trips[feed.trips["source"].isin(has_shapes) & (feed.trips["shape_id"] > "")]
    shapes = listed.groupby("feed_trip_id")[["source", "shape_id"]].first()
    trips = timetable.trips[["feed_trip_id"]].join(shapes, on="feed_trip_id", how="inner")
    stop = timetable.calls["stop"].to_numpy()
    first = np.searchsorted(timetable.calls["trip"], np.arange(len(timetable.trips) + 1))
    counts = Counter(
        _Pattern(int(source), shape_id, tuple(stop[first[trip] : first[trip + 1]].tolist()))
        for trip, source, shape_id in trips[["source", "shape_id"]].itertuples()
    )
    return [pattern for pattern, _ in counts.most_common()]


def _read_shapes(files: Files) -> dict[str, Floats]:
    """By id, [point, (lat, lon)]."""
    try:
        rows = files.optional(FILE_NAME, _COLUMNS)
    except InputError as error:
        files.notices.add("left_out", f"Maps have straight lines in place of shapes. {error}")
        return {}
    lat, lon, sequence = (rows.hints(column) for column in _COLUMNS[1:])
    sound = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & np.isfinite(sequence)
    unusable = "point(s) lack a usable place or sequence, and were left out of their shapes."
    rows.note("left_out", ~sound, "shape_id", unusable)
    shape, ids = pd.factorize(rows.text("shape_id")[sound])
    order = np.lexsort([sequence[sound], shape])
    points = np.column_stack([lat, lon])[sound][order]
    first = np.searchsorted(shape[order], np.arange(len(ids) + 1))
    return {
        shape_id: points[start:end]
        for shape_id, (start, end) in zip(ids.tolist(), pairwise(first), strict=True)
    }


def _cut(shape: Floats, stops: Floats) -> Iterator[tuple[int, Floats]]:
    """The hops that the shape fits, each with its simplified path. All points are (lat, lon)."""
    if len(shape) < 2:
        return
    origin = stops[0]
    scale = _METRES_PER_DEGREE * np.array([1, np.cos(np.radians(origin[0]))])
    line, places = (_wrapped(points - origin) * scale for points in (shape, stops))
    piece, feet = _feet(line, places)
    is_near = np.hypot(*(feet - places).T) <= FURTHEST_STOP_M
    lengths_m = np.hypot(*np.diff(line, axis=0).T)
    along_m = (lengths_m.cumsum() - lengths_m)[piece] + np.hypot(*(feet - line[piece]).T)
    path_m, straight_m = np.diff(along_m), np.hypot(*np.diff(places, axis=0).T)
    is_plausible = (path_m > 0) & (path_m <= LONGEST_DETOUR * straight_m + LONGEST_LOOP_M)
    for hop in np.flatnonzero(is_near[:-1] & is_near[1:] & is_plausible).tolist():
        path = np.vstack([feet[hop], line[piece[hop] + 1 : piece[hop + 1] + 1], feet[hop + 1]])
        import shapely  # only for a feed that has shapes

        simple = shapely.simplify(shapely.linestrings(path), TOLERANCE_M)
        yield hop, _wrapped(shapely.get_coordinates(simple) / scale + origin)


def _feet(line: Floats, places: Floats) -> tuple[Ints, Floats]:
    """Each place's piece of the line and its point on it, in order and as near as can be in all.

    The nearest point alone would not do, as a loop or a spur passes a stop twice.
    """
    start, step = line[:-1], np.diff(line, axis=0)
    offset = places[:, None] - start
    share = ((offset * step).sum(axis=2) / (step**2).sum(axis=1).clip(min=1e-9)).clip(0, 1)
    # Capped, so that one misplaced stop does not drag its neighbours along the line.
    cost_m = np.linalg.norm(offset - share[..., None] * step, axis=2).clip(max=2 * FURTHEST_STOP_M)
    for place in range(1, len(places)):
        before_m = cost_m[place - 1]
        on_same_m = np.where(share[place - 1] <= share[place], before_m, before_m + FURTHEST_STOP_M)
        on_earlier_m = np.append(np.inf, np.minimum.accumulate(before_m)[:-1])
        cost_m[place] += np.minimum(on_same_m, on_earlier_m)

    piece = np.full(len(places), cost_m[-1].argmin())
    for place in range(len(places) - 2, -1, -1):
        last = piece[place + 1]
        cost_m[place, last] += FURTHEST_STOP_M * (share[place, last] > share[place + 1, last])
        piece[place] = cost_m[place, : last + 1].argmin()
    return piece, start[piece] + share[np.arange(len(places)), piece, None] * step[piece]


def _wrapped(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180


def _as_table(paths: dict[Link, Floats]) -> pd.DataFrame:
    links = sorted(paths)
    counts = np.array([len(paths[link]) for link in links], np.int64)
    from_stop, to_stop = np.array(links, np.int64).reshape(-1, 2).repeat(counts, axis=0).T
    lat, lon = np.vstack([np.empty((0, 2)), *(paths[link] for link in links)]).round(6).T
    return pd.DataFrame({"from_stop": from_stop, "to_stop": to_stop, "lat": lat, "lon": lon})
