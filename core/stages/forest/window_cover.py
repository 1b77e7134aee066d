"""Crown cover in a moving window."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NO_DATA, Columns, as_mask
from ...forest import moving_window
from ...grid import Grid
from ...io.rasters.writer import Bands
from ...settings import Window
from ...text import tr
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import Frame
from ..run import Run

WINDOW_COVER = Phase(tr("Window cover"), cost=2)
COVER_BANDS = Bands(["Crown cover"], "%")


class WindowCover(NamedTuple):
    percent: Raster
    stocked: Raster


def _window_cover(tile: Grid, mask: Raster, settings: Window) -> Columns:
    window = tile.grow(tile.cells(settings.size / 2))
    cells, shape = (
        mask.read(window),
        moving_window.window_shape(settings.size, settings.shape, tile.cell),
    )
    percent = moving_window.cover(cells == 1, cells != NO_DATA, shape)[window.slices(tile)]
    return {
        "cover": percent.astype(np.float32),
        "mask": as_mask(percent >= settings.min_cover, np.isfinite(percent)),
    }


def cover_in_window(run: Run, frame: Frame, crown_cells: Raster, settings: Window) -> WindowCover:
    run.phase(WINDOW_COVER)
    tiles = run.tiles(_window_cover, frame.area, crown_cells, settings)
    return WindowCover(tiles.floats("cover"), tiles.mask("mask"))
