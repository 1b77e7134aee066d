"""Where on a grid there is data, so that the empty land between far tiles costs nothing."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, ranges, run_starts
from ..grid import Bounds, Grid, TileKey

_USUAL_HALO = 32  # Cells.


@dataclass(frozen=True)
class Area:
    """A grid, and boxes outside which every cell is no data.

    `boxes` has rows of first row, first column, end row and end column, on the lattice.
    If a run wants only some land, `wanted` is that land, and each tile is trimmed to it.
    """

    grid: Grid
    boxes: Array
    wanted: Area | None = None
    _keys: dict[int, list[TileKey]] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )
    _trimmed: dict[int, dict[TileKey, Grid]] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    @classmethod
    def of(cls, grid: Grid, windows: Iterable[Grid]) -> Area:
        boxes = [(w.row, w.col, w.row + w.height, w.col + w.width) for w in windows]
        return cls(grid, np.array(boxes, np.int64).reshape(-1, 4))

    @classmethod
    def around(cls, bounds: Array, cell: float) -> Area:
        """Return the area of some boxes: rows of west, south, east and north, in metres."""
        if not len(bounds):
            return cls.of(Grid(cell, 0, 0, 0, 0), [])
        grid = Grid.covering((*bounds[:, :2].min(axis=0), *bounds[:, 2:].max(axis=0)), cell)
        lattice = grid.window(0, 0, 0, 0)
        (bottom, left), (top, right) = (lattice.locate(*bounds[:, n : n + 2].T) for n in (0, 2))
        return cls(grid, np.column_stack([top, left, bottom + 1, right + 1]))

    def tile_keys(self, size: int) -> list[TileKey]:
        """Return the tiles that touch a box, row by row."""
        if size not in self._keys:
            self._keys[size] = self._find_keys(size)
        return self._keys[size]

    def _find_keys(self, size: int) -> list[TileKey]:
        tiles, (keys, _) = self.grid.coarsen(size), self._boxes_by_tile(size)
        touched = np.unique((keys[:, 0] - tiles.row) * tiles.width + keys[:, 1] - tiles.col)
        rows, cols = np.divmod(touched, tiles.width)
        return list(zip((rows + tiles.row).tolist(), (cols + tiles.col).tolist()))

    def _boxes_by_tile(self, size: int) -> tuple[Array, Array]:
        """Return a row for each box in each of its tiles: the tile's key, and the box."""
        grid = self.grid
        first = np.maximum(self.boxes[:, :2], (grid.row, grid.col))
        end = np.minimum(self.boxes[:, 2:], (grid.row + grid.height, grid.col + grid.width))
        boxes = np.hstack([first, end])[(end > first).all(axis=1)]
        top, left = (boxes[:, :2] // size).T
        bottom, right = ((boxes[:, 2:] - 1) // size + 1).T
        counts = (bottom - top) * (right - left)
        box = np.repeat(np.arange(len(counts)), counts)
        down, across = np.divmod(ranges(np.zeros_like(counts), counts), (right - left)[box])
        return np.column_stack([top[box] + down, left[box] + across]), boxes[box]

    def trimmed_tiles(self, size: int) -> dict[TileKey, Grid]:
        """Return the windows of the tiles that need only a part of their square."""
        if self.wanted is None:
            return {}
        if size not in self._trimmed:
            needed = Area(self.grid, np.vstack([self.boxes, self.wanted.boxes]))
            self._trimmed[size] = {
                key: window
                for key, window in needed._around_boxes(size).items()
                if window != self.grid.tile(key, size)
            }
        return self._trimmed[size]

    def _around_boxes(self, size: int) -> dict[TileKey, Grid]:
        """Return for each tile its smallest window that holds all its boxes."""
        keys, boxes = self._boxes_by_tile(size)
        if not len(keys):
            return {}
        order = np.lexsort(keys.T)
        starts = run_starts(*keys[order].T)
        first = np.minimum.reduceat(boxes[order, :2], starts)
        sides = np.maximum.reduceat(boxes[order, 2:], starts) - first
        return {
            (row, col): self.grid.window(*box).clip(self.grid.tile((row, col), size))
            for (row, col), box in zip(keys[order[starts]].tolist(), np.hstack([first, sides]))
        }

    def windows(self, size: int) -> dict[TileKey, Grid]:
        """Return what each tile's job works on, row by row."""
        trimmed = self.trimmed_tiles(size)
        return {key: trimmed.get(key) or self.grid.tile(key, size) for key in self.tile_keys(size)}

    def snug_size(self, size: int, least: int) -> int:
        """Halve a tile size while that saves enough work: scattered plots or parcels."""
        while size >= 2 * least and self._gains_by_halving(size):
            size //= 2
        return size

    def _gains_by_halving(self, size: int) -> bool:
        if self.wanted is None:
            return len(self.tile_keys(size // 2)) <= 2 * len(self.tile_keys(size))
        return self._cells_read(size // 2) < self._cells_read(size)

    def _cells_read(self, size: int) -> int:
        return sum(window.grow(_USUAL_HALO).size for window in self.windows(size).values())

    def meets(self, bounds: Bounds) -> bool:
        window = self.grid.clip(self.grid.around(bounds))
        first, end = (
            (window.row, window.col),
            (window.row + window.height, window.col + window.width),
        )
        touching = (self.boxes[:, :2] < end) & (self.boxes[:, 2:] > first)
        return bool(window.size and touching.all(axis=1).any())

    def blocks(self, size: int) -> list[Grid]:
        """Return the squares that touch a box, counted from the grid's corner as in a file."""
        grid = self.grid
        from_corner = Area(grid.window(0, 0, *grid.shape), self.boxes - [grid.row, grid.col] * 2)
        blocks = [from_corner.grid.tile(key, size) for key in from_corner.tile_keys(size)]
        return [grid.window(b.row + grid.row, b.col + grid.col, *b.shape) for b in blocks]

    @property
    def cells(self) -> int:
        """Return about how many cells the boxes hold; where they overlap, too many."""
        sides = (self.boxes[:, 2:] - self.boxes[:, :2]).astype(float)
        return min(int(sides.prod(axis=1).sum()), self.grid.size)

    def grow(self, cells: int) -> Area:
        boxes = self.boxes + np.array([-cells, -cells, cells, cells])
        return Area(self.grid.grow(cells), boxes, self.wanted and self.wanted.grow(cells))

    def coarsen(self, factor: int) -> Area:
        boxes = np.hstack([self.boxes[:, :2] // factor, -(-self.boxes[:, 2:] // factor)])
        return Area(self.grid.coarsen(factor), boxes, self.wanted and self.wanted.coarsen(factor))

    def onto(self, grid: Grid) -> Area:
        """Return the same land on another lattice."""
        scale = self.grid.cell / grid.cell
        shift = np.array([grid.y0 - self.grid.y0, self.grid.x0 - grid.x0] * 2) / grid.cell
        boxes = self.boxes * scale + shift
        boxes = np.hstack([np.floor(boxes[:, :2]), np.ceil(boxes[:, 2:])])
        return Area(grid, boxes.astype(np.int64), self.wanted and self.wanted.onto(grid))
