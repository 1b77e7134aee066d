"""The cells of each stand that lie under canopy of a given height."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Columns
from ...forest import vegetation
from ...geometry.segments import enclosed_cells
from ...grid import Grid, TileKey
from ...io.vectors.shapes import Shapes
from ...tiling.store import Raster
from ..run import Run
from ..trees.source import TreeRasters


class StandInTile(NamedTuple):
    """`cells` marks the stand in `window`, which is the part of the tile around it."""

    rings: list[Array]
    bounds: tuple[float, float, float, float]
    window: Grid
    cells: Array


def cells_inside(tile: Grid, shapes: Shapes, number: int) -> StandInTile:
    parts = np.flatnonzero(shapes.features == number)
    rings = [shapes.segments(int(part)) for part in parts]
    west, south = shapes.bounds[parts, :2].min(axis=0)
    east, north = shapes.bounds[parts, 2:].max(axis=0)
    window = tile.around((west, south, east, north)).clip(tile)
    cells = np.any([enclosed_cells(ring, window) for ring in rings], axis=0)
    return StandInTile(rings, (west, south, east, north), window, cells)


def _count(
    tile: Grid, shapes: Shapes, ndsm: Raster, cover_heights: Raster | None, limits: Array
) -> Columns:
    halo = 0 if cover_heights is None else vegetation.closed_halo(tile.cell)
    read = tile.grow(halo)
    highest = ndsm.read(read)
    by_pulses = None if cover_heights is None else cover_heights.read(read)
    numbers = np.unique(shapes.features)
    numbers = numbers[np.isfinite(limits[numbers])]
    counts = []
    for number in numbers:
        stand, limit = cells_inside(tile, shapes, number), limits[number]
        if not stand.cells.any():
            counts.append(0)
            continue
        around = stand.window.grow(halo)
        place = read.slices(around)
        if by_pulses is None:
            crowns = vegetation.tall_enough(highest[place], None, limit)
        else:
            heights = highest[place], by_pulses[place]
            crowns = vegetation.crowns_by_pulses(*heights, None, limit, tile.cell)
        counts.append(np.count_nonzero(crowns[around.slices(stand.window)][stand.cells] == 1))
    return {"numbers": numbers, "counts": np.array(counts, np.int64)}


def covered_cells(
    run: Run, canopy: TreeRasters, near: Mapping[TileKey, Shapes], limits: Array
) -> Array:
    """Count each stand's cells that reach its own limit; NaN without one.

    With cover heights, they are the crown cells of the forest map.
    """
    arguments = canopy.heights, canopy.cover_heights, limits
    tiles = run.tiles(_count, canopy.frame.area, *arguments, each=near)
    found = tiles.gather("numbers", "counts")
    counts = np.bincount(found["numbers"], found["counts"], len(limits))
    return np.where(np.isfinite(limits), counts, np.nan)
