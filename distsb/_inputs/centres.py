"""The point that stands for each zone's geometry, whichever format held it."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs.projection import Floats

Shapes = NDArray[Any]  # of shapely's geometries, with None for a missing one

LARGEST_COORDINATE = 1e9
WIDER_THAN_ANY_ZONE = 1e7  # in metres or feet
# Pairs of an outline's edges that may cross. An ordinary edge has itself and its two neighbours.
PAIRS_PER_EDGE, SPARE_PAIRS = 10, 20_000
EDGES_PER_BATCH = 32


def centres(shapes: Shapes, source: str, places: list[str]) -> tuple[Floats, Floats]:
    """The x and y of each centre of area. `places` read "feature 3"."""
    for shape, place in zip(shapes, places, strict=True):
        _check(shape, f"{source}, {place}")
    west, south, east, north = shapely.bounds(shapes).T
    turn = _full_turn(west, east, max(-south.min(), north.max()))
    shapes, is_cut = shapes.copy(), east - west > turn / 2
    for row in np.flatnonzero(is_cut):
        shapes[row] = _joined(shapes[row], turn[row])
    with np.errstate(all="ignore"):  # GEOS raises the processor's flags on flat outlines
        points = shapely.centroid(shapes)
        for row in np.flatnonzero(~shapely.is_valid(shapes)):
            points[row] = _centre_of_faulty(shapes[row], f"{source}, {places[row]}")
    x = shapely.get_x(points)
    if (is_cut | ((west <= turn / 2) & (turn / 2 < east))).any():
        x = np.where(x > turn / 2, x - turn, x)
    return x, shapely.get_y(points)


def _check(shape: Any, where: str) -> None:
    kind = "missing" if shape is None or shape.is_empty else shape.geom_type
    if kind == "missing" or shapely.get_dimensions(shape) == 1:
        raise InputError(f"{where}: the geometry is {kind}. Give a point or a polygon.")
    if not (abs(shapely.get_coordinates(shape)) < LARGEST_COORDINATE).all():
        raise InputError(f"{where}: the {kind} has faulty coordinates. Repair it.")


def _full_turn(west: Floats, east: Floats, largest_y: float) -> Floats:
    """By shape: how far x runs once round the earth, or infinity if that does not matter."""
    if largest_y <= 90 and max(-west.min(), east.max()) <= 360:
        return np.full(len(west), 360.0)
    # On a projected map of the world, a shape that is cut at longitude 180 touches both edges.
    spans_the_map = (east - west > WIDER_THAN_ANY_ZONE) & np.isclose(-west, east)
    return np.where(spans_the_map, east - west, np.inf)


def _joined(shape: Any, turn: float) -> Any:
    """With the part beyond longitude 180 moved next to the rest."""
    middle = (shape.bounds[0] + shape.bounds[2]) / 2
    return shapely.transform(shape, lambda xy: xy + (xy[:, :1] < middle) * [turn, 0])


def _centre_of_faulty(shape: Any, where: str) -> Any:
    """The lobes of an outline that crosses itself would cancel, and throw its centre far off."""
    try:
        if not _is_scribble(shape):
            mended = shapely.make_valid(shape, method="structure")
            if not mended.area:
                return shape.convex_hull.centroid
            centre = mended.centroid
            return centre if mended.intersects(centre) else mended.point_on_surface()
    except shapely.errors.GEOSException:
        pass
    raise InputError(f"{where}: the outline is too tangled to mend. Repair it, or give a point.")


def _is_scribble(shape: Any) -> bool:
    """Mending takes time and memory for each crossing, and n edges can have n² of them."""
    corners = shapely.get_coordinates(shape)
    ends = np.stack([corners[:-1], corners[1:]], axis=1)
    edges = np.asarray(shapely.linestrings(ends))
    tree, allowed = shapely.STRtree(edges), PAIRS_PER_EDGE * len(edges) + SPARE_PAIRS
    for first in range(0, len(edges), EDGES_PER_BATCH):
        allowed -= tree.query(edges[first : first + EDGES_PER_BATCH]).shape[1]
        if allowed < 0:
            return True
    return False
