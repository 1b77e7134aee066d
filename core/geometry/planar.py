"""Shapely's geometries, to and from arrays. Shapely is imported only when one is made."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..requirements import require

Geometry = Any

_LINE_VERTICES = 24
_MITRE = 2
_STUB_GAP = 1.0  # Metres.


def from_wkb(data: bytes) -> Geometry:
    return require("shapely.wkb").loads(data)


def union(geometries: Iterable[Geometry]) -> Geometry:
    return require("shapely.ops").unary_union(list(geometries))


def scaled(geometry: Geometry, factor: float) -> Geometry:
    if factor == 1:
        return geometry
    return require("shapely.affinity").scale(geometry, factor, factor, origin=(0, 0))


def moved(geometry: Geometry, east: float, north: float) -> Geometry:
    return require("shapely.affinity").translate(geometry, east, north)


def from_segments(segments: Array) -> Geometry:
    """Join rows of x0, y0, x1, y1 into lines."""
    if not len(segments):
        return require("shapely.geometry").LineString()
    return require("shapely.ops").linemerge(segments.reshape(-1, 2, 2).tolist())


def _vertices(geometry: Geometry) -> Iterator[Array]:
    """Yield the x and y of every line and ring."""
    if geometry.is_empty:
        return
    kind = geometry.geom_type
    if kind == "Polygon":
        for ring in (geometry.exterior, *geometry.interiors):
            yield np.asarray(ring.coords)
    elif kind == "LineString":
        yield np.asarray(geometry.coords)
    elif kind != "Point":
        for part in geometry.geoms:
            yield from _vertices(part)


def to_segments(geometry: Geometry) -> Array:
    """Return the straight pieces of lines and rings, as rows of x0, y0, x1, y1."""
    pieces = [np.hstack([xy[:-1], xy[1:]]) for xy in _vertices(geometry)]
    return np.vstack([np.empty((0, 4)), *pieces])


def only_lines(geometry: Geometry) -> Geometry:
    """Drop the points that an overlay leaves where shapes merely touch."""
    return require("shapely.geometry").MultiLineString([xy.tolist() for xy in _vertices(geometry)])


def lines_inside(lines: Geometry, area: Geometry) -> Geometry:
    return only_lines((_with_stub(lines, area) if _is_flat(lines) else lines).intersection(area))


def lines_outside(lines: Geometry, area: Geometry) -> Geometry:
    if not _is_flat(lines):
        return lines.difference(area)
    east = lines.bounds[2]
    parts = _vertices(_with_stub(lines, area).difference(area))
    without_stub = [xy.tolist() for xy in parts if xy[0, 0] < east + _STUB_GAP / 2]
    return require("shapely.geometry").MultiLineString(without_stub)


def _is_flat(lines: Geometry) -> bool:
    """GEOS 3.9.0 takes lines whose bounding box has no area to be outside every polygon."""
    west, south, east, north = lines.bounds
    return west == east or south == north


def _with_stub(lines: Geometry, area: Geometry) -> Geometry:
    """Give the bounding box an area, with a short line north-east of both geometries."""
    corner = np.maximum(lines.bounds[2:], area.bounds[2:]) + _STUB_GAP
    parts = [*_vertices(lines), np.array([corner, corner + _STUB_GAP])]
    return require("shapely.geometry").MultiLineString([xy.tolist() for xy in parts])


def meet_line(geometries: Iterable[Geometry], vertices: Array) -> Array:
    """Tell which of them a line touches."""
    line = _prepared(require("shapely.geometry").LineString(vertices))
    return np.array([line.intersects(geometry) for geometry in geometries], bool)


def _prepared(geometry: Geometry) -> Geometry:
    """Return it with an index, for many questions."""
    return require("shapely.prepared").prep(geometry)


def corridors(lines: Geometry, *widths: float) -> list[Geometry]:
    """Return, for each width, the land that is no farther than this from the lines."""
    # GEOS is slow to buffer long jagged lines, and can leave false holes in closed ones.
    line_string, stretches = require("shapely.geometry").LineString, []
    for xy in _vertices(lines):
        step = min(_LINE_VERTICES, len(xy) // 2)
        stretches += [line_string(xy[n : n + step + 1]) for n in range(0, len(xy) - 1, step)]
    return [union(stretch.buffer(width) for stretch in stretches) for width in widths]


def dissolved(
    polygons: Sequence[Geometry], gap: float, others: Callable[[], Iterable[Geometry]]
) -> list[Geometry]:
    """Return the parts of the polygons' union.

    Slivers up to this width between them are closed, but for the land of the `others`.
    """
    whole = union(polygons) if len(polygons) > 1 else polygons[0]
    parts = list(getattr(whole, "geoms", [whole]))
    polygon = require("shapely.geometry").Polygon
    holes = (polygon(ring) for part in parts for ring in part.interiors)
    if len(polygons) > 1 and (len(parts) > 1 or any(h.area < gap * h.length / 2 for h in holes)):
        closed = whole.buffer(gap / 2, join_style=_MITRE).buffer(-gap / 2, join_style=_MITRE)
        if in_the_way := list(filter(_prepared(closed).intersects, others())):
            closed = closed.difference(union(in_the_way))
        closed = closed.union(whole)
        # Where a sliver collapses, an overlay leaves a line.
        parts = [part for part in getattr(closed, "geoms", [closed]) if part.area]
        if len(parts) > 1:
            parts = [part for part in parts if _shares_land(part, whole)]
    return parts


def _shares_land(first: Geometry, second: Geometry) -> bool:
    return bool(first.intersects(second) and not first.touches(second))
