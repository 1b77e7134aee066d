"""Smooth interpolation of scattered heights, from coarse to fine.

The coarsest level is a moving least-squares plane. Each finer level adds a local mean of what the
level above misses at the samples. A plane is therefore reproduced exactly, slopes add no bias, and
voids are filled smoothly, at a cost that is linear in the cells.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..geometry.morphology import block_sums, blur, gaussian
from .planes import Moments, fit, pool

FACTOR = 8  # One call of `refine` goes through three halvings.
HALO = 40  # Cells; a multiple of FACTOR.
COARSEST_CELL = 32.0
REACH = 400.0  # Metres. Further from any sample, the height is unknown.

_KERNEL = np.array([0.2, 0.6, 0.2])
_PASSES = 2
_DAMPING = 0.02


class Samples(NamedTuple):
    """The centroid of the points in each cell: offset from the centre, height, and a weight."""

    weight: Array
    dx: Array
    dy: Array
    z: Array

    @classmethod
    def of(cls, moments: Moments) -> Samples:
        count = np.maximum(moments.n, 1e-9)
        return cls(moments.n, moments.x / count, moments.y / count, moments.z / count)


def coarser_moments(m: Moments, cell: float) -> Moments:
    """Sum blocks of FACTOR cells a side, about each block's centre."""
    height, width = m.n.shape
    east = (np.arange(width) % FACTOR - (FACTOR - 1) / 2) * cell
    north = ((FACTOR - 1) / 2 - np.arange(height) % FACTOR)[:, None] * cell
    return Moments(*(block_sums(values, FACTOR) for values in m.moved(east, north)))


def coarsest_halo(cell: float) -> int:
    return max(round(REACH / cell), 3)


def coarsest(m: Moments, cell: float) -> Array:
    sigma = coarsest_halo(cell) / 5
    return fit(pool(m, gaussian(sigma, truncate=5), cell), ridge=1e-4).height


def refine(prior: Array, samples: Samples, cell: float) -> Array:
    """Bring heights on cells FACTOR times larger down to the samples' grid."""
    levels = [samples]
    while 2 ** len(levels) < FACTOR:
        levels.append(_halved(levels[-1], cell * 2 ** (len(levels) - 1)))
    heights = prior
    for level in reversed(range(len(levels))):
        heights = correct(_doubled_rows(_doubled_rows(heights).T).T, levels[level], cell * 2**level)
    return heights


def correct(heights: Array, samples: Samples, cell: float) -> Array:
    """Pull the heights towards the samples. The halo is two cells a pass."""
    heights = np.ascontiguousarray(heights)
    weight = np.minimum(samples.weight, 1).astype(np.float32)
    gain = 1 / (blur(weight, _KERNEL) + np.float32(_DAMPING))
    for _ in range(_PASSES):
        missed = (samples.z - at_offsets(heights, samples.dx, samples.dy, cell)).astype(np.float32)
        heights = heights + blur(np.where(np.isnan(missed), 0, missed) * weight, _KERNEL) * gain
    return heights


def slopes(heights: Array, cell: float) -> tuple[Array, Array]:
    """Return the rise to the east and to the north; zero on the array's rim."""
    east, north = np.zeros((2, *heights.shape), np.float32)
    east[:, 1:-1], north[1:-1] = heights[:, 2:] - heights[:, :-2], heights[:-2] - heights[2:]
    return east / np.float32(2 * cell), north / np.float32(2 * cell)


def at_offsets(heights: Array, dx: Array, dy: Array, cell: float) -> Array:
    """Return the surface at an offset from each cell's centre. The halo is one cell."""
    east, north = slopes(heights, cell)
    found: Array = heights + (east * dx + north * dy)
    return found


def _halved(samples: Samples, cell: float) -> Samples:
    weight, (height, width) = samples.weight, samples.weight.shape
    east = ((np.arange(width) % 2 - 0.5) * cell).astype(np.float32)
    north = ((0.5 - np.arange(height) % 2) * cell).astype(np.float32)[:, None]
    total = block_sums(weight, 2)
    count = np.maximum(total, 1e-9)
    columns = (samples.dx + east, samples.dy + north, samples.z)
    return Samples(total, *(block_sums(weight * values, 2) / count for values in columns))


def doubled(values: Array) -> Array:
    """Interpolate linearly to twice as many rows and columns."""
    return _doubled_rows(_doubled_rows(values.T).T)


def _doubled_rows(values: Array) -> Array:
    padded = np.concatenate([values[:1], values, values[-1:]])
    result = np.empty((2 * len(values), values.shape[1]), values.dtype)
    result[0::2] = values + 0.25 * (padded[:-2] - values)
    result[1::2] = values + 0.25 * (padded[2:] - values)
    return result
