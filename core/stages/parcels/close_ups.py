"""The land on and around single parcels, for their pages in a report."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...arrays import Array, Columns
from ...definitions import Definition
from ...forest.reasons import Reason, is_forest
from ...geometry.segments import enclosed_cells
from ...grid import Grid
from ...tiling import arrayfile
from ...tiling.allocator import release_freed_memory
from ...tiling.patches import Patches, with_patches
from ...tiling.runner import DEFAULT_TILE_CELLS
from ...tiling.store import Raster
from ..inputs.vectors.outlines import Outlines
from ..run import Run
from .surroundings import Surroundings

PIXELS = 600  # Along a picture's longer side. A larger parcel shows every n-th cell.
_LEAST_MARGIN, _MARGIN_SHARE = 35.0, 0.15


class Measured(NamedTuple):
    """What was measured on a parcel. A patch or a width that is not `whole` is at least that.

    `mean_width` is that of the strip with the most land on the parcel, or 0 if none was measured.
    """

    tallest: float
    patch_area: float
    patch_is_whole: bool
    width: float
    width_is_whole: bool
    mean_width: float


class CloseUp(NamedTuple):
    """`heights` and `reasons` are on `grid`."""

    grid: Grid
    heights: Array
    reasons: Array
    measured: Measured


@dataclass(frozen=True)
class _Rasters:
    heights: Raster
    reasons: Raster  # The method's, since the criteria were measured before any decision.
    final: Raster | None  # After the decisions, if there are any.
    crown_cells: Raster
    patch_areas: Raster
    patch_leaves: Raster
    mean_widths: Raster | None


def _stocked_patches(tile: Grid, reasons: Raster, unsure: Raster) -> tuple[Array, Columns]:
    codes = reasons.read(tile)
    return is_forest(codes) | (codes == int(Reason.SMALL_AREA)), {"unsure": unsure.read(tile)}


def _patch_areas(tile: Grid, patches: Patches) -> Columns:
    """Count only sure land, so that the area of a patch that leaves it is a least area."""
    unsure = patches.sums["unsure"]
    areas = ((patches.cells - unsure) * tile.cell_area).astype(np.float32)
    return {"areas": areas[patches.labels], "leaves": patches.cells_of(unsure > 0)}


def _thinned(raster: Raster, window: Grid, step: int) -> Array:
    """Return the middle cell of every square of `step` cells, reading a strip at a time."""
    if step == 1:
        return raster.read(window)
    rows = step * max(DEFAULT_TILE_CELLS // step, 1)
    strips = [
        window.clip(window.window(window.row + top, window.col, rows, window.width))
        for top in range(0, window.height, rows)
    ]
    return np.vstack([raster.read(strip)[step // 2 :: step, step // 2 :: step] for strip in strips])


def _close_up(window: Grid, step: int, segments: Array, rasters: _Rasters) -> Columns:
    grid = window.coarsen(step)
    heights, reasons = (_thinned(r, window, step) for r in (rasters.heights, rasters.reasons))
    inside = enclosed_cells(segments, grid)
    if not inside.any():  # Smaller than a cell.
        inside[grid.locate(segments[:, 0], segments[:, 1])] = True
    crowns = inside & (_thinned(rasters.crown_cells, window, step) == 1)
    plants = crowns | (inside & (reasons == int(Reason.LOW_HEIGHT)))
    areas = np.nan_to_num(_thinned(rasters.patch_areas, window, step)) * inside
    leaves = _thinned(rasters.patch_leaves, window, step).ravel()[areas.argmax()]
    tallest = heights[plants].max() if plants.any() else np.nan
    widths = rasters.mean_widths
    mean_width = _most_common(_thinned(widths, window, step)[inside]) if widths else 0
    measured = (tallest, areas.max(), not leaves, *_widest(grid, reasons, inside), mean_width)
    final = _thinned(rasters.final, window, step) if rasters.final else reasons
    return {"heights": heights, "reasons": final, "measured": np.array(measured, float)}


def _most_common(widths: Array) -> float:
    values, counts = np.unique(widths[widths > 0], return_counts=True)
    return float(values[counts.argmax()]) if len(values) else 0


def _widest(grid: Grid, reasons: Array, inside: Array) -> tuple[float, bool]:
    """Return the widest disc of stocked land that touches the parcel, and whether it is whole."""
    stocked = is_forest(reasons) | np.isin(reasons, (Reason.NARROW, Reason.SMALL_AREA))
    radius = ndimage.distance_transform_edt(np.pad(stocked, 1))[1:-1, 1:-1]
    radius *= ndimage.distance_transform_edt(~inside) < radius
    row, col = np.unravel_index(radius.argmax(), radius.shape)
    to_edge = min(row + 1, col + 1, grid.height - row, grid.width - col)
    return max(2 * radius.max() - 1, 0) * grid.cell, bool(radius.max() < to_edge)


def _window(lattice: Grid, box: Array, definition: Definition) -> tuple[Grid, int]:
    """Return a window at least half as wide as long, and how many of its cells make a pixel."""
    sides = box[2:] - box[:2]
    margin = max(_LEAST_MARGIN, 1.5 * definition.min_width, _MARGIN_SHARE * sides.max())
    half, middle = np.maximum(sides, sides.max() / 2) / 2 + margin, (box[2:] + box[:2]) / 2
    (west, south), (east, north) = middle - half, middle + half
    window = lattice.around((west, south, east, north))
    step = -(-max(window.shape) // PIXELS)
    return window.snap(step), step


def close_ups(
    run: Run, around: Surroundings, outlines: Outlines, parcels: Array, definition: Definition
) -> Iterator[CloseUp]:
    if not len(parcels):
        return
    frame, forest = around.land.frame, around.forest
    measure = (_stocked_patches, forest.by_method.reasons, around.unsure)
    patches = with_patches(run, frame.area, measure, (_patch_areas,))
    rasters = _Rasters(
        heights=around.land.base.ndsm,
        reasons=forest.by_method.reasons,
        final=forest.reasons if around.land.decided else None,
        crown_cells=forest.tall_cells,
        patch_areas=patches.floats("areas"),
        patch_leaves=patches.flags("leaves"),
        mean_widths=forest.strips.widths if forest.strips else None,
    )
    calls = {}
    for parcel in parcels:
        segments, _ = outlines.segments_of(np.array([parcel]))
        calls[str(parcel)] = (*_window(frame.grid, outlines.boxes[parcel], definition), segments)
    folder = run.jobs(_close_up, calls, rasters)
    release_freed_memory()  # The pages cannot use what the jobs' threads have kept.
    for name, (window, step, _) in calls.items():
        found = arrayfile.load(folder / name)
        measured = Measured(*found["measured"])
        yield CloseUp(window.coarsen(step), found["heights"], found["reasons"], measured)
