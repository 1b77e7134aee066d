"""A rectangle of square cells on a fixed lattice, in metres."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .arrays import Array

Bounds = tuple[float, float, float, float]  # West, south, east, north.
TileKey = tuple[int, int]


def overlap(first: Bounds, second: Bounds) -> bool:
    west, south, east, north = first
    other_west, other_south, other_east, other_north = second
    return (
        west <= other_east and other_west <= east and south <= other_north and other_south <= north
    )


def scaled(bounds: Bounds, factor: float) -> Bounds:
    west, south, east, north = bounds
    return west * factor, south * factor, east * factor, north * factor


@dataclass(frozen=True)
class Grid:
    """Cell (r, c) of the lattice has its north-west corner at (x0 + c * cell, y0 - r * cell).

    Tiles, halos and whole rasters are all grids on one lattice. A cell therefore has the same
    index and the same coordinates, to the last bit, whichever tile looks at it.
    """

    cell: float
    row: int
    col: int
    height: int
    width: int
    x0: float = 0.0
    y0: float = 0.0

    @classmethod
    def from_corner(cls, west: float, north: float, cell: float, height: int, width: int) -> Grid:
        cell = float(f"{cell:.12g}")
        col, row = round(west / cell), round(-north / cell)
        x0, y0 = round(west - col * cell, 6), round(north + row * cell, 6)
        return cls(cell, row, col, height, width, x0 + 0.0, y0 + 0.0)

    @classmethod
    def covering(cls, bounds: Bounds, cell: float) -> Grid:
        """Return the grid, with edges on multiples of `cell`, that holds these bounds."""
        return cls(cell, 0, 0, 0, 0).around(bounds)

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def size(self) -> int:
        return self.height * self.width

    @property
    def cell_area(self) -> float:
        return self.cell * self.cell

    @property
    def bounds(self) -> Bounds:
        return (
            self.x0 + self.col * self.cell,
            self.y0 - (self.row + self.height) * self.cell,
            self.x0 + (self.col + self.width) * self.cell,
            self.y0 - self.row * self.cell,
        )

    def cells(self, metres: float) -> int:
        """Return the number of cells that spans at least this length."""
        return math.ceil(metres / self.cell - 1e-6)

    def window(self, row: int, col: int, height: int, width: int) -> Grid:
        return Grid(self.cell, int(row), int(col), int(height), int(width), self.x0, self.y0)

    def around(self, bounds: Bounds) -> Grid:
        """Return the window of this lattice that holds these bounds."""
        rows, cols = self.window(0, 0, 0, 0).locate(np.array(bounds[::2]), np.array(bounds[1::2]))
        return self.window(rows[1], cols[0], rows[0] - rows[1] + 1, cols[1] - cols[0] + 1)

    def grow(self, cells: int) -> Grid:
        twice = 2 * cells
        return self.window(
            self.row - cells, self.col - cells, self.height + twice, self.width + twice
        )

    def clip(self, other: Grid) -> Grid:
        row, col = max(self.row, other.row), max(self.col, other.col)
        height = min(self.row + self.height, other.row + other.height) - row
        width = min(self.col + self.width, other.col + other.width) - col
        return self.window(row, col, max(height, 0), max(width, 0))

    def slices(self, inner: Grid) -> tuple[slice, slice]:
        """Return where `inner` lies in an array on this grid."""
        row, col = inner.row - self.row, inner.col - self.col
        return slice(row, row + inner.height), slice(col, col + inner.width)

    def coarsen(self, factor: int) -> Grid:
        """Return the grid of `factor` times larger cells that covers this one."""
        row, col = self.row // factor, self.col // factor
        height = -(-(self.row + self.height) // factor) - row
        width = -(-(self.col + self.width) // factor) - col
        return Grid(self.cell * factor, row, col, height, width, self.x0, self.y0)

    def refine(self, factor: int) -> Grid:
        row, col, height, width = (factor * n for n in (self.row, self.col, *self.shape))
        return Grid(float(f"{self.cell / factor:.12g}"), row, col, height, width, self.x0, self.y0)

    def snap(self, factor: int) -> Grid:
        """Grow until every edge is on a multiple of `factor` cells."""
        coarse = self.coarsen(factor)
        return self.window(*(factor * n for n in (coarse.row, coarse.col, *coarse.shape)))

    def centres(self, rows: Array, cols: Array) -> tuple[Array, Array]:
        """Return x and y of cells, given by their index in an array on this grid."""
        return (
            self.x0 + (cols + (self.col + 0.5)) * self.cell,
            self.y0 - (rows + (self.row + 0.5)) * self.cell,
        )

    def all_centres(self) -> tuple[Array, Array]:
        """Return the cells' x as one row, and their y as one column."""
        return self.centres(np.arange(self.height)[:, None], np.arange(self.width))

    def locate(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return the array indices of the cells that hold these points; they may lie outside.

        A cell owns its west and south edges.
        """
        cols = np.floor((x - self.x0) / self.cell + 1e-7).astype(np.int64)
        rows = -1 - np.floor((y - self.y0) / self.cell + 1e-7).astype(np.int64)
        return rows - self.row, cols - self.col

    def holds(self, rows: Array, cols: Array) -> Array:
        return (rows >= 0) & (rows < self.height) & (cols >= 0) & (cols < self.width)

    def contains(self, x: Array, y: Array) -> Array:
        return self.holds(*self.locate(x, y))

    def sample(self, values: Array, x: Array, y: Array, outside: float = np.nan) -> Array:
        """Return the value of the cell under each point."""
        rows, cols = self.locate(x, y)
        found = values[rows.clip(0, self.height - 1), cols.clip(0, self.width - 1)]
        return np.where(self.holds(rows, cols), found, outside)

    def tile_keys(self, size: int) -> Iterator[TileKey]:
        """Yield the lattice's tiles of `size` cells that this grid touches, row by row."""
        if self.size:
            tiles = self.coarsen(size)
            for row in range(tiles.row, tiles.row + tiles.height):
                yield from ((row, col) for col in range(tiles.col, tiles.col + tiles.width))

    def tile(self, key: TileKey, size: int) -> Grid:
        return self.clip(self.window(key[0] * size, key[1] * size, size, size))

    def split(self, most: int) -> list[Grid]:
        """Cut into nearly equal windows of at most `most` cells a side."""
        rows, cols = (np.linspace(0, n, -(-n // most) + 1).round() for n in self.shape)
        return [
            self.window(self.row + top, self.col + left, bottom - top, right - left)
            for top, bottom in zip(rows, rows[1:])
            for left, right in zip(cols, cols[1:])
        ]
