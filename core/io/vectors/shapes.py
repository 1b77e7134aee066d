"""Lines and polygons that a tile job can carry."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from osgeo import gdal, ogr

from ...arrays import Array, int_list, ranges, run_starts
from ...geometry import planar
from ...geometry.coverage import signed_areas
from ...geometry.segments import encloses, near_bounds
from ...grid import Grid
from ..gdal_errors import quietly
from .rings import (
    LARGE,
    VERTEX_BYTES,
    LargePolygon,
    boxes_of,
    is_large_polygon,
    line_of,
    ring_segments,
    rings_of,
    stretches_of,
)

POINT, LINE, POLYGON = 0, 1, 2
_ROUNDING = 1e-6  # Metres.
_SEGMENTS_A_CORNER = 6
_PARTS_AT_ONCE = 1000


def memory_dataset() -> ogr.DataSource:
    return (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource("")


def _oriented_segments(polygons: Sequence[bytes], unit: float) -> tuple[Array, Array]:
    """Also return how many each polygon has."""
    own_rings = [list(rings_of(polygon)) for polygon in polygons]
    rings = [ring for own in own_rings for ring in own]
    is_shell = np.array([number == 0 for own in own_rings for number in range(len(own))])
    xy = np.concatenate(rings) * unit
    ring_of = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    within_ring = ring_of[1:] == ring_of[:-1]
    segments, ring_of = np.hstack([xy[:-1], xy[1:]])[within_ring], ring_of[1:][within_ring]
    anticlockwise = signed_areas(segments, ring_of, len(rings)) > 0
    backwards = (anticlockwise != is_shell)[ring_of]
    segments[backwards] = np.roll(segments[backwards], 2, axis=1)
    return segments, np.array([sum(map(len, own)) - len(own) for own in own_rings])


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

    @cached_property
    def _large(self) -> dict[int, LargePolygon]:
        parts = enumerate(self.parts)
        return {row: LargePolygon(part) for row, part in parts if is_large_polygon(part)}

    def _in_map_units(self, bounds: Sequence[float]) -> tuple[float, ...]:
        """With room for rounding."""
        return tuple((np.array(bounds) + np.array([-1, -1, 1, 1]) * _ROUNDING) / self.unit)

    def cropped(self, bounds: tuple[float, ...], stay_valid: bool = False) -> Shapes:
        """Return the parts that may reach into the bounds. Large polygons are true only there.

        Elsewhere they may even cross themselves, unless they must stay valid for shapely.
        """
        rows = np.flatnonzero(near_bounds(self.bounds, bounds))
        large, within = self._large, self._in_map_units(bounds)
        parts = tuple(
            large[row].cropped(within, stay_valid) if row in large else self.parts[row]
            for row in int_list(rows)
        )
        return Shapes(parts, self.features[rows], self.bounds[rows], self.unit)

    def large_ones_as_lines(self) -> Shapes:
        """Replace each large polygon by short stretches of its rings, which are quick to grow."""
        if not self._large:
            return self
        parts, boxes = [], []
        for row, part in enumerate(self.parts):
            if row in self._large:
                lines = [line for ring in rings_of(part) for line in stretches_of(ring)]
                parts.append([line_of(line) for line in lines])
                boxes.append(boxes_of(lines) * self.unit)
            else:
                parts.append([part])
                boxes.append(self.bounds[row])
        features = self.features.repeat([len(own) for own in parts])
        every = tuple(part for own in parts for part in own)
        return Shapes(every, features, np.vstack(boxes), self.unit)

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
        if self.parts[part][1] == ogr.wkbPolygon:
            return ring_segments(self.parts[part]) * self.unit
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
        """Return the polygons' segments in metres, inside on the left, and their features."""
        most = sum(map(len, self.parts)) // VERTEX_BYTES
        segments, counts, end = np.empty((most, 4)), np.zeros(len(self.parts), np.intp), 0
        for first in range(0, len(self.parts), _PARTS_AT_ONCE):
            batch = slice(first, first + _PARTS_AT_ONCE)
            found, counts[batch] = _oriented_segments(self.parts[batch], self.unit)
            segments[end : end + len(found)] = found
            end += len(found)
        return segments[:end], self.features.astype(np.int64).repeat(counts)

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
                yield self.features[part], near[self._encloses(part, x[near], y[near])]

    def _encloses(self, part: int, x: Array, y: Array) -> Array:
        """A large polygon is asked square by square, or each point would meet a row of holes."""
        if not is_large_polygon(self.parts[part]) or len(x) < LARGE:
            return encloses(self.segments(part), x, y)
        squares = len(self.parts[part]) / VERTEX_BYTES / LARGE
        side = (self.bounds[part, 2:] - self.bounds[part, :2]).max() / squares**0.5
        order, inside = np.lexsort((x // side, y // side)), np.zeros(len(x), bool)
        for own in np.split(order, run_starts(x[order] // side, y[order] // side)[1:]):
            box = self._in_map_units((x[own].min(), y[own].min(), x[own].max(), y[own].max()))
            rings = ring_segments(self._large[part].cropped(box)) * self.unit
            inside[own] = encloses(rings, x[own], y[own])
        return inside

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
