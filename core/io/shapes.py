"""Lines and polygons that a tile job can carry."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from osgeo import gdal, ogr

from ..arrays import Array
from ..geometry import planar
from ..geometry.coverage import signed_areas
from ..geometry.segments import encloses
from ..grid import Grid
from .gdal_errors import quietly

POINT, LINE, POLYGON = 0, 1, 2
_ROUNDING = 1e-6  # Metres.


def memory_dataset() -> ogr.DataSource:
    return (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource("")


@dataclass(frozen=True)
class Shapes:
    """Valid single parts as WKB in map units, with their features' numbers and bounds in metres."""

    parts: tuple[bytes, ...]
    features: Array
    bounds: Array
    unit: float

    def near(self, window: Grid) -> Shapes:
        west, south, east, north = window.bounds
        low, high = self.bounds[:, :2], self.bounds[:, 2:]
        rows = np.flatnonzero(((low <= (east, north)) & (high >= (west, south))).all(axis=1))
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

        Through GDAL, since shapely before version 2 takes several times as long for each ring.
        """
        vertices: list[tuple[float, float]] = []
        lengths, is_shell, features = [], [], []
        for part, feature in zip(self.parts, self.features.tolist()):
            polygon = ogr.CreateGeometryFromWkb(part)
            for number in range(polygon.GetGeometryCount()):
                ring = polygon.GetGeometryRef(number).GetPoints()
                vertices += ring
                lengths.append(len(ring))
                is_shell.append(number == 0)
                features.append(feature)
        xy = np.array(vertices, float).reshape(-1, 2) * self.unit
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

    def burn(self, window: Grid) -> Array:
        """Return for each cell the number, from 1, of the last feature over its centre.

        A line marks every cell that it touches.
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
