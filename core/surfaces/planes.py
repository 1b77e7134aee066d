"""Least-squares planes from sums over cells, with coordinates from each cell's own centre."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array


class Moments(NamedTuple):
    """Weighted sums of x, y, z and their products."""

    n: Array
    x: Array
    y: Array
    z: Array
    xx: Array
    xy: Array
    yy: Array
    xz: Array
    yz: Array
    zz: Array

    @classmethod
    def of(cls, weight: Array, x: Array, y: Array, z: Array) -> Moments:
        wx, wy, wz = weight * x, weight * y, weight * z
        return cls(weight, wx, wy, wz, wx * x, wx * y, wy * y, wx * z, wy * z, wz * z)

    def moved(self, east: Array | float, north: Array | float) -> Moments:
        """Return the sums after adding an offset to every point."""
        x, y = self.x + east * self.n, self.y + north * self.n
        return self._replace(
            x=x,
            y=y,
            xx=self.xx + east * (self.x + x),
            xy=self.xy + east * self.y + north * x,
            yy=self.yy + north * (self.y + y),
            xz=self.xz + east * self.z,
            yz=self.yz + north * self.z,
        )

    def swapped(self) -> Moments:
        return self._replace(x=self.y, y=self.x, xx=self.yy, yy=self.xx, xz=self.yz, yz=self.xz)


class Planes(NamedTuple):
    height: Array  # At x = y = 0.
    east: Array
    north: Array
    squared_error: Array


def fit(m: Moments, ridge: float) -> Planes:
    """Fit a plane to each element; NaN without points.

    `ridge`, in square metres, levels the plane in a direction along which the points do not spread.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        x, y, z = m.x / m.n, m.y / m.n, m.z / m.n
        xx, yy = m.xx - x * m.x + ridge * m.n, m.yy - y * m.y + ridge * m.n
        xy, xz, yz = m.xy - x * m.y, m.xz - x * m.z, m.yz - y * m.z
        determinant = xx * yy - xy * xy
        east, north = (xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant
        error = m.zz - z * m.z - east * xz - north * yz
        return Planes(z - east * x - north * y, east, north, np.maximum(error, 0))


def pool(m: Moments, weights: Array, cell: float) -> Moments:
    """Sum each cell's neighbours, with these weights along rows and again along columns."""
    return _pool_axis(_pool_axis(m, weights, cell, 1).swapped(), weights, -cell, 0).swapped()


def _pool_axis(m: Moments, weights: Array, step: float, axis: int) -> Moments:
    offsets = step * (np.arange(len(weights)) - len(weights) // 2)

    def total(values: Array, power: int = 0) -> Array:
        return _correlate(values, weights * offsets**power, axis)

    sums = Moments(*(total(values) for values in m))
    return sums._replace(
        x=sums.x + total(m.n, 1),
        xx=sums.xx + 2 * total(m.x, 1) + total(m.n, 2),
        xy=sums.xy + total(m.y, 1),
        xz=sums.xz + total(m.z, 1),
    )


def _correlate(values: Array, weights: Array, axis: int) -> Array:
    reach, result = len(weights) // 2, np.zeros_like(values)
    source, target = (values.T, result.T) if axis else (values, result)
    for offset, weight in enumerate(weights.tolist(), -reach):
        if weight and abs(offset) < len(source):
            part = source[max(offset, 0) : len(source) + min(offset, 0)]
            target[max(-offset, 0) :][: len(part)] += part if weight == 1 else weight * part
    return result
