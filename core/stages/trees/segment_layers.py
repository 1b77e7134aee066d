"""Vertical layers by segment: by crown, or by any other polygon.

This takes two passes, since relative layers need each segment's top, whichever tile holds it.
Segments are numbered from 1, and row 0 of their arrays stands for the land outside them.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Array, Columns, select
from ...grid import Grid, TileKey
from ...io.vector_reader import VectorFile
from ...settings import Layers
from ...tiling.store import Raster, Tiles
from ...trees import layers
from ...trees.layers import LEVELS, SHARES
from ..inputs.survey import Survey
from ..inputs.vectors import burn, read_shapes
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


def _segment_returns(
    tile: Grid, returns: MaskedCloud, segments: Raster
) -> Iterator[tuple[Array, Array]]:
    """Yield the returns in segments: each one's place among the tile's numbers, and its height."""
    numbers, place = np.unique(segments.read(tile).ravel(), return_inverse=True)
    if not numbers.any():
        return
    for cell, height, mask in returns.blocks(tile):
        inside = (mask == 1) & (numbers[place[cell]] > 0)
        yield place[cell[inside]], height[inside]


def _segment_tops(tile: Grid, returns: MaskedCloud, segments: Raster) -> Columns:
    numbers, cells = np.unique(segments.read(tile), return_counts=True)
    tops = np.zeros(len(numbers))
    for unit, height in _segment_returns(tile, returns, segments):
        layers.raise_tops(tops, unit, height)
    return {"numbers": numbers, "tops": tops, "cells": cells}


def _segment_counts(
    tile: Grid, tops: Array, returns: MaskedCloud, segments: Raster, settings: Layers
) -> Columns:
    counts = np.zeros((len(tops), LEVELS), np.int64)
    for unit, height in _segment_returns(tile, returns, segments):
        counts += layers.count(unit, height, tops, settings)
    return {"counts": counts}


def _paint(tile: Grid, found: Columns, segments: Raster) -> Columns:
    numbers = segments.read(tile).ravel()
    _, place = np.unique(numbers, return_inverse=True)
    everywhere = np.ones(tile.size, bool)
    return as_rasters(tile, select(found, place), assessed=numbers > 0, known=everywhere)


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
            f"{cut} segments of {name} lie partly outside the data or under later segments. "
            "A return counts only for the last one, so run overlapping segments separately."
        )


def layers_by_segment(
    run: Run, survey: Survey, returns: MaskedCloud, file: VectorFile, settings: Layers
) -> tuple[LayerMap, Columns]:
    """Also return the FIELDS, one row a feature."""
    frame = survey.frame(run, returns.cloud.grid.cell / _FINER, quiet=True)
    shapes = read_shapes(run, frame, file)
    segments, area, rows = burn(run, frame, shapes), frame.area, len(file) + 1

    first = run.tiles(_segment_tops, area, returns, segments, cost=35)
    numbers, tops, cells = _whole_segments(first, rows)
    _warn_of_cut_segments(run, file.name, cells[1:], shapes.areas(len(file)), frame.grid)

    own_tops = {key: tops[own] for key, own in numbers.items()}
    second = run.tiles(_segment_counts, area, returns, segments, settings, each=own_tops, cost=30)
    counts = np.zeros((rows, LEVELS), np.int64)
    for key, own in numbers.items():
        counts[own] += second.load(key)["counts"]

    found = layers.classify(counts, tops, settings)
    own_rows = {key: select(found, own) for key, own in numbers.items()}
    painted = run.tiles(_paint, area, segments, each=own_rows)
    totals = counts.sum(axis=1)
    found |= {"top_height": np.where(totals > 0, tops, np.nan), "returns": totals}
    return LayerMap(frame, painted), {name: values[1:] for name, values in found.items()}
