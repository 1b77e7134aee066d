"""An overview of a raster of any size."""

from __future__ import annotations

import numpy as np

from ..arrays import NO_DATA, Array
from ..io.rasters.writer import Legend
from ..stages.frame import Frame
from ..stages.run import Run
from ..tiling.runner import DEFAULT_TILE_CELLS
from ..tiling.store import Raster
from .markup import Markup
from .pictures import Labels, class_map

PIXELS = 900


def overview(run: Run, frame: Frame, raster: Raster, fill: float) -> Array:
    """Return every n-th cell, so that the longer side has at most PIXELS."""
    grid = frame.grid
    step = -(-max(grid.shape) // PIXELS)
    picture = np.full([-(-n // step) for n in grid.shape], fill, np.float32)
    for key in frame.area.tile_keys(DEFAULT_TILE_CELLS):
        run.checkpoint()
        tile = grid.tile(key, DEFAULT_TILE_CELLS)
        down, across = tile.row - grid.row, tile.col - grid.col
        part = raster.read(tile)[-down % step :: step, -across % step :: step]
        picture[-(-down // step) :, -(-across // step) :][: part.shape[0], : part.shape[1]] = part
    return picture


def draw_map(
    run: Run,
    frame: Frame,
    codes: Raster,
    legend: Legend,
    heights: Raster | None = None,
    labels: Labels = (),
) -> Markup:
    shade = None if heights is None else overview(run, frame, heights, 0)
    classes = overview(run, frame, codes, NO_DATA).astype(np.uint8)
    return class_map(classes, legend, frame.grid.width * frame.grid.cell, shade, labels)
