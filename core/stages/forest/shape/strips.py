"""The strips among the stocked land, each with its mean width, whole across tiles."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....arrays import NO_DATA, Array, Columns, concatenate, ranges, select
from ....forest import mean_width, width
from ....forest.reasons import Reason, is_forest
from ....grid import Grid
from ....settings import Shape
from ....tiling import arrayfile
from ....tiling.area import Area
from ....tiling.patches import Patches, with_patches
from ....tiling.store import Raster, Tiles, tile_name
from ...run import Run

_RUN_COLUMNS = ("id", "row", "start", "end")  # A strip's cells in one row of the lattice.
_COVERED_SHARE = 0.5  # Of a strip. If this much has passed the cover, all its crowns have.


@dataclass(frozen=True)
class StripValues:
    """A raster with one value for each measured strip, and 0 on other land."""

    runs: Tiles
    ids: Array
    values: Array

    def read(self, window: Grid) -> Array:
        runs = _runs_in(self.runs, window)
        return _painted(runs, window, self.values[np.searchsorted(self.ids, runs["id"])])


@dataclass(frozen=True)
class Strips:
    land: Raster  # Stocked land and crowns, without the broad forest.
    stocked: Raster  # The stocked land, in patches of the minimum area.
    wide: Raster  # The part of it that the disc covers.
    widths: StripValues  # In metres.
    stand_alone: StripValues  # Whether a strip has the area and the cover by itself.

    def kept(self, window: Grid, min_width: float) -> Array:
        """Mark the strips that have the mean width, and the forest that they may join.

        A circle on a strip holds much open land, so the cover cuts its ends and its narrow parts.
        A strip that stands alone gets those crowns back.
        """
        counted = self.stocked.read(window) | self.stand_alone.read(window)
        return self.wide.read(window) | (counted & (self.widths.read(window) >= min_width))


def _runs_in(stored: Tiles, window: Grid) -> Columns:
    """Return the runs, cut to the window."""
    runs = concatenate(stored.load(key, *_RUN_COLUMNS) for key in stored.touching(window))
    if not runs:
        return {name: np.empty(0, np.int64) for name in _RUN_COLUMNS}
    for name in ("start", "end"):
        runs[name] = runs[name].clip(window.col, window.col + window.width)
    in_rows = (runs["row"] >= window.row) & (runs["row"] < window.row + window.height)
    return select(runs, in_rows & (runs["start"] < runs["end"]))


def _painted(runs: Columns, window: Grid, values: Array) -> Array:
    raster, lengths = np.zeros(window.shape, values.dtype), runs["end"] - runs["start"]
    starts = (runs["row"] - window.row) * window.width + runs["start"] - window.col
    raster.ravel()[ranges(starts, lengths)] = np.repeat(values, lengths)
    return raster


def _set_broad_aside(
    tile: Grid, reasons: Raster, crown_cells: Raster | None, width_cells: int
) -> Columns:
    broad_cells = mean_width.BROAD * width_cells
    window = tile.grow(broad_cells)
    codes, core = reasons.read(window), window.slices(tile)
    stocked, known = is_forest(codes), codes != NO_DATA
    wooded = covered = stocked | (codes == int(Reason.SMALL_AREA))
    if crown_cells is not None:
        wooded = covered | ((crown_cells.read(window) == 1) & (codes == int(Reason.LOW_COVER)))
    return {
        "land": (wooded & ~width.wide_enough(wooded, known, broad_cells))[core],
        "wide": width.wide_enough(stocked, known, width_cells)[core],
        "stocked": stocked[core],
        "covered": covered[core],
    }


def _strip_land(tile: Grid, parts: Tiles) -> tuple[Array, Columns]:
    return parts.flags("land").read(tile), {"covered": parts.flags("covered").read(tile)}


def _strip_runs(tile: Grid, patches: Patches, shape: Shape) -> Columns:
    """Leave out what is smaller than a square of the minimum width, and so cannot have it."""
    areas, covered = patches.cells * tile.cell_area, patches.sums["covered"]
    large = (areas >= shape.min_width**2) & (covered > 0)
    stands_alone = (areas >= shape.min_area) & (covered >= _COVERED_SHARE * patches.cells)
    kept = large[patches.run_labels]
    rows, starts = np.divmod(patches.runs.starts[kept], tile.width)
    return {
        "id": patches.ids[patches.run_labels[kept]],
        "row": tile.row + rows,
        "start": tile.col + starts,
        "end": tile.col + starts + patches.runs.lengths[kept],
        "ids": patches.ids[large],
        "cells": patches.cells[large],
        "stands_alone": stands_alone[large],
    }


def _crossings(block: Grid, stored: Tiles, width_cells: int) -> Columns:
    """Take each strip by itself, so that it is not smoothed into its neighbours."""
    runs = _runs_in(stored, block.grow(mean_width.halo(width_cells)))
    runs = select(runs, np.argsort(runs["id"], kind="stable"))
    ids, firsts, counts = np.unique(runs["id"], return_index=True, return_counts=True)
    found = np.zeros((len(ids), mean_width.DIRECTIONS), np.int64)
    for strip, (first, count) in enumerate(zip(firsts, counts)):
        own = {name: values[first : first + count] for name, values in runs.items()}
        top, left = own["row"].min(), own["start"].min()
        box = block.window(top, left, own["row"].max() + 1 - top, own["end"].max() - left)
        window = box.grow(mean_width.margin(width_cells))
        if (counted := box.grow(mean_width.STEP_CELLS).clip(block)).size:
            cells = _painted(own, window, np.ones(count, bool))
            found[strip] = mean_width.crossings(cells, window.slices(counted), width_cells)
    return {"ids": ids, "crossings": found}


def _perimeters(run: Run, runs: Tiles, ids: Array, width_cells: int) -> Array:
    # A smoothed edge can lie where there is no data, and so no tile.
    outer = runs.grid.grow(mean_width.STEP_CELLS)
    margin = mean_width.margin(width_cells)
    near = [runs.window(key).grow(margin) for key in runs if len(runs.load(key, "ids")["ids"])]
    keys = {key for window in near for key in window.clip(outer).tile_keys(runs.size)}
    blocks = {tile_name(key): (outer.tile(key, runs.size),) for key in sorted(keys)}
    folder = run.jobs(_crossings, blocks, runs, width_cells)
    crossings = np.zeros((len(ids), mean_width.DIRECTIONS), np.int64)
    for name in blocks:
        found = arrayfile.load(folder / name)
        crossings[np.searchsorted(ids, found["ids"])] += found["crossings"]
    return mean_width.perimeters(crossings)


def find_strips(
    run: Run, area: Area, reasons: Raster, crown_cells: Raster | None, shape: Shape, size: int
) -> Strips:
    width_cells = area.grid.cells(shape.min_width)
    parts = run.tiles(_set_broad_aside, area, reasons, crown_cells, width_cells, size=size)
    runs = with_patches(run, area, (_strip_land, parts), (_strip_runs, shape), size=size)
    seen = runs.gather("ids", "cells", "stands_alone")  # A strip has a row for each of its tiles.
    ids, firsts = np.unique(seen["ids"], return_index=True)
    perimeters = _perimeters(run, runs, ids, width_cells)
    metres = mean_width.rectangle_widths(seen["cells"][firsts], perimeters) * area.grid.cell
    return Strips(
        land=parts.flags("land"),
        stocked=parts.flags("stocked"),
        wide=parts.flags("wide"),
        widths=StripValues(runs, ids, metres.astype(np.float32)),
        stand_alone=StripValues(runs, ids, seen["stands_alone"][firsts]),
    )
