"""The single, valid parts of a feature's geometry.

GEOS takes long to check or to repair thousands of rings at once. Those that touch no other ring
need neither, so they are set aside meanwhile.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from osgeo import ogr

from ...arrays import Array, int_list
from ...geometry import planar
from ...geometry.segments import encloses, meeting_boxes, near_bounds
from ..gdal_errors import quietly
from .rings import boxes_of, polygon_of, ring_segments, rings_of
from .shapes import POLYGON

_MANY = 100  # Holes or parts.
_QUICK_CHECK = 10**7  # Holes times the shell's vertices: GEOS walks the shell for each hole.
_LEAST_VERTICES = 4  # Of a ring.


def _wkb(geometry: ogr.Geometry) -> bytes:
    return bytes(geometry.ExportToWkb(ogr.wkbNDR))


def _is_valid(geometry: ogr.Geometry) -> bool:
    with quietly():
        return bool(geometry.IsValid())
    return False


def single_parts(geometry: ogr.Geometry) -> Iterator[ogr.Geometry]:
    if ogr.GT_IsSubClassOf(geometry.GetGeometryType(), ogr.wkbGeometryCollection):
        for index in range(geometry.GetGeometryCount()):
            yield from single_parts(geometry.GetGeometryRef(index).Clone())
    elif not geometry.IsEmpty():
        yield geometry


def valid_parts(geometry: ogr.Geometry) -> Iterator[ogr.Geometry]:
    """Repair part by part: repairing a whole multipolygon would cut out where parts overlap."""
    for part in single_parts(geometry):
        has_many_holes = (
            part.GetGeometryCount() > _MANY and part.GetGeometryType() == ogr.wkbPolygon
        )
        yield from _repaired_around_holes(part) if has_many_holes else _repaired(part)


def _repaired(part: ogr.Geometry) -> list[ogr.Geometry]:
    """A valid part is returned itself."""
    repaired = None
    with quietly():
        part.CloseRings()
        repaired = part if part.IsValid() else part.MakeValid()
    return list(single_parts(repaired)) if repaired else []


def _repaired_around_holes(polygon: ogr.Geometry) -> list[ogr.Geometry]:
    polygon.CloseRings()
    steps = polygon.GetGeometryCount() * polygon.GetGeometryRef(0).GetPointCount()
    if steps < _QUICK_CHECK and _is_valid(polygon):
        return [polygon]
    shell, *holes = rings = list(rings_of(_wkb(polygon)))
    if min(map(len, rings)) < _LEAST_VERTICES or not np.isfinite(np.vstack(rings)).all():
        return _repaired(polygon)
    is_lone = _lone_holes(shell, holes)
    lone = [hole for hole, chosen in zip(holes, is_lone) if chosen]
    others = [hole for hole, chosen in zip(holes, is_lone) if not chosen]
    rest = ogr.CreateGeometryFromWkb(polygon_of([shell, *others]))
    repaired = _repaired(rest)
    parts = _with_holes(repaired, lone)
    was_valid = len(parts) == len(repaired) == 1 and repaired[0] is rest
    return [polygon] if was_valid else parts


def _lone_holes(shell: Array, holes: Sequence[Array]) -> Array:
    """Mark the holes that are valid in themselves, and meet neither the shell nor another hole."""
    wkbs = [polygon_of([hole]) for hole in holes]
    is_valid = np.array([_is_valid(ogr.CreateGeometryFromWkb(wkb)) for wkb in wkbs])
    lands = [planar.from_wkb(wkb) for wkb in wkbs]
    is_lone = is_valid & ~planar.meet_line(lands, shell)
    for one, others in meeting_boxes(boxes_of(holes)):
        for other in int_list(others):
            is_settled = not (is_lone[one] or is_lone[other])
            can_be_asked = is_valid[one] and is_valid[other]
            if not is_settled and (not can_be_asked or lands[one].intersects(lands[other])):
                is_lone[[one, other]] = False
    return is_lone


def _with_holes(parts: Sequence[ogr.Geometry], holes: Sequence[Array]) -> list[ogr.Geometry]:
    """Give each polygon the holes that lie in it. One that lies in none is land, as for GEOS."""
    points = np.array([hole[0] for hole in holes]).reshape(-1, 2)
    found, is_left = [], np.ones(len(holes), bool)
    for part in parts:
        if part.GetDimension() != POLYGON:
            found.append(part)
            continue
        west, east, south, north = part.GetEnvelope()
        near = np.flatnonzero(near_bounds(np.tile(points, 2), (west, south, east, north)))
        own = near[encloses(ring_segments(wkb := _wkb(part)), *points[near].T)]
        is_left[own] = False
        rings = [*rings_of(wkb), *(holes[number] for number in own)]
        found.append(ogr.CreateGeometryFromWkb(polygon_of(rings)))
    islands = (polygon_of([holes[number]]) for number in np.flatnonzero(is_left))
    return [*found, *map(ogr.CreateGeometryFromWkb, islands)]


def _as_one(polygons: Sequence[ogr.Geometry]) -> ogr.Geometry:
    whole = ogr.Geometry(ogr.wkbMultiPolygon)
    for polygon in polygons:
        whole.AddGeometry(polygon)
    return whole


def separate_parts(geometry: ogr.Geometry) -> list[ogr.Geometry]:
    """Return the valid parts of its own dimension. Polygons that overlap become one."""
    dimension = geometry.GetDimension()
    parts = [part for part in valid_parts(geometry) if part.GetDimension() == dimension]
    if dimension != POLYGON or len(parts) <= 1:
        return parts
    may_meet = _may_meet(parts) if len(parts) > _MANY else np.ones(len(parts), bool)
    close = [part for part, chosen in zip(parts, may_meet) if chosen]
    if not close or _is_valid(_as_one(close)):
        return parts
    lone = [part for part, chosen in zip(parts, may_meet) if not chosen]
    return [*single_parts(_as_one(close).UnionCascaded()), *lone]


def _may_meet(parts: Sequence[ogr.Geometry]) -> Array:
    boxes = np.array([part.GetEnvelope() for part in parts])[:, [0, 2, 1, 3]]
    marked = np.zeros(len(parts), bool)
    for one, others in meeting_boxes(boxes):
        marked[one] = marked[others] = True
    return marked
