"""Canopy cover: the share of the land that lies under crowns.

It is counted in a circle around each cell. A closed stand is stocked as it stands and stays out of
the circles of the land beside it, or it would lend cover to every meadow and corridor.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import NO_DATA, Array
from ..geometry import scanlines
from ..geometry.morphology import dilate, disc
from ..grid import Grid
from ..settings import Cover
from . import moving_window, width

CIRCLE_LIMITS = (10.0, 35.0)  # Metres across.
CANOPY_GAP = 10.0  # Metres. Narrower openings belong to a closed stand.
STAND_RIM = 10.0  # Metres from where the circle says "closed" to a stand's outermost corner.
PER_PERCENT = 100  # Cover is kept in whole numbers, so that its sums do not depend on tiles.


class CanopyCover(NamedTuple):
    """Rasters of one window."""

    stocked: Array  # Closed stands, and crowns whose circle has the minimum cover.
    open_land: Array  # Known land outside the closed stands.
    open_cover: Array  # The cover of that land, counted on it alone; 0 elsewhere.
    bare: Array  # Known land whose circle has under half the minimum cover.


def circle_across(min_area: float) -> float:
    """Return the diameter of the circle in which cover is counted."""
    smallest, largest = CIRCLE_LIMITS
    return min(max(2 * math.sqrt(min_area / math.pi), smallest), largest)


def closed_cover(min_cover: float) -> float:
    """Return the cover of a closed stand: halfway from the minimum to all the land."""
    return (min_cover + 100) / 2


def halo(settings: Cover, scale: float) -> float:
    """Return the halo of `measure`, in metres."""
    return scale * circle_across(settings.min_area) + STAND_RIM


def measure(crown_cells: Array, cell: float, settings: Cover, scale: float) -> CanopyCover:
    """`scale` multiplies the circle's diameter, and the opening that a closed stand may have."""
    known, crowns = crown_cells != NO_DATA, crown_cells == 1
    circle = moving_window.window_shape(scale * circle_across(settings.min_area), "circle", cell)
    cover = _cover(crowns, known, circle)
    core = cover >= PER_PERCENT * closed_cover(settings.min_cover)
    closed = dilate(core, disc(STAND_RIM / cell))
    closed &= width.joined(crowns, known, known, math.ceil(scale * CANOPY_GAP / cell - 1e-6))
    open_land = known & ~closed
    open_cover = _cover(crowns, open_land, circle)
    least = PER_PERCENT * settings.min_cover
    return CanopyCover(
        stocked=closed | (crowns & (open_cover >= least)),
        open_land=open_land,
        open_cover=open_cover,
        bare=known & (cover < least / 2),
    )


def _cover(crowns: Array, counted: Array, circle: Array) -> Array:
    """Return the crowns' share of the counted cells in the circle; 0 on other cells."""
    under_crowns = moving_window.counts(crowns & counted, circle).astype(np.float32)
    share = (
        under_crowns * (100 * PER_PERCENT) / np.maximum(moving_window.counts(counted, circle), 1)
    )
    return share.astype(np.uint16) * counted


def of_triangles(grid: Grid, x: Array, y: Array, canopy: CanopyCover) -> tuple[Array, Array]:
    """Return each triangle's cover, and whether it spans bare land.

    `x` and `y` are the corners, (3, n) in millimetres.

    The cover is the mean over the triangle's open land, in percent; NaN if it has none.
    """
    rasters = (canopy.open_cover, canopy.open_land, canopy.bare)
    total, open_cells, bare_cells = scanlines.sums(grid, x, y, rasters)
    cover = total / np.where(open_cells > 0, open_cells, np.nan) / PER_PERCENT
    return cover, bare_cells > 0
