"""Reading an array at fractional rows and columns. A pixel's centre lies at a half."""

from __future__ import annotations

import numpy as np

from ...arrays import Array


def nearest(values: Array, rows: Array, cols: Array) -> Array:
    rows, cols = (v.clip(0, n - 1).astype(np.intp) for v, n in zip((rows, cols), values.shape))
    found: Array = values[rows, cols]
    return found


def bilinear(values: Array, rows: Array, cols: Array) -> Array:
    """Interpolate between the known ones of the four pixels around each position."""
    top, left = np.floor(rows - 0.5), np.floor(cols - 0.5)
    down, right = rows - 0.5 - top, cols - 0.5 - left
    total = weights = np.zeros(())
    with np.errstate(invalid="ignore", divide="ignore"):
        for i, j in ((0, 0), (0, 1), (1, 0), (1, 1)):
            corner = nearest(values, top + i, left + j)
            known = np.isfinite(corner)
            weight = (down if i else 1 - down) * (right if j else 1 - right) * known
            total, weights = total + np.where(known, corner, 0) * weight, weights + weight
        return total / weights
