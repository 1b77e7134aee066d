"""Buildings in a survey that has no class for them: tall, solid, and made of flat facets.

A canopy from image matching, or a dense plantation, is solid too, but it has no facets.
"""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..arrays import Array, Columns
from ..geometry.morphology import dilate, disc, erode, opening, square
from ..settings import Vegetation
from . import vegetation

MIN_HEIGHT = 2.0
MIN_AREA = 15.0
SMOOTH_RESIDUAL = 0.15  # Metres between the highest returns of 3 x 3 cells and their plane.
FACET_RESIDUAL = 0.1
SLOPE_DIFFERENCE = 0.05  # Rise over run, between two cells of one facet.
MIN_SHARE = 0.1  # Of a roof's inner cells. The rest may be ridges, dormers and chimneys.
MIN_SHARE_OF_LARGE = 0.4  # A hall has few of those, and an even canopy has facets by chance.
LARGE_AREA = 1000.0
MIN_LIKELY_INNER_SHARE = 0.4  # A clipped hedge is smooth too, but nearly all rim.
NEIGHBOURHOOD = 50.0  # Metres east, west, north and south of a building.
EAVES = 1.0  # Metres.
FOOTPRINT_MARGIN = EAVES + 2.0  # Metres. A mapped outline follows the walls, and may lie 2 m off.


class Flatness(IntEnum):
    ROUGH = 0
    SMOOTH = 1  # The cell fits its plane.
    FACET = 2  # A neighbour fits the same plane.


def flatness(height: Array, east: Array, north: Array, squared_error: Array) -> Array:
    """Grade the tall cells by how flat their fitted planes are. The halo is one cell.

    A smooth crown fits small planes too, but its slope changes from each cell to the next.
    """
    smooth = (squared_error < SMOOTH_RESIDUAL**2) & (height >= MIN_HEIGHT)
    flat = smooth & (squared_error < FACET_RESIDUAL**2)
    rows, cols = np.nonzero(smooth[1:-1, 1:-1])
    own = rows + 1, cols + 1
    shared = np.zeros(len(rows), bool)
    for down, right in np.ndindex(3, 3):
        if (down, right) != (1, 1):
            other = rows + down, cols + right
            turn = np.hypot(east[own] - east[other], north[own] - north[other])
            shared |= flat[own] & flat[other] & (turn < SLOPE_DIFFERENCE)
    grades = np.full(smooth.shape, Flatness.ROUGH, np.uint8)
    grades[own] = np.where(shared, Flatness.FACET, Flatness.SMOOTH)
    return grades


def _core(cell: float) -> Array:
    return square(max(round(3 / cell), 3))


def halo(cell: float) -> int:
    return vegetation.halo(cell) + len(_core(cell)) + 1


def solid(ratio: Array, ndsm: Array, grades: Array, cell: float) -> tuple[Array, Columns]:
    """Mark what is tall, at least 3 m wide and not vegetation; and the cells that judge it."""
    plants = vegetation.vegetation(ratio, ndsm, None, Vegetation.threshold, cell)
    found = (ndsm >= MIN_HEIGHT) & (plants == 0)
    found = opening(found, np.ones_like(found), _core(cell))
    inner = erode(found, _core(cell))
    return found, {
        "inner": inner,
        "smooth": inner & (grades != int(Flatness.ROUGH)),
        "facets": inner & (grades == int(Flatness.FACET)),
    }


def judge(cells: Array, sums: Columns, cell_area: float) -> tuple[Array, Array]:
    """Return which solid patches are sure roofs, and which likely ones. `sums` are from `solid`.

    Where flight strips disagree by a decimetre, a roof is smooth but shows no facets.
    """
    area = cells * cell_area
    large = area > LARGE_AREA
    enough = np.where(large, MIN_SHARE_OF_LARGE, MIN_SHARE) * np.maximum(sums["inner"], 1)
    sure = (area >= MIN_AREA) & (sums["facets"] >= enough)
    likely = (area >= MIN_AREA) & ~large & (sums["smooth"] >= enough)
    likely &= sums["inner"] >= MIN_LIKELY_INNER_SHARE * cells
    return sure, likely


def roofs_halo(cell: float) -> int:
    return round((NEIGHBOURHOOD + EAVES) / cell) + 2


def roofs(
    sure: Array, likely: Array, classified: Array, overlap: Array, ndsm: Array, cell: float
) -> Array:
    """Return the sure roofs and the likely ones near them, with their eaves.

    Near a classified building the producer is believed, and nothing is added. But a band of
    `overlap` has no class to believe.
    """
    near = square(2 * round(NEIGHBOURHOOD / cell) + 1)
    found = sure | (likely & dilate(sure, near))
    found |= dilate(found, disc(max(EAVES / cell, 1) + 0.5)) & (ndsm >= MIN_HEIGHT)
    band = opening(overlap, np.ones_like(overlap), square(3)) if overlap.any() else overlap
    return found & (band | ~dilate(classified, near))
