"""Stocked land by the share of crown cells (Hirschmugl et al., EUFODOS, 3.1)."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import NO_DATA, Array, Columns, as_mask
from ...definitions import Definition
from ...forest import width, windows
from ...grid import Grid
from ...tiling.area import Area
from ...tiling.patches import Patches, with_patches
from ...tiling.store import Raster
from ..run import Run
from .cover import read_optional
from .generalisation import ForestMask, Generaliser, MaskReasons

CANOPY_GAP = 10.0  # Metres. Crowns this close form one segment, if the definition is silent.
MAX_WINDOW = 200.0


def _segments(tile: Grid, crown_cells: Raster, gap: int) -> tuple[Array, list[Array]]:
    window = tile.grow(gap)
    mask, core = crown_cells.read(window), window.slices(tile)
    known = mask != NO_DATA
    return width.joined(mask == 1, known, known, gap)[core], [mask[core] == 1]


def _closed_stands(tile: Grid, patches: Patches, definition: Definition) -> Columns:
    cells, crowns = patches.sums.T
    enough = (cells * tile.cell_area >= definition.min_area) & (
        100 * crowns >= definition.min_cover * cells
    )
    return {"closed": patches.cells_of(enough).view(np.uint8)}


def _with_open_stands(
    tile: Grid, crown_cells: Raster, closed: Raster, include: Raster | None, definition: Definition
) -> Columns:
    """Closed stands stay out of the window, so that they lend no cover to the land beside them."""
    across = min(max(2 * math.sqrt(definition.min_area / math.pi), CANOPY_GAP), MAX_WINDOW)
    window = tile.grow(tile.cells(across))
    mask, dense = crown_cells.read(window), closed.read(window) == 1
    known, crowns = mask != NO_DATA, mask == 1
    stocked = (
        windows.cover(crowns, known & ~dense, windows.window_shape(across, "circle", tile.cell))
        >= definition.min_cover
    )
    stocked &= width.joined(crowns, known, known, tile.cells(across))
    if (extra := read_optional(include, window)) is not None:
        stocked |= extra > 0
    return {"stocked": as_mask(stocked | dense, known)[window.slices(tile)]}


def stocked_area(
    run: Run,
    area: Area,
    crown_cells: Raster,
    definition: Definition,
    include: Raster | None,
    barred: tuple[Raster | None, Raster | None],
) -> Raster:
    """Return the generalised mask. `barred` is the settlements and the excluded land."""
    gap = area.grid.cells(definition.join_distance or CANOPY_GAP)
    closed = with_patches(run, area, (_segments, crown_cells, gap), (_closed_stands, definition))
    stocked = run.tiles(
        _with_open_stands, area, crown_cells, closed.mask("closed"), include, definition
    )
    generaliser = Generaliser(
        run, area, MaskReasons(stocked.mask("stocked")), definition.shape(), *barred
    )
    generaliser.apply_all()
    return ForestMask(generaliser.finish().mask("reasons"))
