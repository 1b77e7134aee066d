"""Heights on which a crown is as large as the pulses say, whatever the density and the cells.

By its highest return, a crown takes every cell that it touches. The first return nearest to a
cell's centre, its spot, samples the canopy without that bias, but falls through every small
opening. So the spots decide a crown's edge, and the highest returns its inside.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, ranges
from ..geometry.morphology import blur, dilate, disc, maximum, minimum, square
from ..returns import FIRST_OF_MANY, LATER, Returns

PULSE_REACH = 0.15  # Metres within which returns without numbers count as one pulse.
NUMBERED_HALO = 1  # Cells.
FINE_CELL = 1.0  # Metres. Up to this size, a cell can fall into an opening inside a crown.
INNER_HALO = 2  # Cells.
LEAST_STOPPED = 0.25  # Of the pulses. Even bare crowns stop more, and wires and lattices fewer.
STOP_HEIGHT = 1.0  # Metres.
_SAME_SURFACE = 300  # Millimetres.
_FAR = np.float32(1e6)  # Square metres: beyond any cell.
_INDEX_BITS = 32
_HALF_DIAGONAL = math.sqrt(0.5)


def spot_returns(returns: Returns) -> Array:
    """Return the index of the spot of each cell that has a first return.

    `extra` must say what each return is to its pulse. The halo is NUMBERED_HALO.
    """
    if not len(returns):
        return returns.starts
    distance: Array = returns.dx * returns.dx + returns.dy * returns.dy
    distance += (returns.extra == LATER) * _FAR
    nearest = _least_in_runs(distance, returns.starts)
    has_first = distance[nearest] < _FAR
    below_the_top = returns.z_mm[returns.tops] - returns.z_mm[nearest] > _SAME_SURFACE
    doubtful = np.flatnonzero(below_the_top & ~_is_numbered(returns))
    if len(doubtful):
        nearest[doubtful] = _tops_of_pulses(returns, nearest[doubtful], returns.tops[doubtful])
    return nearest[has_first]


def _least_in_runs(values: Array, starts: Array) -> Array:
    """Return the index of the least value of each run, and of equal ones the last.

    The values are float32 and not negative, so their bits are in the order of their sizes.
    """
    key = values.view(np.int32).astype(np.int64)
    key <<= _INDEX_BITS
    key -= np.arange(len(key))
    return -np.minimum.reduceat(key, starts) & (2**_INDEX_BITS - 1)


def _is_numbered(returns: Returns) -> Array:
    """Mark the occupied cells near a pulse of several returns.

    Software that drops the numbers writes 0, or calls every return the only one. Each place is
    judged alone, since a delivery may mix such files with others.
    """
    of_several = np.logical_or(returns.extra == LATER, returns.extra == FIRST_OF_MANY)
    several = returns.cells_with(of_several)
    return dilate(several, square(2 * NUMBERED_HALO + 1)).ravel()[returns.occupied]


def _tops_of_pulses(returns: Returns, nearest: Array, tops: Array) -> Array:
    """Return the highest return that is close to each `nearest` one, up to the top of its cell."""
    counts = tops - nearest + 1
    above, own = ranges(nearest, counts), np.repeat(nearest, counts)
    east, north = (offset[above] - offset[own] for offset in (returns.dx, returns.dy))
    close = east * east + north * north <= PULSE_REACH**2
    return np.maximum.reduceat(above * close, np.cumsum(counts) - counts)


def spread_spots(height: Array, dx: Array, dy: Array, wanted: Array, reach: int) -> Array:
    """Give `wanted` cells without a spot (NaN) the height of the nearest one within `reach` cells.

    `dx` and `dy` are each spot's cells east and north of its centre. Of equally near spots, that of
    the nearer, then northern, then western cell counts. The halo is `reach`.
    """
    spread = height.copy()
    rows, cols = np.nonzero(wanted & np.isnan(height))
    height, dx, dy = (np.pad(values, reach, constant_values=np.nan) for values in (height, dx, dy))
    steps = [(int(row) - reach, int(col) - reach) for row, col in zip(*np.nonzero(disc(reach)))]
    least: Array = np.full(len(rows), np.inf)
    for down, right in sorted(steps, key=lambda step: step[0] ** 2 + step[1] ** 2):
        may_improve = least > math.hypot(down, right) - _HALF_DIAGONAL
        rows, cols, least = rows[may_improve], cols[may_improve], least[may_improve]
        if not len(rows):
            break
        other = rows + (reach + down), cols + (reach + right)
        distance = np.sqrt((dx[other] + right) ** 2 + (dy[other] - down) ** 2)
        nearer = (distance < least) & np.isfinite(height[other])
        least[nearer] = distance[nearer]
        spread[rows[nearer], cols[nearer]] = height[other][nearer]
    return spread


def cover_heights(spots: Array, ndsm: Array, cell: float) -> Array:
    """Return the larger of each cell's spot and its inner height. The halo is INNER_HALO.

    The inner height is the lowest of the 3 x 3 cells around. On fine cells, openings one cell wide
    are closed first. Closing wider ones would join small crowns that stand close. It counts
    only where enough spots of the 5 x 5 cells around are off the ground.
    """
    known = np.isfinite(ndsm)
    surface = ndsm
    if cell <= FINE_CELL:
        grown = maximum(np.where(known, ndsm, -np.inf), square(2))
        surface = minimum(grown[::-1, ::-1], square(2))[::-1, ::-1]  # An even square has no middle.
    inner = minimum(np.where(known, surface, np.inf), square(3))
    around = np.ones(2 * INNER_HALO + 1)
    stopped, counted = (
        blur(cells.view(np.uint8), around) for cells in (spots >= STOP_HEIGHT, known)
    )
    inner[stopped < LEAST_STOPPED * counted] = 0
    return np.where(known, np.fmax(spots, inner), np.float32(np.nan))
