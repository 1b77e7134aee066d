"""The slope-adaptive echo ratio (Höfle et al. 2009, as used by Eysn et al. 2012, 3.1)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..arrays import Array, run_starts
from ..geometry.morphology import dilate, maximum, minimum, square
from ..progress import checkpoint
from ..returns import GROUND, Returns
from .planes import Moments, Planes, fit

PLANE_RESIDUAL = 0.1  # Metres.
PLANE_POINTS = 5
SOLID_RESIDUAL, SOLID_POINTS, SOLID_SHARE = 0.075, 8, 1 / 3
STEEPEST = math.tan(math.radians(73))
LEVEL_RANGE = 0.2  # Metres.
_COUNT_BITS = 22  # The sphere, the cylinder and the deep returns are summed in one integer.
_BATCH = 400_000  # Pairs at a time. With fewer, threads wait for the interpreter lock.


def halo(radius: float, cell: float) -> int:
    return math.ceil(radius / cell - 1e-6)


def echo_ratio(returns: Returns, radius: float) -> Array:
    """Return 100 x (returns in a sphere) / (returns in a vertical cylinder); NaN in empty cells.

    Both are centred on the cell's highest return. The sphere widens to radius / cos(slope) where
    the cylinder's returns lie on a plane.

    The ratio is 100 on a solid surface: where the sphere holds a good share of the cylinder and
    its returns lie closely on a plane, as on the eaves of a roof; and where all returns of the
    cells around are ground, or within LEVEL_RANGE of one height.
    """
    around = _Neighbourhood(returns, radius)
    highest = returns.raster(around.z[returns.tops], -np.inf)
    lowest = returns.raster(around.z[returns.starts], np.inf)
    window = square(2 * around.reach + 1)
    occupied = np.isfinite(highest)
    uneven = occupied & (maximum(highest, window) - minimum(lowest, window) > LEVEL_RANGE)
    uneven &= dilate(returns.cells_with(returns.kind != GROUND), window)
    cylinder, sphere, deep = around.count(dilate(uneven, window).ravel()[returns.occupied])
    inside = np.zeros_like(uneven)
    inside[around.reach : -around.reach, around.reach : -around.reach] = True
    counted = (uneven & inside).ravel()
    full = (sphere >= SOLID_POINTS) & (sphere >= SOLID_SHARE * cylinder)
    for cells in around.batches(counted & (sphere < cylinder) & full):
        error = around.sphere_error(cells)
        # The cylinder holds the sphere, so its plane cannot fit better.
        deep[cells] |= error >= PLANE_RESIDUAL**2 * (cylinder[cells] - 3)
        solid = cells[error < SOLID_RESIDUAL**2 * (sphere[cells] - 3)]
        sphere[solid] = cylinder[solid]
    for cells in around.batches(counted & (sphere < cylinder) & ~deep & (cylinder >= PLANE_POINTS)):
        sphere[cells] = np.maximum(sphere[cells], around.count_on_plane(cells))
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
        self.east, self.north = (
            (v * grid.cell).astype(np.float32)[:, None] for v in (right, -down)
        )
        self.margin = int(self.offsets.max())
        self.top_dx, self.top_dy, self.top_z = (
            np.pad(returns.raster(v[returns.tops], np.nan).ravel(), self.margin, "edge")
            for v in (returns.dx, returns.dy, self.z)
        )

    def count(self, needed: Array) -> tuple[Array, Array, Array]:
        """Count the cylinder and the plain sphere, and mark cylinders too deep for a plane.

        Cells with the same number of returns form a dense matrix, so no pair is ever indexed.
        """
        returns, limit = self.returns, np.float32(self.radius**2)
        depth = np.float32((self.radius * STEEPEST) ** 2)
        totals: Array = np.zeros(returns.grid.size + 2 * self.margin, np.int64)
        cells = np.flatnonzero(needed)
        cells = cells[
            np.argsort(returns.counts[cells].clip(0, 65535).astype(np.uint16), kind="stable")
        ]
        for group in np.split(cells, run_starts(returns.counts[cells])[1:]) if len(cells) else []:
            count = int(returns.counts[group[0]])
            step = max(_BATCH // (count * len(self.offsets)), 1)
            counter = np.min_scalar_type(count)
            for first in range(0, len(group), step):
                checkpoint()
                batch = group[first : first + step]
                members = returns.starts[batch] + np.arange(count)[:, None, None]
                targets = returns.occupied[batch] + (self.offsets + self.margin)
                flat = returns.dx.take(members) - (self.top_dx.take(targets) + self.east)
                north = returns.dy.take(members) - (self.top_dy.take(targets) + self.north)
                up = self.z.take(members) - self.top_z.take(targets)
                flat *= flat
                flat += np.square(north, out=north)
                up *= up
                in_cylinder = flat <= limit
                deep = (in_cylinder & (up > depth)).any(axis=0)
                flat += up
                packed = (flat <= limit).view(np.uint8).sum(axis=0, dtype=counter).astype(np.int64)
                cylinder = in_cylinder.view(np.uint8).sum(axis=0, dtype=counter)
                packed += cylinder.astype(np.int64) << _COUNT_BITS
                packed += deep.astype(np.int64) << 2 * _COUNT_BITS
                for row, values in zip(targets, packed):
                    totals[row] += values
        totals = totals[self.margin : len(totals) - self.margin]
        one_count = 2**_COUNT_BITS - 1
        return (
            (totals >> _COUNT_BITS) & one_count,
            totals & one_count,
            totals >> 2 * _COUNT_BITS > 0,
        )

    def batches(self, chosen: Array) -> Iterator[Array]:
        cells = np.flatnonzero(chosen)
        pairs = len(self.offsets) * len(self.returns) / max(len(self.returns.starts), 1)
        step = int(_BATCH / max(pairs, 1)) + 1
        for first in range(0, len(cells), step):
            checkpoint()
            yield cells[first : first + step]

    def sphere_error(self, cells: Array) -> Array:
        plane, _, _ = self._fit(cells, in_sphere=True)
        return plane.squared_error

    def count_on_plane(self, cells: Array) -> Array:
        """Count the widened sphere; 0 where the cylinder's returns do not lie on a plane."""
        plane, sizes, squares = self._fit(cells, in_sphere=False)
        widened = self.radius**2 * (1 + plane.east**2 + plane.north**2)
        inside = squares <= np.repeat(widened, sizes)
        count = np.add.reduceat(inside, np.cumsum(sizes) - sizes, dtype=np.int64)
        return np.where(plane.squared_error < PLANE_RESIDUAL**2 * (sizes - 3), count, 0)

    def _fit(self, cells: Array, in_sphere: bool) -> tuple[Planes, Array, Array]:
        """Fit each cell's sphere or cylinder. Also return its size and its squared distances."""
        returns, sources = self.returns, (cells - self.offsets).T.ravel()
        counts = self._counts[sources]
        source = np.repeat(np.arange(len(sources)), counts)
        firsts = np.cumsum(counts) - counts
        members = (self._starts[sources] - firsts).take(source) + np.arange(len(source))

        def from_top(values: Array, top: Array, shift: Array) -> Array:
            return values.take(members) - (top[cells + self.margin] + shift).T.ravel().take(source)

        x = from_top(returns.dx, self.top_dx, self.east)
        y = from_top(returns.dy, self.top_dy, self.north)
        z = from_top(self.z, self.top_z, np.zeros_like(self.east))
        flat = x * x + y * y
        squares = flat + z * z
        inside = np.flatnonzero((squares if in_sphere else flat) <= np.float32(self.radius**2))
        starts = np.searchsorted(inside, firsts[:: len(self.offsets)])
        sizes = np.diff(starts, append=len(inside))
        x, y, z = x.take(inside), y.take(inside), z.take(inside)
        products = (x, y, z, x * x, x * y, y * y, x * z, y * z, z * z)
        moments = Moments(sizes, *(np.add.reduceat(values, starts) for values in products))
        return fit(moments, ridge=1e-5), sizes, squares.take(inside)

    @cached_property
    def _counts(self) -> Array:
        return self.returns.raster(self.returns.counts, 0, np.intp).ravel()

    @cached_property
    def _starts(self) -> Array:
        return self.returns.raster(self.returns.starts, 0, np.intp).ravel()
