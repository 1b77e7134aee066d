"""Crown cover in a moving window."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.morphology import disc, square
from ..progress import checkpoint


def window_shape(metres: float, shape: str, cell: float) -> Array:
    """Return the cells whose centres lie in a square of this side, or a circle of this diameter."""
    round_one = disc(metres / (2 * cell))
    return round_one if shape == "circle" else square(len(round_one))


def counts(mask: Array, shape: Array) -> Array:
    """Count the cells of the mask under the shape. The halo is half its width."""
    reach, (height, width) = len(shape) // 2, mask.shape
    counter = np.min_scalar_type(np.count_nonzero(shape))  # The narrower, the faster.
    padded = np.pad(mask, reach).astype(counter)
    in_row: Array = padded[:, reach:][:, :width].copy()
    total: Array = np.zeros(mask.shape, counter)
    halves = shape.sum(axis=1) // 2
    for half in range(reach + 1):
        checkpoint()
        if half:
            in_row += padded[:, reach - half :][:, :width]
            in_row += padded[:, reach + half :][:, :width]
        for row in np.flatnonzero(halves == half):
            total += in_row[row : row + height]
    return total.astype(np.promote_types(counter, np.uint16), copy=False)


def cover(crowns: Array, counted: Array, shape: Array) -> Array:
    """Return the crowns' percent of the counted cells in the window; NaN on other cells."""
    known = np.where(counted, counts(counted, shape), np.nan)
    return 100.0 * counts(crowns & counted, shape) / known
