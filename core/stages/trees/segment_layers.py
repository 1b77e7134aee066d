"""Vertical layers by segment: by crown, or by any other polygon.

This takes two passes, since relative layers need each segment's top, whichever tile holds it.
A return counts for every segment over it. The rasters show the last of them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns, ranges, select
from ...geometry.segments import enclosed_runs
from ...grid import Grid, TileKey
from ...io.vectors.reader import VectorFile
from ...io.vectors.shapes import Shapes
from ...settings import Layers
from ...text import trn
from ...tiling.store import Tiles
from ...trees import layers
from ...trees.layers import LEVELS, SHARES
from ..inputs.points.survey import Survey
from ..inputs.vectors.reading import near_tiles, read_shapes
from ..run import Run
from .layers import LayerMap, MaskedCloud, as_rasters

FIELDS = {
    "lay_class": int,
    "layers": int,
    **dict.fromkeys(SHARES, float),
    "top_height": float,
    "returns": int,
}
_FINER = 2  # Cells along the side of a terrain cell, so that they follow the outlines.
_MOSTLY = 0.8  # A segment with less of its area in cells has been cut.
_SPARE_CELLS = 4  # What a small segment may lose to the grid alone.


@dataclass(frozen=True)
class _Cover:
    """The segments over a tile's flat cells: `counts` of them, from `starts` on in `units`.

    A unit is a segment's place among those of the tile.
    """

    starts: Array
    counts: Array
    units: Array

    @classmethod
    def of(cls, tile: Grid, runs: Columns) -> _Cover:
        cells = ranges(runs["first"], runs["length"])
        units = np.repeat(runs["unit"], runs["length"])[np.argsort(cells, kind="stable")]
        counts = np.bincount(cells, minlength=tile.size)
        return cls(np.cumsum(counts) - counts, counts, units)

    def returns(self, tile: Grid, cloud: MaskedCloud) -> Iterator[tuple[Array, Array]]:
        """Yield the unit and the height of each return, once for every segment over it."""
        if not len(self.units):
            return
        for cell, height, mask in cloud.blocks(tile):
            times = self.counts[cell] * (mask == 1)
            yield self.units[ranges(self.starts[cell], times)], np.repeat(height, times)


@dataclass(frozen=True)
class _Known:
    """Columns for the segments of one tile, and that tile's key in the first pass."""

    key: TileKey
    columns: Columns


def _segment_tops(tile: Grid, shapes: Shapes, returns: MaskedCloud) -> Columns:
    first, length, part = enclosed_runs(*shapes.all_segments(), tile)
    numbers, unit = np.unique(shapes.features[part], return_inverse=True)
    runs = {"first": first, "length": length, "unit": unit}
    tops = np.zeros(len(numbers))
    for units, height in _Cover.of(tile, runs).returns(tile, returns):
        layers.raise_tops(tops, units, height)
    cells = np.bincount(unit, length, len(numbers))
    return runs | {"numbers": numbers, "tops": tops, "cells": cells}


def _segment_counts(
    tile: Grid, known: _Known, runs: Tiles, returns: MaskedCloud, settings: Layers
) -> Columns:
    tops = known.columns["tops"]
    counts = np.zeros((len(tops), LEVELS), np.int64)
    for units, height in _Cover.of(tile, runs.load(known.key)).returns(tile, returns):
        counts += layers.count(units, height, tops, settings)
    return {"counts": counts}


def _paint(tile: Grid, known: _Known, runs: Tiles) -> Columns:
    cover = _Cover.of(tile, runs.load(known.key))
    covered = cover.counts > 0
    last = cover.units[(cover.starts + cover.counts - 1)[covered]]
    found: Columns = {name: np.zeros(tile.size) for name in known.columns}
    for name, values in known.columns.items():
        found[name][covered] = values[last]
    return as_rasters(tile, found, assessed=covered, known=np.ones(tile.size, bool))


def _whole_segments(tiles: Tiles, rows: int) -> tuple[dict[TileKey, Array], Array, Array]:
    """Return each tile's segment numbers, and each segment's top and number of cells."""
    numbers = {}
    tops, cells = np.zeros(rows), np.zeros(rows)
    for key in tiles:
        tile = tiles.load(key)
        own = numbers[key] = tile["numbers"]
        tops[own] = np.maximum(tops[own], tile["tops"])
        cells[own] += tile["cells"]
    return numbers, tops, cells


def _warn_of_cut_segments(run: Run, name: str, cells: Array, areas: Array, grid: Grid) -> None:
    if cut := np.sum((cells + _SPARE_CELLS) * grid.cell_area < _MOSTLY * areas):
        run.warn(
            trn(
                "{count} segment of {name} lies partly outside the data.",
                "{count} segments of {name} lie partly outside the data.",
                cut,
                name=name,
            )
        )


def layers_by_segment(
    run: Run, survey: Survey, returns: MaskedCloud, file: VectorFile, settings: Layers
) -> tuple[LayerMap, Columns]:
    """Also return the FIELDS, one row a feature."""
    frame = survey.frame(run, returns.cloud.grid.cell / _FINER, quiet=True)
    shapes = read_shapes(run, frame, file)
    area, rows = frame.area, len(file)

    near = near_tiles(frame, shapes, run.tile_cells(frame.grid))
    first = run.tiles(_segment_tops, area, returns, each=near, cost=35)
    numbers, tops, cells = _whole_segments(first, rows)
    _warn_of_cut_segments(run, file.name, cells, shapes.areas(rows), frame.grid)

    own_tops = {key: _Known(key, {"tops": tops[own]}) for key, own in numbers.items()}
    second = run.tiles(_segment_counts, area, first, returns, settings, each=own_tops, cost=30)
    counts = np.zeros((rows, LEVELS), np.int64)
    for key, own in numbers.items():
        counts[own] += second.load(key)["counts"]

    found = layers.classify(counts, tops, settings)
    own_rows = {key: _Known(key, select(found, own)) for key, own in numbers.items()}
    painted = run.tiles(_paint, area, first, each=own_rows)
    totals = counts.sum(axis=1)
    found |= {"top_height": np.where(totals > 0, tops, np.nan), "returns": totals}
    return LayerMap(frame, painted), found
