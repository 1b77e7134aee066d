"""The multilevel interpolation, tile by tile on ever coarser grids."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns
from ...grid import Grid
from ...surfaces import multilevel
from ...surfaces.multilevel import FACTOR, HALO, Samples
from ...surfaces.planes import Moments
from ...tiling.area import Area
from ...tiling.runner import DEFAULT_TILE_CELLS, SMALLEST_SNUG_TILE, Runner
from ...tiling.store import Raster, Tiles


@dataclass(frozen=True)
class Centroids:
    """Stored `z`, `dx` and `dy`: at most one point a cell."""

    tiles: Tiles

    def samples(self, window: Grid) -> Samples:
        z, dx, dy = (self.tiles.floats(name).read(window) for name in ("z", "dx", "dy"))
        known = np.isfinite(z)
        return Samples(known.astype(np.float32), *(np.where(known, v, 0) for v in (dx, dy, z)))

    def moments(self, window: Grid) -> Moments:
        return Moments.of(*(values.astype(float) for values in self.samples(window)))


@dataclass(frozen=True)
class _Sums:
    tiles: Tiles

    def samples(self, window: Grid) -> Samples:
        return Samples.of(self.moments(window))

    def moments(self, window: Grid) -> Moments:
        return Moments(*(self.tiles.integers(n, "float64").read(window) for n in Moments._fields))


@dataclass(frozen=True)
class Surface:
    """A raster that is computed where it is read, from the points and the next coarser level."""

    points: Centroids | _Sums
    coarser: Raster

    def read(self, window: Grid) -> Array:
        wide = window.grow(HALO).snap(FACTOR)
        samples = self.points.samples(wide)
        prior = self.coarser.read(wide.coarsen(FACTOR)).astype(samples.z.dtype)
        return multilevel.refine(prior, samples, wide.cell)[wide.slices(window)]


def _sum(tile: Grid, finer: Centroids | _Sums) -> Columns:
    window = tile.refine(FACTOR)
    return multilevel.coarser_moments(finer.moments(window), window.cell)._asdict()


def _coarsest(tile: Grid, sums: _Sums) -> Columns:
    window = tile.grow(multilevel.coarsest_halo(tile.cell) + 1)
    return {"z": multilevel.coarsest(sums.moments(window), tile.cell)[window.slices(tile)]}


def _refined(tile: Grid, surface: Raster) -> Columns:
    return {"z": surface.read(tile)}


def stored(run: Runner, area: Area, surface: Raster) -> Raster:
    """Compute a surface once, for stages that read it many times."""
    return run.tiles(_refined, area, surface, size=run.snug_tile_cells(area)).floats("z")


def interpolate(run: Runner, area: Area, points: Centroids | _Sums) -> Surface:
    """Return the surface through the points. It may be read up to HALO cells around the area."""
    coarse = area.coarsen(FACTOR)
    size = coarse.snug_size(DEFAULT_TILE_CELLS // FACTOR, SMALLEST_SNUG_TILE // FACTOR)
    sums = _Sums(run.tiles(_sum, coarse, points, size=size))
    wanted = coarse.grow(2 * HALO // FACTOR + 2)
    if coarse.grid.cell >= multilevel.COARSEST_CELL:
        level = run.tiles(_coarsest, wanted, sums, size=DEFAULT_TILE_CELLS // 2)
    else:
        surface = interpolate(run, wanted, sums)
        level = run.tiles(_refined, wanted, surface, size=DEFAULT_TILE_CELLS // 2)
    return Surface(points, level.floats("z", "float64"))
