"""A polygon as arrays of its rings, and the little of a large one that matters in a window.

WKB is little-endian here, and has two dimensions.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence

import numpy as np
from osgeo import ogr

from ...arrays import Array, int_list, ranges
from ...geometry.segments import near_bounds

LARGE = 2000  # Vertices. A smaller polygon is always handled whole.
VERTEX_BYTES = 16
_HEADER = struct.Struct("<BII")  # The byte order, the type, and the number of its members.
_STRETCH = 24  # Segments.
_NEAR = 0  # In place of a side of the window.


def is_large_polygon(wkb: bytes) -> bool:
    return len(wkb) > LARGE * VERTEX_BYTES and wkb[1] == ogr.wkbPolygon


def rings_of(polygon: bytes) -> Iterator[Array]:
    """Yield the shell and then the holes, as rows of x and y."""
    position = _HEADER.size
    while position < len(polygon):
        (count,) = struct.unpack_from("<I", polygon, position)
        ring: Array = np.ndarray((count, 2), "<f8", polygon, position + 4)
        position += 4 + ring.nbytes
        yield ring


def ring_segments(polygon: bytes) -> Array:
    """Straight from the WKB, since shapely before version 2 is slow to hand out each ring."""
    return np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings_of(polygon)])


def polygon_of(rings: Sequence[Array]) -> bytes:
    members = (struct.pack("<I", len(ring)) + ring.tobytes() for ring in rings)
    return _HEADER.pack(1, ogr.wkbPolygon, len(rings)) + b"".join(members)


def line_of(vertices: Array) -> bytes:
    return _HEADER.pack(1, ogr.wkbLineString, len(vertices)) + vertices.tobytes()


def multipolygon_of(polygons: Sequence[bytes]) -> bytes:
    return _HEADER.pack(1, ogr.wkbMultiPolygon, len(polygons)) + b"".join(polygons)


def boxes_of(lines: Sequence[Array]) -> Array:
    """Return rows of west, south, east and north."""
    xy, starts = np.concatenate(lines), np.cumsum([0, *map(len, lines[:-1])])
    return np.hstack([np.minimum.reduceat(xy, starts), np.maximum.reduceat(xy, starts)])


def stretches_of(ring: Array) -> list[Array]:
    """Cut a ring into short lines, at least two."""
    step = min(_STRETCH, len(ring) // 2)
    return [ring[start : start + step + 1] for start in range(0, len(ring) - 1, step)]


def _runs_anticlockwise(ring: Array) -> bool:
    x, y = (ring - ring[0]).T
    return bool((x[:-1] * y[1:] - x[1:] * y[:-1]).sum() > 0)


class _LongRing:
    def __init__(self, ring: Array) -> None:
        self._ring, self._anticlockwise = ring, _runs_anticlockwise(ring)
        self._boxes = boxes_of(stretches_of(ring))
        # GDAL tells a ring's direction there, which decides about centres right on the border.
        self._is_lowest = self._boxes[:, 1] == self._boxes[:, 1].min()

    def shortened(self, bounds: tuple[float, ...]) -> Array:
        """Stretches that follow each other beyond one side of the bounds become one segment."""
        beyond = np.hstack([self._boxes[:, 2:] < bounds[:2], self._boxes[:, :2] > bounds[2:]])
        side = np.where(beyond.any(axis=1) & ~self._is_lowest, beyond.argmax(axis=1) + 1, _NEAR)
        counts = np.where(side == _NEAR, _STRETCH, np.diff(side, prepend=_NEAR) != 0)
        rows = ranges(_STRETCH * np.arange(len(side)), counts)
        short = self._ring[np.append(rows[rows < len(self._ring) - 1], -1)]
        return short if _runs_anticlockwise(short) == self._anticlockwise else self._ring


class LargePolygon:
    def __init__(self, wkb: bytes) -> None:
        self._rings = list(rings_of(wkb))
        self._boxes = boxes_of(self._rings)
        self._long = {n: _LongRing(ring) for n, ring in enumerate(self._rings) if len(ring) > LARGE}

    def cropped(self, bounds: tuple[float, ...], stay_valid: bool = False) -> bytes:
        """Return a smaller polygon that has the very same land and segments within the bounds.

        It lacks the holes elsewhere. Unless it must stay valid, long rings take short cuts too.
        """
        holes = np.flatnonzero(near_bounds(self._boxes[1:], bounds)) + 1
        long = {} if stay_valid else self._long
        numbers = (0, *int_list(holes))
        return polygon_of(
            [long[n].shortened(bounds) if n in long else self._rings[n] for n in numbers]
        )
