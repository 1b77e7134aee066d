"""Telling points from image matching, which lie on the canopy alone, from those of a laser."""

from __future__ import annotations

import math

import numpy as np

from ....arrays import Columns
from ....grid import Grid
from ....surfaces import plausibility
from ....tiling import arrayfile
from ...run import Run
from .cloud import Cloud

SAMPLES, SAMPLE_METRES, CANOPY_CELL = 12, 48, 2.0
LEAST_DENSITY = 0.8  # Returns a square metre. Matching gives more, and fewer show nothing.
MOST_RETURNS = 400_000  # In one sample.
LEAST_CANOPY = 300.0  # Square metres.
# Of the canopy's returns. A sparse scan of a town shows few, so there the limit is stricter.
DENSE, MAX_BENEATH_IF_DENSE, MAX_BENEATH_IF_SPARSE = 3.0, 0.02, 0.003
_ROUNDS = 6
_READ_METRES = 64  # The side of a sample with its margins.


def _beneath(window: Grid, cloud: Cloud, fine_cell: float) -> Columns:
    coarse = cloud.read(window)
    canopy = plausibility.closed_canopy(coarse)
    fine = cloud.read(Grid.covering(window.bounds, fine_cell))
    in_canopy = coarse.grid.sample(canopy, *fine.positions(), outside=False)
    beneath = in_canopy & plausibility.beneath_the_surface(fine)
    return {"counts": np.array([canopy.sum(), in_canopy.sum(), beneath.sum()])}


def is_image_matched(run: Run, cloud: Cloud, windows: list[Grid], density: float) -> bool:
    """A survey without closed canopy in these windows counts as a laser's."""
    if density < LEAST_DENSITY:
        return False
    fine_cell = max(round(4 / math.sqrt(density)) / 4, 0.5)
    affordable = math.ceil(SAMPLES * MOST_RETURNS / (density * SAMPLE_METRES**2))
    windows = windows[:affordable]
    share = MAX_BENEATH_IF_DENSE if density >= DENSE else MAX_BENEATH_IF_SPARSE
    most_returns = len(windows) * cloud.peak_density * _READ_METRES**2
    counts = []
    for first in range(min(_ROUNDS, len(windows))):
        calls = {str(number): (window,) for number, window in enumerate(windows[first::_ROUNDS])}
        folder = run.jobs(_beneath, calls, cloud, fine_cell)
        counts += [arrayfile.load(folder / name)["counts"] for name in calls]
        canopy_cells, returns, beneath = np.sum(counts, axis=0)
        if beneath >= share * most_returns:
            return False  # The other windows cannot bring the share under the limit.
    return bool(canopy_cells * CANOPY_CELL**2 >= LEAST_CANOPY and beneath < share * returns)
