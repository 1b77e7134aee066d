"""Crown radii from height and elevation (Eysn et al. 2012, 3.4.2), or from each tree's cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import spatial

from ..arrays import NO_DATA, Array, Columns
from ..geometry.morphology import disc
from ..geometry.nearest import NONE, first_marked, steps_outwards
from ..grid import Grid
from ..progress import checkpoint
from ..text import tr, trn

ISOLATION = 8.0  # Metres from a sample tree to the next top; its crown is sought within half that.
MIN_RADIUS, MAX_RADIUS = 0.5, 10.0
MIN_SAMPLES = 30
MIN_HEIGHT_SPREAD = 1.0  # Standard deviations, in metres, below which a term cannot be fitted.
MIN_ELEVATION_SPREAD = 20.0
UNUSUAL = 0.05  # The share of the trees, at either end of a range, that a fit need not suit.
_TALL_SAMPLES = 90  # Percentile.
_GIANT = 1.5  # Times the height of the tall trees.


@dataclass(frozen=True)
class Calibration:
    """The model that was used. `fallback` says why, if it is not the one that was asked for."""

    model: str
    coefficients: tuple[float, float, float] = (np.nan, np.nan, np.nan)
    samples: int = 0
    fallback: str = ""

    def radii(self, height: Array, elevation: Array) -> Array:
        a, b, c = self.coefficients
        return limited(a + b * height + c * elevation)


def limited(radii: Array) -> Array:
    """Keep radii plausible, in whole millimetres so that they survive any file format."""
    return radii.clip(MIN_RADIUS, MAX_RADIUS).round(3)


def sample_radii(grid: Grid, crowns: Array, trees: Columns) -> Array:
    """Measure the trees that stand alone; NaN for the others, and where the data ends nearby."""
    radii = np.full(len(trees["x"]), np.nan)
    if not len(radii):
        return radii
    places = np.column_stack([trees["x"], trees["y"]])
    nearest = spatial.cKDTree(places).query(places, 2, distance_upper_bound=2 * ISOLATION)[0][:, 1]
    alone = np.flatnonzero(nearest > ISOLATION + 1e-4)
    shape = disc(ISOLATION / 2 / grid.cell)
    down, right = np.nonzero(shape)
    rows, cols = grid.locate(trees["x"][alone], trees["y"][alone])
    padded = np.pad(crowns, len(shape) // 2, constant_values=NO_DATA)
    cells = padded[rows[:, None] + down, cols[:, None] + right]
    area = (cells == 1).sum(axis=1) * grid.cell_area
    usable = (cells != NO_DATA).all(axis=1) & (area > 0)
    radii[alone[usable]] = np.sqrt(area[usable] / np.pi)
    return radii


def usual_range(values: Array, counts: Array) -> Array:
    """Return the least and the most of values that occur `counts` times, without the unusual."""
    order = np.argsort(values)
    reached = np.cumsum(counts[order])
    return values[order][np.searchsorted(reached, reached[-1] * np.array([UNUSUAL, 1 - UNUSUAL]))]


def _without_giants(samples: Columns, usual_height: float) -> Columns:
    """A mast or a lone giant would tilt the fit, since its crown is measured only near its top."""
    tall = max(usual_height, float(np.percentile(samples["height"], _TALL_SAMPLES)))
    kept = samples["height"] <= _GIANT * tall
    return {name: samples[name][kept] for name in ("radius", "height", "elevation")}


def calibrate(samples: Columns, height_range: Array, elevation_range: Array) -> Calibration:
    """Fit the model by least squares, or fall back to measuring each crown.

    The ranges are those of the usual trees. The radii of others are clamped to the limits.
    """
    radius = samples["radius"]

    def fallback(reason: str) -> Calibration:
        return Calibration("measured", samples=len(radius), fallback=reason)

    if len(radius) < MIN_SAMPLES:
        return fallback(
            trn(
                "only {count} tree stands alone, and {needed} are needed",
                "only {count} trees stand alone, and {needed} are needed",
                len(radius),
                needed=MIN_SAMPLES,
            )
        )
    samples = _without_giants(samples, height_range.max())
    order = np.lexsort((samples["elevation"], samples["height"], samples["radius"]))
    radius, height, elevation = (samples[n][order] for n in ("radius", "height", "elevation"))
    if height.std() < MIN_HEIGHT_SPREAD:
        return fallback(tr("the trees that stand alone are all about the same height"))
    by_height = [np.ones(len(radius)), height]
    attempts = [by_height]
    if elevation.std() >= MIN_ELEVATION_SPREAD:
        attempts.insert(0, [*by_height, elevation])
    for columns in attempts:
        solution = np.linalg.lstsq(np.column_stack(columns), radius, rcond=None)[0]
        a, b, c = (*solution.round(8).tolist(), 0.0)[:3]
        extremes = a + b * height_range[:, None] + c * elevation_range
        if b >= 0 and extremes.min() > 0 and extremes.max() <= MAX_RADIUS:
            return Calibration("local", (a, b, c), len(radius))
    return fallback(tr("the local fit is implausible (a = {a:.3f}, b = {b:.4f})", a=a, b=b))


def measured_radii(grid: Grid, crowns: Array, trees: Columns) -> Array:
    """Give each crown cell to the nearest top, and return the radii of discs of those areas.

    Trees come sorted by position. The halo is twice the largest radius.
    """
    margin = grid.cells(MAX_RADIUS)
    padded = np.pad(crowns == 1, margin)
    free, width = padded.ravel(), padded.shape[1]
    rows, cols = grid.locate(trees["x"], trees["y"])
    tops, top_of_tree = np.unique((rows + margin) * width + cols + margin, return_inverse=True)
    steps, _ = steps_outwards(MAX_RADIUS / grid.cell, width)
    counts = np.zeros(len(tops), np.int64)
    # The tops claim cells while those are many. The few that are left then seek their top.
    left, taken = np.count_nonzero(free), 0
    while taken < len(steps) and left > len(tops):
        checkpoint()
        cells = tops + steps[taken]
        claimed = free.take(cells)
        free[cells] = False
        counts += claimed
        left -= np.count_nonzero(claimed)
        taken += 1
    is_top = np.zeros_like(free)
    is_top[tops] = True
    cells, back = np.flatnonzero(free), -steps[taken:]
    step = first_marked(is_top, cells, back)
    reached = step != NONE
    owners = np.searchsorted(tops, cells[reached] + back[step[reached]])
    counts += np.bincount(owners, minlength=len(tops))
    return limited(np.sqrt(counts[top_of_tree] * grid.cell_area / np.pi))
