"""The parcels whose verdict hangs on a patch, gap or strip that leaves the sure land."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import NO_DATA, Array, Columns
from ...forest.reasons import Reason, is_forest
from ...geometry.morphology import dilate, square
from ...grid import Grid
from ...settings import Shape
from ...tiling.area import Area
from ...tiling.patches import Patches, with_patches
from ...tiling.store import Raster, Tiles
from ..forest.delineation import Forest
from ..run import Run
from .boxes import boxes_on, cells_under

_WOODED = tuple(int(code) for code in Reason if is_forest(np.array(code)))
_OPEN_LAND = tuple(int(code) for code in Reason if code not in _WOODED)


def _unsure_cells(tile: Grid, reasons: Raster, sure_boxes: Array, boxes: Array) -> Columns:
    unsure = (reasons.read(tile) != NO_DATA) & ~cells_under(tile, sure_boxes)
    count = np.array([np.count_nonzero(unsure)])
    return {"unsure": unsure, "count": count, "on_parcel": cells_under(tile, boxes)}


def unsure_land(run: Run, area: Area, reasons: Raster, sure_boxes: Array, boxes: Array) -> Tiles:
    """Store the `unsure` cells with their `count`, and those that are `on_parcel`."""
    return run.tiles(_unsure_cells, area, reasons, sure_boxes, boxes)


def _strip_land(tile: Grid, land: Raster, unsure: Raster) -> tuple[Array, Columns]:
    return land.read(tile), {"unsure": unsure.read(tile)}


def _leaving(tile: Grid, patches: Patches) -> Columns:
    return {"leaving": patches.cells_of(patches.sums["unsure"] > 0)}


def _unsure_strips(
    tile: Grid, leaving: Raster, unsure: Raster, boxes: Array, min_width: float
) -> Columns:
    """A strip that may stay or go makes the openings beside it unsure too."""
    reach = tile.cells(min_width)
    window = tile.grow(reach)
    near = dilate(leaving.read(window), square(2 * reach + 1))[window.slices(tile)]
    return {"unsure": near | unsure.read(tile), "boxes": boxes_on(tile, near, boxes)}


def _members(
    tile: Grid,
    reasons: Raster,
    codes: tuple[int, ...],
    unsure: Raster,
    unsure_strips: Raster | None,
    on_parcel: Raster,
) -> tuple[Array, Columns]:
    is_member = np.zeros(256, bool)
    is_member[list(codes)] = True
    members = is_member[reasons.read(tile)]
    if unsure_strips is not None:  # Each may join or part the patches and gaps beside it.
        members &= ~unsure_strips.read(tile)
    return members, {"unsure": unsure.read(tile), "on_parcel": on_parcel.read(tile)}


def _on_undecided(tile: Grid, patches: Patches, least_area: float, boxes: Array) -> Columns:
    unsure, on_parcel = patches.sums["unsure"], patches.sums["on_parcel"]
    sure_area = (patches.cells - unsure) * tile.cell_area
    undecided = (on_parcel > 0) & (unsure > 0) & (sure_area < least_area)
    return {"boxes": boxes_on(tile, patches.cells_of(undecided), boxes)}


def hanging_on_the_cut(
    run: Run, forest: Forest, shape: Shape, beyond: Tiles, boxes: Array
) -> Iterator[Array]:
    """Yield the boxes with a patch or gap that leaves the sure land while under its minimum.

    Under a mean width, a strip that leaves it is unsure along its whole length. `beyond` comes from
    `unsure_land`. Each check is made only when its answer is asked for.
    """
    area, reasons = forest.frame.area, forest.by_method.reasons
    unsure, unsure_strips = beyond.flags("unsure"), None
    if forest.strips is not None:
        cut = with_patches(run, area, (_strip_land, forest.strips.land, unsure), (_leaving,))
        leaving = cut.flags("leaving")
        marked = run.tiles(_unsure_strips, area, leaving, unsure, boxes, shape.min_width)
        yield marked.gather("boxes")["boxes"]
        unsure, unsure_strips = marked.flags("unsure"), leaving
    for codes, least_area in (
        ((*_WOODED, int(Reason.SMALL_AREA)), shape.min_area),
        (_WOODED, shape.min_area),
        (_OPEN_LAND, shape.min_gap),
        ((int(Reason.FILLED_GAP),), shape.min_gap),
    ):
        measure = (_members, reasons, codes, unsure, unsure_strips, beyond.flags("on_parcel"))
        found = with_patches(run, area, measure, (_on_undecided, least_area, boxes))
        yield found.gather("boxes")["boxes"]
