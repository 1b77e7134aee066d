"""Serving a decoded survey's returns block by block."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....arrays import Array, Columns
from ....grid import Grid
from ....progress import checkpoint
from ....returns import BUILDING, GROUND, MAX_CELLS, WIRE, Returns
from ....settings import Ground
from ....surfaces import ground
from ....surfaces.noise import isolated as noise
from ....surfaces.sampling import bilinear
from ....tiling import spool
from ....tiling.store import Raster

BLOCK_POINTS = 800_000


@dataclass(frozen=True)
class GroundModel:
    """The provisional terrain. It applies in the sorted `buckets`, or everywhere for None."""

    grid: Grid
    terrain: Raster
    settings: Ground
    buckets: Array | None = None
    vegetation: Raster | None = None

    def accepts(self, x: Array, y: Array, z: Array) -> Array:
        """The points should lie close together, since the terrain around them all is read."""
        if not len(x):
            return np.zeros(0, bool)
        window = self.grid.around((x.min(), y.min(), x.max(), y.max())).grow(1)
        heights = self.terrain.read(window)
        terrain, slope = bilinear(window, heights, x, y)
        if self.vegetation is None:
            near = ground.is_ground(z - terrain, slope, self.settings)
        else:
            cells = window.locate(x, y)
            covered = self.vegetation.read(window)[cells]
            above, slope = ground.at_wooded_cliffs(z - terrain, z - heights[cells], slope, covered)
            near = ground.is_ground(above, slope, self.settings, covered)
        if self.buckets is not None:
            keys = spool.bucket_key(
                *(np.floor(v / spool.BUCKET_METRES).astype(np.int64) for v in (x, y))
            )
            near &= self.buckets.take(np.searchsorted(self.buckets, keys), mode="clip") == keys
        return near


@dataclass(frozen=True)
class Cloud:
    """What a tile job needs to read returns."""

    spool: spool.Spool
    kinds: Array
    spacing: float
    peak_density: float
    ground: GroundModel | None = None
    with_extra: bool = False  # It slows the sorting, so only those who need it ask for it.
    only_ground: bool = False

    def read(self, window: Grid, needs_margin: bool = True) -> Returns:
        """Return the returns of a grid around the window, without wires, duplicates or noise.

        Unless the caller `needs_margin`, the cells outside the window may be left empty.
        """
        side = noise.voxel_cells(window.cell, self.spacing)
        grid = window.snap(side).grow(side)
        if self.only_ground and self.ground is None:
            # The other returns only help to tell noise, and most blocks have no doubtful ground.
            returns = self._sorted(grid, self.kinds == GROUND)
            if not noise.has_doubtful_ground(returns, side):
                return returns
        returns = self._sorted(grid, self.kinds != WIRE if WIRE in self.kinds else None)
        wanted = np.full(grid.shape, needs_margin)
        wanted[grid.slices(window)] = True
        returns = returns.where(returns.of_cells(wanted) & ~noise.isolated(returns, side))
        if self.ground is not None:
            found = self.ground.accepts(*returns.positions(), returns.z)
            found &= returns.kind != BUILDING
            returns = replace(returns, kind=np.where(found, np.uint8(GROUND), returns.kind))
        return returns.where(returns.kind == GROUND) if self.only_ground else returns

    def _sorted(self, grid: Grid, classes: Array | None) -> Returns:
        points = self.spool.read(grid.bounds, self.with_extra, classes)
        points["kind"] = self.kinds.take(points.pop("class"))
        return Returns.sort(grid, points)

    def blocks(
        self, tile: Grid, halo: int, needs_margin: bool = True
    ) -> Iterator[tuple[Grid, Returns]]:
        """Cut a tile into blocks whose returns fit in little memory, however dense they are."""
        margin = halo + 2 * noise.voxel_cells(tile.cell, self.spacing)
        wanted = int(math.sqrt(BLOCK_POINTS / self.peak_density) / tile.cell)
        for block in tile.split(max(min(wanted, math.isqrt(MAX_CELLS) - 2 * margin), 1)):
            checkpoint()
            yield block, self.read(block.grow(halo), needs_margin)

    def rasters(self, tile: Grid, halo: int, method: Callable[..., Columns], *args: Any) -> Columns:
        """Put together the rasters that `method(returns, *args)` makes of each block."""
        whole: Columns = {}
        for block, returns in self.blocks(tile, halo, needs_margin=False):
            for name, values in method(returns, *args).items():
                target = whole.setdefault(name, np.empty(tile.shape, values.dtype))
                target[tile.slices(block)] = values[returns.grid.slices(block)]
        return whole
