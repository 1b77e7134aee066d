"""What a sample of returns shows about a survey: whether its ground is ground, whether it saw
through the canopy, and whether it stands on a given terrain.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Columns, count_codes, run_starts, shifted
from ..classes import GROUND as GROUND_CLASS
from ..geometry.morphology import blur, maximum, square
from ..returns import BUILDING, GROUND, Returns

RAISED = 3.0  # Metres.
_BUCKET_BITS = 15  # A bucket's side, in millimetres.
_SQUARES = 8  # To a bucket's side, so each is 4.096 m.
_MOST_SQUARES, _IN_A_SQUARE = 32, 2  # For crags: to a bucket's side; and the returns in each.
_MOST_IN_WALLS = 0.12  # Of all the rise and fall of crags.
_FINE_BITS, _OVER = 11, 500  # Cells of 2.048 m; and millimetres over class 2.

ROUGH = 0.3  # Metres between a 2 m cell's top and the mean of the tops around it.
CLOSED_CANOPY_CELLS, CLOSED_CANOPY_SHARE = 9, 0.6
DEPTH = 2.0  # Metres.

_LEVEL = 0.25  # Metres either side of a common difference.
_LEAST_LEVEL_SHARE = 0.03


def raised_returns(bucket: Columns) -> tuple[Array, Array]:
    """Count by class the returns that were judged, and those that stand well above the ground.

    Such a return is above the lowest ones of all nine squares around it, which no slope explains.
    The top of a crag is too. But flanks lead up to it, and on small squares nothing lies under it.
    """
    coarse, floor = _floors(bucket, _SQUARES)
    raised = bucket["z"] > floor + 1000 * RAISED
    if 2 * np.count_nonzero(bucket["class"][raised] == GROUND_CLASS) > np.count_nonzero(raised):
        # A batch of a file may hold only a part of the bucket.
        filled_share = np.isfinite(coarse).mean()
        side = round(np.sqrt(len(raised) / filled_share / _IN_A_SQUARE))
        lowest, near_floor = _floors(bucket, min(max(side, _SQUARES), _MOST_SQUARES))
        if _has_flanks(lowest / 1000):
            raised &= bucket["z"] > near_floor + 1000 * RAISED
    return count_codes(bucket["class"][np.isfinite(floor)]), count_codes(bucket["class"][raised])


def over_class_2(bucket: Columns) -> tuple[Array, Array]:
    """Count by class the returns with class 2 on all four sides, and those above all of that."""
    side = 2 ** (_BUCKET_BITS - _FINE_BITS)
    row, col = (bucket[axis] >> _FINE_BITS for axis in "yx")
    ground, tops = bucket["class"] == GROUND_CLASS, np.full((side + 2, side + 2), np.nan)
    np.fmax.at(tops, (row[ground] + 1, col[ground] + 1), bucket["z"][ground].astype(float))
    sides = np.max([shifted(tops, 1, *step) for step in ((0, 1), (1, 0), (0, -1), (-1, 0))], axis=0)
    judged = np.isfinite(sides)[row, col]
    over = judged & (bucket["z"] > np.fmax(sides, shifted(tops, 1, 0, 0))[row, col] + _OVER)
    return count_codes(bucket["class"][judged]), count_codes(bucket["class"][over])


def _floors(bucket: Columns, side: int) -> tuple[Array, Array]:
    """Return each square's lowest height, and for each return the highest of the nine around."""
    row, col = (bucket[axis] * side >> _BUCKET_BITS for axis in "yx")
    squares = row * side + col
    order = np.argsort(squares.astype(np.min_scalar_type(side**2)), kind="stable")
    starts = run_starts(squares[order])
    lowest = np.full((side, side), np.inf)
    lowest.ravel()[squares[order[starts]]] = np.minimum.reduceat(bucket["z"][order], starts)
    padded = np.pad(lowest, 1, constant_values=np.inf)
    return lowest, shifted(maximum(padded, square(3)), 1, 0, 0).ravel()[squares]


def _has_flanks(lowest: Array) -> bool:
    """Tell whether the land climbs over several squares. Roofs and crowns rise in one step."""
    known = np.where(np.isfinite(lowest), lowest, np.nan)
    steps = np.diff(np.vstack([known, known.T]))
    before, own, after = steps[:, :-2], steps[:, 1:-1], steps[:, 2:]
    carried_on = np.maximum(before * np.sign(own), after * np.sign(own)).clip(0)
    wall = np.abs(own) - carried_on
    is_wall = wall > np.maximum(carried_on, RAISED)
    return bool(wall[is_wall].sum() < _MOST_IN_WALLS * np.abs(own[np.isfinite(wall)]).sum())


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
