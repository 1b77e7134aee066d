"""Roofs in a height raster, guessed from their shapes. Planes are judged whole, across tiles."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Columns
from ...forest import roof_shapes as shapes
from ...forest.buildings import NEIGHBOURHOOD
from ...geometry.morphology import dilate, disc, spread
from ...grid import Grid
from ...tiling.area import Area
from ...tiling.patches import Patches, with_patches
from ...tiling.store import Raster, Tiles
from ..run import Run


class GuessedRoofs(NamedTuple):
    """Masks on the run's grid. `planes` are all the patches that were judged."""

    number: int
    roofs: Raster | None
    possible: Raster
    planes: Raster


@dataclass(frozen=True)
class _Grown:
    """The roofs of some planes, without `others`, on cells that are `factor` times finer."""

    planes: Raster
    factor: int
    others: Raster | None = None

    def read(self, window: Grid) -> Array:
        coarse = window.coarsen(self.factor).grow(shapes.MARGIN)
        roofs = shapes.grown(self.planes.read(coarse))
        if self.factor > 1:
            roofs = spread(roofs, self.factor)
        roofs = roofs[coarse.refine(self.factor).slices(window)]
        if self.others is not None:
            roofs &= self.others.read(window) != 1
        return roofs.view(np.uint8)


def _marks(tile: Grid, ndsm: Raster, rock: Raster | None, lattice: Grid, factor: int) -> Columns:
    window = tile.grow(shapes.HALO)
    fine = lattice.window(*(factor * n for n in (window.row, window.col, *window.shape)))
    heights = ndsm.read(fine)
    if rock is not None:  # The false heights along an even cliff are flat, and have walls.
        heights = np.where(rock.read(fine) == 1, np.float32(np.nan), heights)
    if factor > 1:
        heights = shapes.highest_in_blocks(heights, factor)
    marks = shapes.marks(heights, tile.cell)
    return {name: cells[window.slices(tile)] for name, cells in marks.items()}


def _planes(tile: Grid, marks: Tiles, kind: str, judged: Tiles | None) -> tuple[Array, Columns]:
    """Loose planes come first. The stricter ones lie within those that were `judged` then."""
    window = tile.grow(2)
    planar, seen = (marks.flags(name).read(window) for name in (kind, "seen"))
    of_rim = {name: marks.integers(name, "int8").read(window) for name in shapes.OF_RIM}
    core, key = window.slices(tile), marks.key_of(tile)
    rim = {name: sums[core] for name, sums in shapes.rim_evidence(planar, seen, of_rim).items()}
    if judged is None:
        return planar[core], rim | marks.load(key, "whole", *shapes.OF_SURFACE)
    return planar[core] & ~judged.flags("stand").read(tile), rim | marks.load(key, "whole")


def _with_count(sure: Array) -> Columns:
    return {"sure": sure, "count": np.array([np.count_nonzero(sure)])}


def _judge_loose(tile: Grid, patches: Patches) -> Columns:
    planes = shapes.Planes(patches.cells, patches.sums, tile.cell_area)
    stands = planes.stands()
    return _with_count(patches.cells_of(planes.halls() & ~stands)) | {
        "planar": patches.cells_of(patches.cells > 0),
        "stand": patches.cells_of(stands),
        "neighbour": patches.cells_of(planes.neighbours() & ~stands),
    }


def _judge_strict(tile: Grid, patches: Patches, kind: str, so_far: Tiles) -> Columns:
    planes = shapes.Planes(patches.cells, patches.sums, tile.cell_area)
    chosen = planes.squares() if kind == "square" else planes.large()
    return _with_count(patches.cells_of(chosen) | so_far.flags("sure").read(tile))


def _neighbours(tile: Grid, judged: Tiles, sure: Tiles) -> tuple[Array, Columns]:
    window = tile.grow(tile.cells(NEIGHBOURHOOD))
    near = sure.flags("sure").read(window)
    if near.any():
        near = dilate(near, disc(NEIGHBOURHOOD / tile.cell))
    return judged.flags("neighbour").read(tile), {"near": near[window.slices(tile)]}


def _with_neighbours(tile: Grid, patches: Patches, sure: Tiles) -> Columns:
    return {"planes": patches.cells_of(patches.sums["near"] > 0) | sure.flags("sure").read(tile)}


def _roof_cells(tile: Grid, roofs: Raster) -> tuple[Array, Columns]:
    return roofs.read(tile) == 1, {}


def _roof_ids(_tile: Grid, patches: Patches) -> Columns:
    return {"ids": patches.ids[1:]}


def guess_roofs(run: Run, area: Area, ndsm: Raster, rock: Raster | None) -> GuessedRoofs:
    """Fine cells are first merged into cells of about 1 m."""
    factor = shapes.coarsening(area.grid.cell)
    coarse = area.coarsen(factor)
    marks = run.tiles(_marks, coarse, ndsm, rock, area.grid, factor)
    size = marks.size
    sure = judged = with_patches(
        run, coarse, (_planes, marks, "loose", None), (_judge_loose,), size=size
    )
    for kind in ("square", "large"):
        measure = (_planes, marks, kind, judged)
        sure = with_patches(run, coarse, measure, (_judge_strict, kind, sure), size=size)
    run.discard(marks.folder)

    number, roofs = 0, None
    if sure.total("count").any():
        found = with_patches(run, coarse, (_neighbours, judged, sure), (_with_neighbours, sure))
        planes = found.flags("planes")
        ids = with_patches(run, coarse, (_roof_cells, _Grown(planes, 1)), (_roof_ids,))
        number, roofs = len(np.unique(ids.gather("ids")["ids"])), _Grown(planes, factor)
    possible = _Grown(judged.flags("neighbour"), factor, roofs)
    return GuessedRoofs(number, roofs, possible, _Grown(judged.flags("planar"), factor))
