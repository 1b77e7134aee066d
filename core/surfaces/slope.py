"""The slope of a terrain that has voids and edges."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, shifted
from ..geometry.morphology import block_sums

HALO = 1
STEP_SPAN = 2.0  # Metres.
_FLAT = 1e-3  # Keeps a single row of known cells from tilting its block.


def rises(heights: Array, cell: float) -> tuple[Array, Array]:
    """Return the rise a metre to the east and to the north, from the neighbours that are known."""
    padded = np.pad(heights, 1, constant_values=np.nan)

    def towards(down: int, right: int) -> Array:
        ahead = shifted(padded, 1, down, right) - heights
        behind = heights - shifted(padded, 1, -down, -right)
        known = np.isfinite(ahead).astype(np.float32) + np.isfinite(behind)
        rise = (np.nan_to_num(ahead) + np.nan_to_num(behind)) / (np.maximum(known, 1) * cell)
        return np.where(np.isnan(heights), np.nan, rise)

    return towards(0, 1), towards(-1, 0)


def slope_percent(heights: Array, cell: float) -> Array:
    percent: Array = 100 * np.hypot(*rises(heights, cell))
    return percent


def steps(heights: Array, span: int) -> Array:
    """Return the greatest difference to the four cells that are `span` away, which is the halo."""
    padded, found = np.pad(heights, span, constant_values=np.nan), np.zeros_like(heights)
    for down, right in ((0, span), (0, -span), (span, 0), (-span, 0)):
        found = np.fmax(found, np.abs(shifted(padded, span, down, right) - heights))
    return found


def coarser(heights: Array, factor: int) -> Array:
    """Return the height at the centre of each block of `factor` cells a side.

    The plain mean of a partly known block would lie off its centre, and so fake a slope. Where
    under a quarter is known, the height is unknown.
    """
    known = np.isfinite(heights)
    count = block_sums(known.astype(float), factor)
    count = np.where(4 * count >= factor**2, count, np.nan)

    def mean(values: Array) -> Array:
        return block_sums(np.where(known, values, 0.0), factor) / count

    z = heights.astype(float)
    if known.all():
        return mean(z).astype(np.float32)
    down, right = np.indices(heights.shape) % factor - (factor - 1) / 2
    x, y, level = mean(right), mean(down), mean(z)
    xx, yy = mean(right**2) - x * x + _FLAT, mean(down**2) - y * y + _FLAT
    xy: Array = mean(right * down) - x * y
    xz: Array = mean(right * z) - x * level
    yz: Array = mean(down * z) - y * level
    to_the_centre = (x * (xz * yy - yz * xy) + y * (yz * xx - xz * xy)) / (xx * yy - xy**2)
    return (level - to_the_centre).astype(np.float32)
