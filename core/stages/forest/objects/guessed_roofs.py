"""Roofs in a height raster, guessed from their shapes. Planes are judged whole, across tiles."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....arrays import Array, Columns
from ....forest import roof_shapes as shapes
from ....forest.buildings import NEIGHBOURHOOD
from ....geometry.morphology import dilate, disc, spread
from ....grid import Grid
from ....tiling.area import Area
from ....tiling.patches import Patches, with_patches
from ....tiling.store import Raster, Tiles
from ...run import Run


class GuessedRoofs(NamedTuple):
    """Masks on the run's grid. `planes` are all those with some wall, roofs or not."""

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
    core, stored = window.slices(tile), {}
    for kind, (planar, marks) in shapes.planar_cells(heights, tile.cell).items():
        rows, cols = np.divmod(np.flatnonzero(planar[core]), tile.width)
        places = (rows + shapes.HALO) * window.width + cols + shapes.HALO
        values = [cells.take(places) for cells in marks.values()]  # Only of the planar cells.
        stored[kind], stored[f"{kind}_names"] = planar[core], np.array(list(marks))
        stored[f"{kind}_marks"] = np.array(values, np.int16)
    return stored


def _planar(tile: Grid, marks: Tiles, kind: str) -> tuple[Array, Columns]:
    stored = marks.load(marks.key_of(tile), kind, f"{kind}_names", f"{kind}_marks")
    return stored[kind], dict(zip(stored[f"{kind}_names"].tolist(), stored[f"{kind}_marks"]))


def _judge_loose(tile: Grid, patches: Patches) -> Columns:
    planes = shapes.Planes(patches.cells, patches.sums, tile.cell_area)
    stands = planes.stands()
    return {
        "walled": patches.cells_of(planes.wall >= shapes.SHEET_WALL),
        "stand": patches.cells_of(stands),
        "hall": patches.cells_of(planes.halls() & ~stands),
        "neighbour": patches.cells_of(planes.neighbours() & ~stands),
    }


def _judge_strict(tile: Grid, patches: Patches, loose: Tiles) -> Columns:
    """A strict plane lies within a loose one. If that is a stand, no part of it is a roof."""
    houses = patches.cells_of(shapes.Planes(patches.cells, patches.sums, tile.cell_area).houses())
    sure = (houses & ~loose.flags("stand").read(tile)) | loose.flags("hall").read(tile)
    return {"sure": sure, "count": np.array([np.count_nonzero(sure)])}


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
    loose, strict = ((_planar, marks, kind) for kind in ("loose", "strict"))
    judged = with_patches(run, coarse, loose, (_judge_loose,), size=marks.size)
    sure = with_patches(run, coarse, strict, (_judge_strict, judged), size=marks.size)
    run.discard(marks.folder)

    number, roofs = 0, None
    if sure.total("count").any():
        found = with_patches(run, coarse, (_neighbours, judged, sure), (_with_neighbours, sure))
        planes = found.flags("planes")
        ids = with_patches(run, coarse, (_roof_cells, _Grown(planes, 1)), (_roof_ids,))
        number, roofs = len(np.unique(ids.gather("ids")["ids"])), _Grown(planes, factor)
    possible = _Grown(judged.flags("neighbour"), factor, roofs)
    return GuessedRoofs(number, roofs, possible, _Grown(judged.flags("walled"), factor))
