"""Stocked land by the share of crown cells (Hirschmugl et al., EUFODOS, 3.1)."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import NO_DATA, Array, Columns, as_mask
from ...definitions import Definition
from ...forest import moving_window, width
from ...forest.canopy import CANOPY_GAP
from ...grid import Grid
from ...text import tr
from ...tiling.patches import Patches, with_patches
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import Frame
from ..run import Run
from .land_use import LandUse
from .masks import MaskReasons
from .shape.generalisation import apply_shape

STOCKED_LAND = Phase(tr("Stocked land"), cost=5)

MAX_WINDOW = 200.0


def _segments(tile: Grid, crown_cells: Raster, gap: int) -> tuple[Array, Columns]:
    window = tile.grow(gap)
    mask, core = crown_cells.read(window), window.slices(tile)
    known = mask != NO_DATA
    return width.joined(mask == 1, known, known, gap)[core], {"crowns": mask[core] == 1}


def _closed_stands(tile: Grid, patches: Patches, definition: Definition) -> Columns:
    cells, crowns = patches.cells, patches.sums["crowns"]
    large = cells * tile.cell_area >= definition.least("area")
    dense = 100 * crowns >= definition.least("cover") * cells
    return {"closed": patches.cells_of(large & dense).view(np.uint8)}


def _with_open_stands(
    tile: Grid, crown_cells: Raster, closed: Raster, definition: Definition
) -> Columns:
    """Closed stands stay out of the window, so that they lend no cover to the land beside them."""
    across = min(max(2 * math.sqrt(definition.min_area / math.pi), CANOPY_GAP), MAX_WINDOW)
    window = tile.grow(tile.cells(across))
    mask, dense = crown_cells.read(window), closed.read(window) == 1
    known, crowns = mask != NO_DATA, mask == 1
    circle = moving_window.window_shape(across, "circle", tile.cell)
    stocked = moving_window.cover(crowns, known & ~dense, circle) >= definition.least("cover")
    # No data counts as open land here, or every meadow between trees and the edge would be closed.
    stocked &= width.joined(crowns, np.ones_like(known), known, tile.cells(across))
    return {"stocked": as_mask(stocked | dense, known)[window.slices(tile)]}


def stocked_area(
    run: Run, frame: Frame, crown_cells: Raster, definition: Definition, land_use: LandUse
) -> Raster:
    """Return the generalised mask."""
    run.phase(STOCKED_LAND)
    area = frame.area
    gap = area.grid.cells(definition.join_distance or CANOPY_GAP)
    closed = with_patches(run, area, (_segments, crown_cells, gap), (_closed_stands, definition))
    stocked = run.tiles(_with_open_stands, area, crown_cells, closed.mask("closed"), definition)
    reasons = MaskReasons(stocked.mask("stocked"))
    return apply_shape(run, frame, reasons, definition.shape(), land_use).mask
