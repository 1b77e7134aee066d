"""A mask as runs of cells along its rows, which are far fewer than the cells."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Columns, ranges
from .networks import components


@dataclass(frozen=True)
class Runs:
    """Each run's first cell, and the cell after its last, in the flattened raster."""

    shape: tuple[int, int]
    starts: Array
    ends: Array

    @classmethod
    def of(cls, mask: Array) -> Runs:
        height, width = mask.shape
        padded = np.zeros((height, width + 2), bool)
        padded[:, 1:-1] = mask
        edges = np.flatnonzero(padded[:, 1:] != padded[:, :-1])
        edges -= edges // (width + 1)
        return cls((height, width), edges[::2], edges[1::2])

    @property
    def lengths(self) -> Array:
        return self.ends - self.starts

    @cached_property
    def _cells(self) -> Array:
        return ranges(self.starts, self.lengths)

    def patches(self, diagonal: bool) -> Array:
        """Number each run by its connected patch: from 1, in the order of their first cells."""
        width = self.shape[1]
        # With a spare column between the rows, a run cannot touch one around the row's end.
        spare = self.starts // width
        starts, ends = self.starts + spare, self.ends + spare
        row, slack = width + 1, int(diagonal)
        first_below = np.searchsorted(ends, starts + row - slack, "right")
        count_below = np.searchsorted(starts, ends + row + slack) - first_below
        upper = np.repeat(np.arange(len(starts)), count_below)
        return components(len(starts), upper, ranges(first_below, count_below)) + 1

    def sums(self, raster: Array) -> Array:
        """Sum a raster over each run. It may be flat, and have only the runs' own cells."""
        if raster.ndim == 1:
            firsts = np.cumsum(self.lengths) - self.lengths
            return np.add.reduceat(raster, firsts, dtype=np.int64)
        if raster.dtype == bool and np.count_nonzero(raster) < raster.size // 8:
            marked = np.flatnonzero(raster)
            return np.searchsorted(marked, self.ends) - np.searchsorted(marked, self.starts)
        return self.sums(raster.take(self._cells))

    def painted(self, values: Array) -> Array:
        """Return the raster with each run's value, and zero between the runs."""
        raster = np.zeros(self.shape, values.dtype)
        shown = np.flatnonzero(values)
        lengths = self.lengths[shown]
        raster.ravel()[ranges(self.starts[shown], lengths)] = np.repeat(values[shown], lengths)
        return raster

    def sides(self, values: Array) -> Columns:
        """Return the four outermost lines of the painted raster."""
        height, width = self.shape
        rows, cols = np.arange(height) * width, np.arange(width)
        lines = {"north": cols, "south": rows[-1] + cols, "west": rows, "east": rows + width - 1}
        ends, values = np.append(0, self.ends), np.insert(values, 0, 0)
        sides = {}
        for side, cells in lines.items():
            run = np.searchsorted(self.starts, cells, "right")
            sides[side] = values[run] * (cells < ends[run])
        return sides
