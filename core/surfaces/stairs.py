"""Steps that are not in the land: from rounded heights, and from resampled coarse cells."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Columns
from ..geometry.morphology import blur

ROUNDINGS = (1.0, 0.5, 0.25, 0.1, 0.01)  # Metres.
COARSE_ROUNDING = 0.5  # Finer steps fake no slope that matters.
LONGEST_RUN = 250  # Cells.
_TOLERANCE = 1e-3  # Metres. Heights are float32.
_FILLED = 0.05  # Of the cells may be voids that were filled, with any height.
_SOME_STEPS = 0.1
_ALIGNED = 0.75  # Of the lines between cells. Coarse cells leave the others without any step.


class Stairs(NamedTuple):
    """The metres to which heights were rounded, and the cells that each was repeated over; or 0."""

    rounding: float
    repeats: float


def tally(heights: Array) -> Columns:
    """Count one tile, for `recognise`. The first index of the last three is the axis."""
    known = heights[np.isfinite(heights)].astype(float)
    off = [np.count_nonzero(np.abs(known - q * np.rint(known / q)) > _TOLERANCE) for q in ROUNDINGS]
    runs, lines, sizes = [], [], []
    for rows in (heights, heights.T):
        rise = np.abs(np.diff(rows))
        is_step = rise > 0
        row, col = np.nonzero(is_step)
        lengths = np.diff(col)[np.diff(row) == 0]
        runs.append(np.bincount(lengths[lengths <= LONGEST_RUN], minlength=LONGEST_RUN + 1))
        lines.append([is_step.any(axis=0).sum(), np.isfinite(rise).any(axis=0).sum()])
        sizes.append(
            [np.count_nonzero(rise[is_step] <= q + _TOLERANCE) for q in (*ROUNDINGS, np.inf)]
        )
    counts = {"known": [len(known)], "off": off, "runs": runs, "lines": lines, "sizes": sizes}
    return {name: np.array(values, np.int64) for name, values in counts.items()}


def recognise(counts: Columns) -> Stairs:
    """Tell what kind of stairs a terrain has, from the sums of `tally`."""
    *single_steps, steps = counts["sizes"].sum(axis=0)
    fits = counts["off"] <= _FILLED * counts["known"]
    fitting = [(q, n) for q, n, fit in zip(ROUNDINGS, single_steps, fits) if fit]
    rounding, single = fitting[0] if fitting else (0, 0)
    stepped, lines = counts["lines"].T
    is_aligned = ((stepped > 0) & (stepped < _ALIGNED * lines)).all()
    # Rounding alone also repeats heights, but along the contours and in steps of one unit.
    repeats = _repeats(counts) if is_aligned or 2 * single < steps else 0
    is_coarse = rounding >= COARSE_ROUNDING and single > _SOME_STEPS * steps
    return Stairs(rounding if is_coarse else 0, repeats)


def _repeats(counts: Columns) -> float:
    """Return the length of the runs of one height, if they make up much of the raster."""
    runs, lengths = counts["runs"].sum(axis=0), np.arange(LONGEST_RUN + 1)
    usual = np.searchsorted(np.cumsum(runs), runs.sum() / 2)
    alike = (lengths >= 0.5 * usual) & (lengths <= 1.5 * usual)
    cells = (counts["runs"] * lengths * alike).sum(axis=1)
    if usual < 2 or 3 * cells.max() < counts["known"][0] or runs[1] * 3 > runs.sum():
        return 0
    return round(float(cells.sum() / runs[alike].sum()), 1)


def _box(width: float) -> Array:
    steps = np.arange(-math.ceil(width / 2), math.ceil(width / 2) + 1)
    return (width / 2 + 0.5 - np.abs(steps)).clip(0, 1)


def halo(stairs: Stairs) -> int:
    return 1 + len(_box(stairs.repeats))


def levelled(heights: Array, stairs: Stairs) -> Array:
    """Return the terrain without its stairs. Undoing the rounding leaves true walls standing."""
    known = np.isfinite(heights)

    def mean(values: Array, weights: Array) -> Array:
        total = blur(np.where(known, values, 0), weights)
        return total / np.where(known, blur(known.astype(float), weights), np.nan)

    smooth, room = heights.astype(float), stairs.rounding / 2
    if room:  # A wider mean would also open true banks.
        smooth = mean(smooth, _box(3)).clip(heights - room, heights + room)
    # One mean turns even stairs into a ramp. The second is for cells that fit unevenly.
    for _ in range(2 if stairs.repeats else 0):
        smooth = mean(smooth, _box(stairs.repeats))
    return smooth.astype(np.float32)
