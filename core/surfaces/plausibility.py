"""What a sample of returns shows about a survey: whether its ground is ground, whether it saw
through the canopy, and whether it stands on a given terrain.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Columns, count_codes, run_starts, shifted
from ..geometry.morphology import blur, maximum, square
from ..returns import BUILDING, GROUND, Returns

RAISED = 3.0  # Metres.
_SQUARE_BITS, _SQUARES = 12, 8  # Squares of 4.096 m, eight to a bucket's side.

ROUGH = 0.3  # Metres between a 2 m cell's top and the mean of the tops around it.
CLOSED_CANOPY_CELLS, CLOSED_CANOPY_SHARE = 9, 0.6
DEPTH = 2.0  # Metres.

_LEVEL = 0.25  # Metres either side of a common difference.
_LEAST_LEVEL_SHARE = 0.03


def raised_returns(bucket: Columns) -> tuple[Array, Array]:
    """Count by class the returns that were judged, and those that stand well above the ground.

    Such a return is above the lowest ones of all nine squares around it, which no slope explains.
    """
    squares = (bucket["y"] >> _SQUARE_BITS) * _SQUARES + (bucket["x"] >> _SQUARE_BITS)
    order = np.argsort(squares.astype(np.uint8), kind="stable")
    starts = run_starts(squares[order])
    lowest = np.full(_SQUARES**2, np.inf)
    lowest[squares[order[starts]]] = np.minimum.reduceat(bucket["z"][order], starts)
    padded = np.pad(lowest.reshape(_SQUARES, _SQUARES), 1, constant_values=np.inf)
    floor = shifted(maximum(padded, square(3)), 1, 0, 0).ravel()[squares]
    raised = bucket["z"] > floor + 1000 * RAISED
    return count_codes(bucket["class"][np.isfinite(floor)]), count_codes(bucket["class"][raised])


def closed_canopy(returns: Returns) -> Array:
    """Mark where nearly all the land around is rough. The returns are in cells of about 2 m."""
    top = returns.raster(returns.z[returns.tops], np.nan)
    kind = returns.raster(returns.kind[returns.tops], GROUND, np.uint8)
    rough = np.abs(top - blur(top, np.ones(3) / 3)) > ROUGH
    rough &= (kind != GROUND) & (kind != BUILDING)
    share = blur(rough.astype(np.float32), np.ones(CLOSED_CANOPY_CELLS) / CLOSED_CANOPY_CELLS)
    return share >= CLOSED_CANOPY_SHARE


def beneath_the_surface(returns: Returns) -> Array:
    """Mark the returns well under the tops of all cells around. A cell should hold a few each."""
    top = np.pad(returns.raster(returns.z[returns.tops], np.inf), 1, constant_values=np.inf)
    around = [shifted(top, 1, down - 1, right - 1) for down, right in np.ndindex(3, 3)]
    del around[4]
    surface = np.minimum.reduce(around).ravel()[returns.cell]
    return np.isfinite(surface) & (returns.z < surface - DEPTH)


class Offset(NamedTuple):
    """How far the points lie above a terrain. It is `sure` if open land shows it."""

    metres: float
    sure: bool


def terrain_offset(rises: Array) -> Offset:
    """Estimate a terrain's offset, from how far each cell's lowest return lies above it.

    Open land follows the terrain, so its differences crowd on one level, with little beneath and
    less just above. Without such a level, the lowest few differences stand in.
    """
    rises = np.sort(rises)

    def between(low: float, high: float) -> Array:
        return np.searchsorted(rises, rises + high) - np.searchsorted(rises, rises + low)

    level = between(-_LEVEL, _LEVEL)
    beneath, above = between(-np.inf, -2 * _LEVEL), between(_LEVEL, 3 * _LEVEL)
    floors = (
        (level >= _LEAST_LEVEL_SHARE * len(rises)) & (level > 4 * beneath) & (level > 2 * above)
    )
    if floors.any():
        return Offset(float(rises[np.argmax(level * floors)]), sure=True)
    return Offset(float(np.percentile(rises, 5)), sure=False)
