"""The slope-adaptive echo ratio (Höfle et al. 2009, as used by Eysn et al. 2012, 3.1)."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..arrays import Array, ranges, run_starts
from ..morphology import dilate, maximum, minimum, square
from ..progress import checkpoint
from ..returns import Returns
from .planes import Moments, fit

PLANE_RESIDUAL = 0.1  # Metres.
PLANE_POINTS = 5
STEEPEST = math.tan(math.radians(73))
LEVEL_RANGE = 0.2  # Metres.
_BATCH = 150_000  # Pairs at a time, which keeps the arrays in the processor's cache.


def halo(radius: float, cell: float) -> int:
    return math.ceil(radius / cell - 1e-6)


def echo_ratio(returns: Returns, radius: float) -> Array:
    """Return 100 x (returns in a sphere) / (returns in a vertical cylinder); NaN in empty cells.

    Both are centred on the cell's highest return. The sphere widens to radius / cos(slope) where
    the cylinder's returns lie on a plane. Where all returns of the cells around are within
    LEVEL_RANGE of one height, the ratio is 100 without counting.
    """
    around = _Neighbourhood(returns, radius)
    highest = returns.raster(around.z[returns.tops], -np.inf)
    lowest = returns.raster(around.z[returns.starts], np.inf)
    window = square(2 * around.reach + 1)
    occupied = np.isfinite(highest)
    uneven = occupied & (maximum(highest, window) - minimum(lowest, window) > LEVEL_RANGE)
    cylinder, sphere, deep = around.count(dilate(uneven, window).ravel()[returns.occupied])
    inside = np.zeros_like(uneven)
    inside[around.reach : -around.reach, around.reach : -around.reach] = True
    counted = (uneven & inside).ravel()
    cells = np.flatnonzero(counted & (sphere < cylinder) & ~deep & (cylinder >= PLANE_POINTS))
    step = max(_BATCH * len(returns.starts) // (len(around.offsets) * max(len(returns), 1)), 1)
    for first in range(0, len(cells), step):
        batch = cells[first : first + step]
        sphere[batch] = np.maximum(sphere[batch], around.count_on_plane(batch))
    ratio = np.where(occupied, np.float32(100), np.float32(np.nan))
    ratio.ravel()[counted] = 100 * sphere[counted] / cylinder[counted]
    return ratio


class _Neighbourhood:
    """Pairs each cell's highest return with the returns of the cells within reach."""

    def __init__(self, returns: Returns, radius: float) -> None:
        grid = returns.grid
        self.returns, self.radius, self.reach = returns, radius, halo(radius, grid.cell)
        self.z = returns.z_mm.astype(np.float32) * np.float32(0.001)
        down, right = np.mgrid[-self.reach : self.reach + 1, -self.reach : self.reach + 1]
        gap = np.hypot(np.maximum(abs(down) - 1, 0), np.maximum(abs(right) - 1, 0)) * grid.cell
        down, right = down[gap < radius], right[gap < radius]
        # Offsets wrap around the rows' ends, which spoils only the halo.
        self.offsets = (down * grid.width + right)[:, None]
        self.east, self.north = ((v * grid.cell).astype(np.float32)[:, None] for v in (right, -down))
        self.margin = int(self.offsets.max())
        self.top = [
            np.pad(returns.raster(v[returns.tops], np.nan).ravel(), self.margin, "edge")
            for v in (returns.dx, returns.dy, self.z)
        ]

    def count(self, needed: Array) -> tuple[Array, Array, Array]:
        """Count the cylinder and the plain sphere, and mark cylinders too deep for a plane.

        Cells with the same number of returns form a dense matrix, so no pair is ever indexed.
        """
        returns, limit = self.returns, np.float32(self.radius**2)
        depth = np.float32((self.radius * STEEPEST) ** 2)
        totals = np.zeros(returns.grid.size + 2 * self.margin, np.int64)
        cells = np.flatnonzero(needed)
        cells = cells[np.argsort(returns.counts[cells].clip(0, 65535).astype(np.uint16), kind="stable")]
        for group in np.split(cells, run_starts(returns.counts[cells])[1:]) if len(cells) else []:
            count = int(returns.counts[group[0]])
            step = max(_BATCH // (count * len(self.offsets)), 1)
            counter = np.min_scalar_type(count)
            for first in range(0, len(group), step):
                checkpoint()
                batch = group[first : first + step]
                members = returns.starts[batch] + np.arange(count)[:, None, None]
                targets = returns.occupied[batch] + (self.offsets + self.margin)
                flat = returns.dx.take(members) - (self.top[0].take(targets) + self.east)
                north = returns.dy.take(members) - (self.top[1].take(targets) + self.north)
                up = self.z.take(members) - self.top[2].take(targets)
                flat *= flat
                flat += np.square(north, out=north)
                up *= up
                in_cylinder = flat <= limit
                deep = (in_cylinder & (up > depth)).any(axis=0)
                flat += up
                packed = (flat <= limit).view(np.uint8).sum(axis=0, dtype=counter).astype(np.int64)
                packed += in_cylinder.view(np.uint8).sum(axis=0, dtype=counter).astype(np.int64) << 22
                packed += deep.astype(np.int64) << 44
                for row, values in zip(targets, packed):
                    totals[row] += values
        totals = totals[self.margin : len(totals) - self.margin]
        return (totals >> 22) & (2**22 - 1), totals & (2**22 - 1), totals >> 44 > 0

    def count_on_plane(self, cells: Array) -> Array:
        """Count the widened sphere; 0 where the returns do not lie on a plane."""
        checkpoint()
        returns, limit = self.returns, np.float32(self.radius**2)
        sources = (cells - self.offsets).T.ravel()
        counts = self._counts[sources]
        members = ranges(self._starts[sources], counts)
        x, y = (
            values.take(members) - np.repeat((top[cells + self.margin] + shift).T.ravel(), counts)
            for values, top, shift in zip((returns.dx, returns.dy), self.top, (self.east, self.north))
        )
        flat = x * x + y * y
        inside = np.flatnonzero(flat <= limit)
        starts = np.searchsorted(inside, (np.cumsum(counts) - counts)[:: len(self.offsets)])
        sizes = np.diff(starts, append=len(inside))
        x, y, flat = x.take(inside), y.take(inside), flat.take(inside)
        z = self.z.take(members.take(inside)) - np.repeat(self.top[2][cells + self.margin], sizes)
        products = (x, y, z, x * x, x * y, y * y, x * z, y * z, z * z)
        plane = fit(Moments(sizes, *(np.add.reduceat(v, starts) for v in products)), ridge=1e-5)
        widened = self.radius**2 * (1 + plane.east**2 + plane.north**2)
        in_sphere = np.add.reduceat(flat + z * z <= np.repeat(widened, sizes), starts, dtype=np.int64)
        return np.where(plane.squared_error < PLANE_RESIDUAL**2 * (sizes - 3), in_sphere, 0)

    @cached_property
    def _counts(self) -> Array:
        return self.returns.raster(self.returns.counts, 0, np.intp).ravel()

    @cached_property
    def _starts(self) -> Array:
        return self.returns.raster(self.returns.starts, 0, np.intp).ravel()
