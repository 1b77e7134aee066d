"""A layer of polygons as outlines in the CRS of a run, and exact areas under them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Array, Columns, ranges
from ....geometry.coverage import covered_areas, signed_areas
from ....geometry.segments import lengths, near_bounds
from ....grid import Grid, TileKey
from ....io.crs import Crs
from ....io.vectors.reader import VectorFile
from ....io.vectors.rings import LARGE
from ....io.vectors.shapes import POINT, POLYGON, Shapes
from ....text import tr, trn
from ....tiling.area import Area
from ....tiling.runner import DEFAULT_TILE_CELLS
from ...run import Run
from .reading import settle_crs_for

_DECIMALS = 6  # Of square metres.
_FEATURES_AT_ONCE = 1000


def _in_batches(segments: Array, first: Array) -> Iterator[tuple[Array, Array, int]]:
    """Yield some features' segments, each one's place among them, and their number."""
    for start in range(0, max(len(first) - 1, 1), _FEATURES_AT_ONCE):
        own = first[start : start + _FEATURES_AT_ONCE + 1]
        count = len(own) - 1
        yield segments[own[0] : own[-1]], np.repeat(np.arange(count), np.diff(own)), count


@dataclass(frozen=True)
class Outlines:
    """Each feature's `segments` begin at its `first`. One without land has NaN for its box."""

    file: VectorFile
    shapes: Shapes
    crs: Crs
    segments: Array
    first: Array
    areas: Array
    boxes: Array

    def __len__(self) -> int:
        return len(self.areas)

    @property
    def placed_boxes(self) -> Array:
        return self.boxes[self.areas > 0]

    def perimeters(self) -> Array:
        batches = _in_batches(self.segments, self.first)
        return np.concatenate([np.bincount(owners, lengths(own), n) for own, owners, n in batches])

    def segments_of(self, features: Array) -> tuple[Array, Array]:
        """Also return each segment's place among these features."""
        counts = np.diff(self.first)[features]
        owners = np.repeat(np.arange(len(features)), counts)
        return self.segments[ranges(self.first[features], counts)], owners


def read_outlines(run: Run, file: VectorFile, crs: Crs, plot_radius: Array | float = 0) -> Outlines:
    """With a radius, or one for each, points are read as round plots."""
    settle_crs_for(run, file, crs, tr("the survey"))
    radius = plot_radius if file.kind() == POINT else 0
    shapes = file.shapes(crs, POLYGON, checkpoint=run.checkpoint, radius=radius)
    return outlines_of(run, file, shapes, crs)


def outlines_of(run: Run, file: VectorFile, shapes: Shapes, crs: Crs) -> Outlines:
    segments, owners = shapes.oriented_segments()
    first = np.searchsorted(owners, np.arange(len(file) + 1))
    areas = np.concatenate([signed_areas(*batch) for batch in _in_batches(segments, first)])
    boxes, has_land = np.full((len(file), 4), np.nan), np.diff(first) > 0
    for columns, extreme in ((np.s_[:2], np.minimum), (np.s_[2:], np.maximum)):
        if has_land.any():
            boxes[has_land, columns] = extreme.reduceat(segments[:, :2], first[:-1][has_land])
    if lacking_land := np.count_nonzero(areas <= 0):
        run.warn(
            trn(
                "{name}: {count:,} feature has no area.",
                "{name}: {count:,} features have no area.",
                lacking_land,
                name=file.name,
            )
        )
    return Outlines(file, shapes, crs, segments, first, areas, boxes)


def features_near(boxes: Array, window: Grid) -> Array:
    return np.flatnonzero(near_bounds(boxes, window.bounds))


class Near(NamedTuple):
    """The features that reach a tile, their segments, and each segment's place among them."""

    features: Array
    segments: Array
    owners: Array

    @classmethod
    def of(cls, shapes: Shapes) -> Near:
        segments, features = shapes.oriented_segments()
        numbers = np.unique(shapes.features)
        return cls(numbers, segments, np.searchsorted(numbers, features))

    def each_feature(self) -> list[Array]:
        ends = np.searchsorted(self.owners, np.arange(len(self.features) + 1))
        return [self.segments[start:end] for start, end in zip(ends, ends[1:])]


def near_tile(outlines: Outlines, tile: Grid) -> Near:
    """The outline of a large feature is true only in the tile and the cells next to it."""
    features = features_near(outlines.boxes, tile)
    if (outlines.first[features + 1] - outlines.first[features] > LARGE).any():
        return Near.of(outlines.shapes.cropped(tile.grow(1).bounds))
    return Near(features, *outlines.segments_of(features))


def near_tiles(area: Area, outlines: Outlines, size: int) -> tuple[Area, dict[TileKey, Near]]:
    """Return the tiles that a feature reaches, and those features."""
    tiles = {key: area.grid.tile(key, size) for key in area.tile_keys(size)}
    near = {key: near_tile(outlines, tile) for key, tile in tiles.items()}
    near = {key: found for key, found in near.items() if len(found.features)}
    return Area.of(area.grid, [tiles[key] for key in near]), near


def _areas(tile: Grid, near: Near, masks_of: Callable[..., Columns], *args: Any) -> Columns:
    masks = masks_of(tile, *args)
    areas = covered_areas(tile, near.segments, near.owners, len(near.features), masks.values())
    return {"features": near.features, **dict(zip(masks, areas))}


def areas_under(
    run: Run, area: Area, outlines: Outlines, names: Sequence[str], masks: tuple[Any, ...]
) -> Columns:
    """Return each feature's square metres of the named masks.

    `masks` is a function and its arguments, called as `function(tile, *arguments)`.
    """
    size = DEFAULT_TILE_CELLS  # Fixed, so that the sums round the same whatever the run's tiles.
    reached, near = near_tiles(area, outlines, size)
    found = run.tiles(_areas, reached, *masks, size=size, each=near, cost=5)
    sums = found.gather()
    if not sums:
        return {name: np.zeros(len(outlines)) for name in names}
    totals = {name: np.bincount(sums["features"], sums[name], len(outlines)) for name in names}
    return {name: values.round(_DECIMALS).clip(0, None) + 0 for name, values in totals.items()}
