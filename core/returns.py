"""LiDAR returns in a canonical form, sorted into the cells of a grid."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import Array, Columns, run_lengths, run_starts
from .grid import Grid

GROUND, BUILDING, OTHER, OVERLAP = range(4)  # Overlap has a class that hides its own.
WIRE = 4  # Never stored: wires are dropped before sorting.

# What a return is to its pulse. As an `extra` of one byte, these sort fastest.
LATER, FIRST_OF_MANY, SINGLE, UNNUMBERED = range(4)
ECHO_BITS = 2

MAX_CELLS = 2**18
# A sort key holds, from the top: the cell, z, the steps east and north in the cell, and the kind.
_KIND_BITS, _STEP_BITS, _Z_BITS = 2, 10, 24
_NORTH_SHIFT = _KIND_BITS
_EAST_SHIFT = _NORTH_SHIFT + _STEP_BITS
_Z_SHIFT = _EAST_SHIFT + _STEP_BITS
_STEPS = 2**_STEP_BITS  # Positions within a cell.
_STEP = _STEPS - 1
_Z_OFFSET = 4_000_000  # With 24 bits of millimetres: -4,000 m to 12,777 m.
Z_RANGE = (-_Z_OFFSET / 1000, (2**_Z_BITS - 1 - _Z_OFFSET) / 1000)


def _steps(millimetres: Array, cell: float, first_cell: int) -> Array:
    """Count steps from an edge of the lattice. Those before it wrap round to large numbers."""
    steps = millimetres + 1e-3
    steps *= _STEPS / (1000 * cell)
    np.floor(steps, out=steps)
    steps -= first_cell * _STEPS
    return steps.astype(np.int32).view(np.uint32)


def _sort_keys(grid: Grid, points: Columns, lowest: int, z_bits: int) -> tuple[Array, Array]:
    """Return the keys of the points inside the grid, and which these are."""
    east = _steps(points["x"], grid.cell, grid.col)
    north = _steps(points["y"], grid.cell, -grid.row - grid.height)
    inside = (east < grid.width * _STEPS) & (north < grid.height * _STEPS)
    cell = (grid.height - 1 - (north >> _STEP_BITS)) * grid.width + (east >> _STEP_BITS)
    key = cell.astype(np.int64)
    key <<= z_bits
    key += points["z"]
    key -= lowest
    key <<= _Z_SHIFT
    key |= ((east & _STEP) << _EAST_SHIFT) | ((north & _STEP) << _NORTH_SHIFT) | points["kind"]
    return key.view(np.uint64)[inside], inside


def _sorted_together(key: Array, extra: Array, has_room: bool) -> tuple[Array, Array]:
    if extra.dtype != np.uint8 or not has_room:
        order = np.lexsort((extra, key))
        return key[order], extra[order]
    key <<= np.uint64(ECHO_BITS)
    key |= extra
    key.sort()
    return key >> np.uint64(ECHO_BITS), key.astype(np.uint8) & (2**ECHO_BITS - 1)


@dataclass(frozen=True)
class Returns:
    """Returns without duplicates, by cell and, within a cell, from the lowest to the highest.

    The order depends on position alone, so sums come out the same however the survey was stored.
    """

    grid: Grid
    cell: Array  # Flat index into the grid.
    dx: Array  # Metres east of the cell's centre.
    dy: Array  # Metres north of it.
    z_mm: Array
    kind: Array
    extra: Array | None = None

    @classmethod
    def sort(cls, grid: Grid, points: Columns) -> Returns:
        """Sort returns into the cells of a grid, and drop those outside it.

        `points` has `x`, `y` and `z` in whole millimetres, `kind`, and maybe `extra`.

        Everything about a return is packed into one integer, so that one plain sort orders the
        returns and brings duplicates together.
        """
        if grid.size > MAX_CELLS:
            raise ValueError(f"At most {MAX_CELLS} cells can be sorted at once.")
        lowest, highest = (points["z"].min(), points["z"].max()) if len(points["z"]) else (0, 0)
        # Within 4 km of height, the key has room for the echo too.
        z_bits = _Z_BITS - ECHO_BITS if highest - lowest < 2 ** (_Z_BITS - ECHO_BITS) else _Z_BITS
        key, inside = _sort_keys(grid, points, lowest, z_bits)
        extra = None
        if "extra" in points:
            key, extra = _sorted_together(key, points["extra"][inside], z_bits < _Z_BITS)
        else:
            key.sort()
        first = run_starts(key >> np.uint64(_KIND_BITS))
        if len(first) < len(key):
            key, extra = key[first], None if extra is None else extra[first]
        low, step = key.astype(np.uint32).view(np.int32), np.float32(grid.cell / _STEPS)
        middle = np.float32((_STEPS - 1) / 2)
        z = (key >> np.uint64(_Z_SHIFT)).astype(np.int32) & (2**z_bits - 1)
        return cls(
            grid,
            cell=(key >> np.uint64(_Z_SHIFT + z_bits)).view(np.int64),
            dx=(((low >> _EAST_SHIFT) & _STEP).astype(np.float32) - middle) * step,
            dy=(((low >> _NORTH_SHIFT) & _STEP).astype(np.float32) - middle) * step,
            z_mm=z + np.int32(lowest),
            kind=(low & (2**_KIND_BITS - 1)).astype(np.uint8),
            extra=extra,
        )

    def __len__(self) -> int:
        return len(self.cell)

    def where(self, keep: Array) -> Returns:
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        names = ("cell", "dx", "dy", "z_mm", "kind") + (() if self.extra is None else ("extra",))
        return replace(self, **{name: getattr(self, name).take(rows) for name in names})

    @cached_property
    def starts(self) -> Array:
        """Index of the lowest return of each occupied cell."""
        return run_starts(self.cell)

    @cached_property
    def counts(self) -> Array:
        return run_lengths(self.starts, len(self))

    @cached_property
    def occupied(self) -> Array:
        return self.cell[self.starts]

    @cached_property
    def tops(self) -> Array:
        """Index of the highest return of each occupied cell."""
        return self.starts + self.counts - 1

    @property
    def z(self) -> Array:
        return self.z_mm / 1000

    def positions(self) -> tuple[Array, Array]:
        x, y = self.grid.all_centres()
        return self.of_cells(x) + self.dx, self.of_cells(y) + self.dy

    def of_cells(self, values: Array) -> Array:
        """Give each return the value of its cell. `values` may be one row or one column."""
        return np.broadcast_to(values, self.grid.shape).ravel().take(self.cell)

    def raster(self, per_cell: Array, fill: float, dtype: type = np.float32) -> Array:
        """Lay one value for each occupied cell onto the grid."""
        values: Array = np.full(self.grid.size, fill, dtype)
        values[self.occupied] = per_cell
        return values.reshape(self.grid.shape)

    def cells_with(self, chosen: Array) -> Array:
        """Mark the cells that hold any of the chosen returns."""
        marked = np.zeros(self.grid.size, bool)
        marked[self.cell.take(np.flatnonzero(chosen))] = True
        return marked.reshape(self.grid.shape)

    def sums(self, values: Array) -> Array:
        """Sum a value of the returns in each occupied cell."""
        return np.add.reduceat(values, self.starts) if len(self) else values
