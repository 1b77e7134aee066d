"""What one pass of the criteria of area, gap and width does to one tile.

The `state` holds the reasons so far. A job that alters them also says how many cells `changed`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....arrays import NO_DATA, Array, Columns, count_codes
from ....forest import width
from ....forest.reasons import Reason, is_forest
from ....geometry.morphology import beside, dilate, disc_across
from ....grid import Grid
from ....tiling.patches import Patches
from ....tiling.store import Raster, Tiles
from ..land_use import LandUse
from .strips import Strips

# While the criteria run, buildings keep a code of their own, since they may never be filled.
_BUILDING = 254


def _barred(reasons: Array) -> Array:
    """Mark the cells that can never become forest."""
    excluded, settled = reasons == int(Reason.EXCLUDED), reasons == int(Reason.SETTLEMENT)
    return excluded | settled | (reasons == _BUILDING)


def _update(reasons: Array, forest: Array, removed_as: Reason = Reason.NARROW) -> Columns:
    """Return the reasons for a new forest, and how many cells changed."""
    changed = np.flatnonzero(is_forest(reasons) != forest)
    reasons = reasons.copy()
    reasons.flat[changed] = np.where(forest.flat[changed], Reason.FILLED_GAP, removed_as)
    return {"reasons": reasons, "changed": np.array([len(changed)])}


def start(tile: Grid, initial: Raster, land_use: LandUse) -> Columns:
    reasons = initial.read(tile)
    known = reasons != NO_DATA
    # Each overrules those before it.
    for raster, reason in (
        (land_use.settlements, Reason.SETTLEMENT),
        (land_use.included, Reason.INCLUDED),
        (land_use.buildings, _BUILDING),
        (land_use.roofs, _BUILDING),
        (land_use.excluded, Reason.EXCLUDED),
    ):
        if raster is not None:
            reasons[known & (raster.read(tile) == 1)] = reason
    return {"reasons": reasons}


def open_land(tile: Grid, state: Tiles) -> tuple[Array, Columns]:
    """Open land and no data, with the cells that lead out of the tiles, and the barred ones."""
    window = tile.grow(1)
    absent = np.ones(window.shape, bool)
    for key in state.touching(window):
        absent[window.slices(state.window(key).clip(window))] = False
    reasons = state.mask("reasons").read(tile)
    return ~is_forest(reasons), {
        "edge": beside(absent),
        "barred": _barred(reasons) | (reasons == NO_DATA),
    }


def _small_gaps(patches: Patches, cells: float) -> Array:
    touches_edge = patches.sums["edge"] > 0
    return (patches.cells < cells) & ~touches_edge


def fill_gaps(tile: Grid, patches: Patches, state: Tiles, cells: float) -> Columns:
    reasons = state.mask("reasons").read(tile)
    gaps = patches.cells_of(_small_gaps(patches, cells))
    filled = gaps & ~_barred(reasons) & (reasons != NO_DATA)
    return _update(reasons, is_forest(reasons) | filled)


def pinholes(tile: Grid, patches: Patches, cells: float) -> Columns:
    holes = patches.cells_of(_small_gaps(patches, cells) & (patches.sums["barred"] == 0))
    return {"holes": holes.view(np.uint8), "count": np.array([holes.sum()])}


def _discs(tile: Grid, holes: Raster, width_cells: int) -> Array:
    window = tile.grow(width_cells)
    return dilate(holes.read(window) == 1, disc_across(width_cells))[window.slices(tile)]


def plug_holes(tile: Grid, state: Tiles, holes: Raster, width_cells: int) -> Columns:
    """Lay a disc of forest over every hole."""
    reasons = state.mask("reasons").read(tile)
    added = _discs(tile, holes, width_cells) & ~_barred(reasons) & (reasons != NO_DATA)
    return _update(reasons, is_forest(reasons) | added)


def widen_holes(tile: Grid, state: Tiles, holes: Raster, width_cells: int) -> Columns:
    """Lay a disc of open land over every hole, a cell wider all round than the minimum."""
    reasons = state.mask("reasons").read(tile)
    return _update(reasons, is_forest(reasons) & ~_discs(tile, holes, width_cells + 2))


def forest_land(tile: Grid, state: Tiles) -> tuple[Array, Columns]:
    return is_forest(state.mask("reasons").read(tile)), {}


def erase_patches(tile: Grid, patches: Patches, state: Tiles, cells: float) -> Columns:
    reasons = state.mask("reasons").read(tile)
    small = patches.cells_of(patches.cells < cells)
    return _update(reasons, is_forest(reasons) & ~small, Reason.SMALL_AREA)


class Filter(NamedTuple):
    """An opening or a closing, with a disc this many cells wide."""

    cells: int
    closes: bool


def opening(cells: int) -> Filter:
    return Filter(cells, closes=False)


def closing(cells: int) -> Filter:
    return Filter(cells, closes=True)


def reshape(tile: Grid, stirred: bool, state: Tiles, filters: tuple[Filter, ...]) -> Columns:
    """Apply the filters in turn. A tile that is not `stirred` is known to stay as it is."""
    if not stirred:
        return {"reasons": state.mask("reasons").read(tile), "changed": np.zeros(1, np.int64)}
    window = tile.grow(sum(step.cells for step in filters))
    reasons = state.mask("reasons").read(window)
    forest, known = is_forest(reasons), reasons != NO_DATA
    for step in filters:
        if not forest.any():
            break
        if step.closes:
            forest = width.joined(forest, known, ~_barred(reasons), step.cells)
        else:
            forest = width.wide_enough(forest, known, step.cells)
    core = window.slices(tile)
    return _update(reasons[core], forest[core])


def restore_strips(tile: Grid, state: Tiles, strips: Strips, min_width: float) -> Columns:
    """Bring back the strips that have the mean width, and close narrow openings beside them."""
    width_cells = tile.cells(min_width)
    window = tile.grow(2 * width_cells)
    reasons, core = state.mask("reasons").read(window), window.slices(tile)
    known = reasons != NO_DATA
    forest = is_forest(reasons) | strips.kept(window, min_width)
    closed = width.joined(forest, known, ~_barred(reasons), width_cells)
    forest |= width.wide_enough(closed, known, width_cells)
    return _update(reasons[core], forest[core])


def differences(tile: Grid, first: Tiles, second: Tiles) -> Columns:
    before, after = (is_forest(state.mask("reasons").read(tile)) for state in (first, second))
    return {"changed": np.array([np.count_nonzero(before != after)])}


def finish(tile: Grid, first: Tiles, last: Tiles) -> Columns:
    """A cell that ends as it began keeps its first reason."""
    before, after = (state.mask("reasons").read(tile) for state in (first, last))
    reasons = np.where(is_forest(before) == is_forest(after), before, after)
    reasons[reasons == _BUILDING] = Reason.ARTIFICIAL
    return {"reasons": reasons, "counts": count_codes(reasons)}
