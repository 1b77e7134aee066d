"""A survey's returns above the ground, read in columns of 1 m² and tallied by any units."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Columns, ranges
from ...geometry.morphology import block_sums, spread
from ...grid import Grid
from ...inventory.metrics import crown_voxels, metric_names, metrics
from ...inventory.tally import Tally, height_codes
from ...settings import MAX_HEIGHT
from ...surfaces.noise import isolated as noise
from ...text import tr
from ...tiling.store import Raster
from ..inputs.points.survey import Survey
from ..run import Run
from ..surfaces.normalised import NormalisedCloud, normalise

COLUMN = 1.0  # Metres.
_WIDEST_WINDOW = 238  # Columns, which bounds the memory of their counts.


@dataclass(frozen=True)
class Block:
    """The returns of a grid of columns, sorted by `column`. `voxels` and `land` are by column."""

    grid: Grid
    column: Array
    dx: Array
    dy: Array
    codes: Array
    voxels: Array
    land: Array

    @cached_property
    def _counts(self) -> Array:
        return np.bincount(self.column, minlength=self.grid.size)

    @cached_property
    def _starts(self) -> Array:
        starts: Array = np.cumsum(self._counts) - self._counts
        return starts

    def returns_in(self, columns: Array) -> tuple[Array, Array]:
        """Return the returns of these flat columns, and how many each has."""
        counts = self._counts[columns]
        return ranges(self._starts[columns], counts), counts

    def positions(self, returns: Array) -> tuple[Array, Array]:
        x, y = self.grid.centres(*np.divmod(self.column[returns], self.grid.width))
        return x + self.dx[returns], y + self.dy[returns]

    def tally(
        self, returns: tuple[Array, Array], columns: tuple[Array, Array], count: int
    ) -> Tally:
        """Each pair is a choice, of returns or of columns, and the unit of every chosen one."""
        (rows, units), (chosen, owners) = returns, columns
        voxels = np.bincount(owners, self.voxels[chosen], count)
        land = np.bincount(owners, self.land[chosen], count)
        return Tally.of(units, self.codes[rows], voxels, land)

    def by_cell(self, cells: Grid) -> Tally:
        """A column counts for the cell that holds its centre, and a return for its own.

        Only the returns of columns that a cell's edge crosses are placed one by one.
        """
        x, y = self.grid.all_centres()
        of_columns = _flat_cells(cells, x, y).ravel()
        reach = 0.4999 * COLUMN
        top, left = cells.locate(x - reach, y + reach)
        bottom, right = cells.locate(x + reach, y - reach)
        doubtful, _ = self.returns_in(np.flatnonzero((top != bottom) | (left != right)))
        of_returns = of_columns.take(self.column)
        of_returns[doubtful] = _flat_cells(cells, *self.positions(doubtful))
        return self.tally(_placed(of_returns), _placed(of_columns), cells.size)


def _flat_cells(cells: Grid, x: Array, y: Array) -> Array:
    """Return -1 for points outside."""
    rows, cols = cells.locate(x, y)
    return np.where(cells.holds(rows, cols), rows * cells.width + cols, -1)


def _placed(units: Array) -> tuple[Array, Array]:
    inside = units >= 0
    return inside, units[inside]


def columns_under(cells: Grid) -> Grid:
    west, south, east, north = cells.bounds
    return Grid.covering((west, south, east - 1e-4, north - 1e-4), COLUMN)


def cells_at_once(cell: float) -> int:
    """Return the side, in cells, of the windows that are read in one piece."""
    return max(int(_WIDEST_WINDOW / cell), 1)


@dataclass(frozen=True)
class CanopyReturns:
    """With a `mask` on the columns' lattice, other land has no returns."""

    normalised: NormalisedCloud
    numbered: bool
    mask: Raster | None = None

    @property
    def names(self) -> list[str]:
        return metric_names(self.numbered)

    def metrics(self, tally: Tally) -> Columns:
        return metrics(tally, self.numbered)

    def blocks(self, columns: Grid) -> Iterator[Block]:
        cloud = self.normalised.cloud
        side = noise.voxel_cells(COLUMN, cloud.spacing)
        for core, returns in cloud.blocks(columns, halo=0):
            grid = returns.grid
            wanted = np.zeros(grid.shape, bool)
            wanted[grid.slices(core)] = True if self.mask is None else self.mask.read(core) == 1
            height = self.normalised.heights(returns)
            usable = height <= MAX_HEIGHT
            land = wanted & _has_data(grid, returns.cell[usable], side)
            kept = usable & returns.of_cells(wanted)
            column = returns.cell[kept]
            centimetres = np.rint(100 * np.maximum(height[kept], 0)).astype(np.uint16)
            echoes = np.zeros(0, np.uint8) if returns.extra is None else returns.extra[kept]
            yield Block(
                grid=grid,
                column=column,
                dx=returns.dx[kept],
                dy=returns.dy[kept],
                codes=height_codes(centimetres, echoes),
                voxels=crown_voxels(column, centimetres, grid.size),
                land=land.ravel(),
            )


def _has_data(grid: Grid, columns: Array, side: int) -> Array:
    """Mark the squares that hold a return. They are several times the point spacing wide."""
    occupied = np.zeros(grid.size, bool)
    occupied[columns] = True
    return spread(block_sums(occupied.reshape(grid.shape), side), side)


def read_canopy(run: Run, survey: Survey) -> CanopyReturns:
    if not survey.has_return_numbers:
        run.warn(
            tr(
                "{name} lacks return numbers, or has only single returns. The metrics of first and "
                "single returns were left out.",
                name=survey.delivery.name,
            )
        )
    return CanopyReturns(normalise(run, survey)[0], survey.has_return_numbers)
