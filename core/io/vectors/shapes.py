"""Lines and polygons that a tile job can carry."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from osgeo import gdal, ogr

from ...arrays import Array, ranges
from ...geometry import planar
from ...geometry.coverage import signed_areas
from ...geometry.segments import encloses, near_bounds
from ...grid import Grid
from ..gdal_errors import quietly

POINT, LINE, POLYGON = 0, 1, 2
_ROUNDING = 1e-6  # Metres.
_SEGMENTS_A_CORNER = 6
_POLYGON_HEADER = 9  # Bytes of WKB: the byte order, the type and the number of rings.


def memory_dataset() -> ogr.DataSource:
    return (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource("")


def _rings(polygon: bytes) -> Iterator[Array]:
    """Yield each ring as x, y, x, y and so on. The WKB is little-endian, in two dimensions."""
    position = _POLYGON_HEADER
    while position < len(polygon):
        (count,) = struct.unpack_from("<I", polygon, position)
        ring = np.frombuffer(polygon, "<f8", 2 * count, position + 4)
        position += 4 + ring.nbytes
        yield ring


@dataclass(frozen=True)
class Shapes:
    """Valid single parts as WKB in map units, with their features' numbers and bounds in metres."""

    parts: tuple[bytes, ...]
    features: Array
    bounds: Array
    unit: float

    @classmethod
    def empty(cls) -> Shapes:
        return cls((), np.empty(0, np.int64), np.empty((0, 4)), 1.0)

    def near(self, window: Grid) -> Shapes:
        return self._where(near_bounds(self.bounds, window.bounds))

    def only_polygons(self) -> Shapes:
        return self._where(np.array([part[1] == ogr.wkbPolygon for part in self.parts], bool))

    def of_features(self, features: Array) -> Shapes:
        """Return these features in this order, numbered anew from 0."""
        first, end = (np.searchsorted(self.features, features + n) for n in (0, 1))
        numbers = np.repeat(np.arange(len(features)), end - first)
        return replace(self._take(ranges(first, end - first)), features=numbers)

    def _where(self, chosen: Array) -> Shapes:
        return self._take(np.flatnonzero(chosen))

    def _take(self, rows: Array) -> Shapes:
        parts = tuple(self.parts[row] for row in rows)
        return Shapes(parts, self.features[rows], self.bounds[rows], self.unit)

    def segments(self, part: int) -> Array:
        """Return the straight pieces of a line or of a polygon's rings, in metres."""
        return planar.to_segments(planar.from_wkb(self.parts[part])) * self.unit

    def union(self) -> planar.Geometry:
        """Return all parts as one geometry, in metres."""
        return planar.scaled(planar.union(map(planar.from_wkb, self.parts)), self.unit)

    def all_segments(self) -> tuple[Array, Array]:
        """Return every part's segments, and the part of each."""
        found = [self.segments(part) for part in range(len(self.parts))]
        counts = np.array([len(rows) for rows in found], np.int64)
        return np.vstack([np.empty((0, 4)), *found]), np.repeat(np.arange(len(found)), counts)

    def oriented_segments(self) -> tuple[Array, Array]:
        """Return the polygons' segments in metres, inside on the left, and their features.

        Straight from the WKB, since shapely before version 2 is slow to hand out each ring.
        """
        rings: list[Array] = [np.empty(0)]
        is_shell, features = [], []
        for part, feature in zip(self.parts, self.features.tolist()):
            for number, ring in enumerate(_rings(part)):
                rings.append(ring)
                is_shell.append(number == 0)
                features.append(feature)
        lengths = [len(ring) // 2 for ring in rings[1:]]
        xy = np.concatenate(rings).reshape(-1, 2) * self.unit
        ring_of = np.repeat(np.arange(len(lengths)), np.array(lengths, np.intp))
        within_ring = ring_of[1:] == ring_of[:-1]
        segments, ring_of = np.hstack([xy[:-1], xy[1:]])[within_ring], ring_of[1:][within_ring]
        anticlockwise = signed_areas(segments, ring_of, len(lengths)) > 0
        backwards = (anticlockwise != np.array(is_shell, bool))[ring_of]
        segments[backwards] = np.roll(segments[backwards], 2, axis=1)
        return segments, np.array(features, np.int64)[ring_of]

    def areas(self, count: int) -> Array:
        """Return the area of each of `count` features, in square metres."""
        sizes = [planar.from_wkb(part).area for part in self.parts]
        return np.bincount(self.features, sizes, count) * self.unit**2

    def inner_points(self, parts: Array, watch: Callable[[], None]) -> Array:
        """Return a point in each of these polygons, in metres: its centroid, if that lies in it."""
        points = []
        for part in parts:
            watch()
            polygon = ogr.CreateGeometryFromWkb(self.parts[part])
            centroid = polygon.Centroid()
            inner = centroid if polygon.Contains(centroid) else polygon.PointOnSurface()
            points.append(inner.GetPoint_2D())
        return np.array(points).reshape(-1, 2) * self.unit

    def _enclosed(self, x: Array, y: Array) -> Iterator[tuple[int, Array]]:
        """Yield each polygon's feature, and the points in it."""
        order = np.argsort(x)
        west, south, east, north = self.bounds.T
        first, end = np.searchsorted(x[order], [west - _ROUNDING, east + _ROUNDING])
        for part in map(int, np.flatnonzero(first < end)):
            near = order[first[part] : end[part]]
            near = near[(y[near] >= south[part]) & (y[near] <= north[part])]
            if len(near):
                yield self.features[part], near[encloses(self.segments(part), x[near], y[near])]

    def features_at(self, x: Array, y: Array) -> Array:
        """Return the last polygon feature over each point; -1 where there is none."""
        found = np.full(len(x), -1)
        for feature, points in self._enclosed(x, y):
            found[points] = feature
        return found

    def count_points(self, x: Array, y: Array, count: int) -> Array:
        """Return the number of points in each of `count` features, which may overlap."""
        found = np.zeros(count, np.int64)
        for feature, points in self._enclosed(x, y):
            found[feature] += len(points)
        return found

    def burn(self, window: Grid, margin: float = 0) -> Array:
        """Return for each cell the number, from 1, of the last feature over its centre.

        A line marks every cell that it touches. Each shape first grows by `margin` metres.
        """
        if not self.parts:
            return np.zeros(window.shape, np.int32)
        raster = gdal.GetDriverByName("MEM").Create(
            "", window.width, window.height, 1, gdal.GDT_Int32
        )
        west, _, _, north, cell = (v / self.unit for v in (*window.bounds, window.cell))
        raster.SetGeoTransform((west, cell, 0, north, 0, -cell))
        source = memory_dataset()
        layers = {kind: source.CreateLayer(str(kind)) for kind in (POLYGON, LINE)}
        for layer in layers.values():
            layer.CreateField(ogr.FieldDefn("number", ogr.OFTInteger))
        for part, number in zip(self.parts, self.features.tolist()):
            geometry = ogr.CreateGeometryFromWkb(part)
            if margin:
                geometry = geometry.Buffer(margin / self.unit, _SEGMENTS_A_CORNER)
            layer = layers[geometry.GetDimension()]
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometryDirectly(geometry)
            feature.SetField(0, number + 1)
            layer.CreateFeature(feature)
        with quietly():
            for kind, layer in layers.items():
                options = ["ATTRIBUTE=number", f"ALL_TOUCHED={kind == LINE}".upper()]
                gdal.RasterizeLayer(raster, [1], layer, options=options)
        values: Array = raster.ReadAsArray()
        return values
