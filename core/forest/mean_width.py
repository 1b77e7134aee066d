"""The mean width of a strip: that of the rectangle with its area and its perimeter."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.morphology import dilate, disc_across, erode

BROAD = 2  # Forest that a disc of this many minimum widths covers is no strip.

# Crofton's formula gives a length from how often lines cross it. These eight directions, in rows
# and columns, are within 2 % at any angle. A contour of the cells is up to 8 % too long.
_STEPS = ((0, 1), (1, 2), (1, 1), (2, 1), (1, 0), (2, -1), (1, -1), (1, -2))
DIRECTIONS, STEP_CELLS = len(_STEPS), 2


def halo(width_cells: int) -> int:
    """Return the halo of `crossings`."""
    return (BROAD + 1) * width_cells + STEP_CELLS


def margin(width_cells: int) -> int:
    """Return the cells of open land that `crossings` needs around a strip."""
    return BROAD * width_cells // 2 + STEP_CELLS


def _smoothed(strip: Array, width_cells: int) -> Array:
    """Fill the bays between crowns, which would make the edge a third longer.

    An opening of the minimum width is no bay. Filled, it would make one strip of a hairpin's arms.
    """
    broad, narrow = disc_across(BROAD * width_cells), disc_across(width_cells)
    closed = ~dilate(erode(~strip, broad), broad)
    bays = closed & ~strip
    if np.count_nonzero(bays) < np.count_nonzero(narrow):
        return closed
    return closed & ~dilate(erode(bays, narrow), narrow)


def crossings(strip: Array, counted: tuple[slice, slice], width_cells: int) -> Array:
    """Count, for each direction, the steps from the `counted` cells that cross the strip's edge.

    The counts of a strip's parts add up exactly to those of the whole.
    """
    smooth = _smoothed(strip, width_cells)
    around, own = np.pad(smooth, STEP_CELLS), smooth[counted]
    shifted = (around[STEP_CELLS + down :, STEP_CELLS + right :] for down, right in _STEPS)
    return np.array([np.count_nonzero(own != other[counted]) for other in shifted])


def perimeters(counts: Array) -> Array:
    """Turn rows of `crossings` into lengths, in cells."""
    down, right = np.transpose(_STEPS)
    angles = np.arctan2(down, right)
    shares = (np.roll(angles, -1) - np.roll(angles, 1)) % np.pi / 2
    lengths: Array = (counts * (shares / np.hypot(down, right) / 2)).sum(axis=1)
    return lengths


def rectangle_widths(area: Array, perimeter: Array) -> Array:
    """A patch that is more compact than any rectangle counts as a square."""
    quarter = np.maximum(perimeter / 4, np.sqrt(area))
    return quarter - np.sqrt(np.maximum(quarter**2 - area, 0))
