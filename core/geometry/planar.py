"""Shapely's geometries, to and from arrays. Shapely is imported only when one is made."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..arrays import Array
from ..requirements import require

Geometry = Any

_LINE_VERTICES = 24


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


def corridors(lines: Geometry, *widths: float) -> list[Geometry]:
    """Return, for each width, the land that is no farther than this from the lines."""
    # GEOS is slow to buffer long jagged lines, and can leave false holes in closed ones.
    line_string, stretches = require("shapely.geometry").LineString, []
    for xy in _vertices(lines):
        step = min(_LINE_VERTICES, len(xy) // 2)
        stretches += [line_string(xy[n : n + step + 1]) for n in range(0, len(xy) - 1, step)]
    return [union(stretch.buffer(width) for stretch in stretches) for width in widths]
