"""Which differences between two forest maps are a change in the canopy."""

from __future__ import annotations

import math
from enum import IntEnum

import numpy as np

from ..arrays import Array, Columns
from ..geometry.morphology import closing, dilate, disc, erode, maximum, square
from ..text import tr


class Change(IntEnum):
    NEVER = 0
    STABLE = 1
    LOST = 2
    GAINED = 3
    DAMAGED = 4
    UNSURE = 5
    DECIDED_LOST = 6


LEGEND = {
    int(Change.NEVER): (tr("Never forest"), "#f5f0e1"),
    int(Change.STABLE): (tr("Forest at both dates"), "#8fbf9a"),
    int(Change.LOST): (tr("Forest lost"), "#c0182b"),
    int(Change.GAINED): (tr("Forest gained"), "#1f5fc4"),
    int(Change.DAMAGED): (tr("Canopy lost within forest"), "#f29a1f"),
    int(Change.UNSURE): (tr("Verdict differs, canopy does not"), "#b9a6cf"),
    int(Change.DECIDED_LOST): (tr("Canopy lost on decided land"), "#e0218a"),
}
EVENTS = {
    Change.LOST: "lost",
    Change.GAINED: "gained",
    Change.DAMAGED: "damaged",
    Change.DECIDED_LOST: "lost on decided land",
}

LEAST_DROP = 2.0  # Metres.
LEAST_OPENING = 20.0  # Square metres.
CLEARLY_LOWER = 1.5  # Metres.
EXPLAINING_SHARE = 0.25
HALO = 3  # Cells.
CLEARING_RADIUS = 17.5  # Metres: that of the largest circle in which cover is measured.


def _highest_around(heights: Array, side: int) -> Array:
    return maximum(np.where(np.isnan(heights), -np.inf, heights), square(side))


def fallen_canopy(crown_cells: Array, heights: Array, other_heights: Array) -> Array:
    """Mark the crown cells that are gone at the other date.

    Looking at the highest neighbour forgives a sparser survey and an offset of one cell.
    """
    highest = _highest_around(other_heights, 3)
    halved = other_heights < heights / 2
    seeds = crown_cells & halved & (highest < heights / 2) & (highest <= heights - LEAST_DROP)
    halved &= crown_cells | (other_heights <= heights - LEAST_DROP)
    broad_seeds = dilate(erode(seeds, square(2)), square(2))
    fallen: Array = dilate(broad_seeds, square(3)) & halved
    return fallen


def clearly_lower(crown_cells: Array, heights: Array, other_heights: Array) -> Array:
    """Mark the crown cells around which the tops are lower at the other date."""
    lower = _highest_around(other_heights, 5) <= heights - CLEARLY_LOWER
    return crown_cells & lower & ~np.isnan(other_heights)


def is_explained(sums: Columns) -> Array:
    """Tell where a change in the canopy explains a patch that is forest at one date only.

    `sums` counts their `crowns`, and of those the `fallen`, the `lower`, and the `remnant` that
    still stands but is under the minimum area.
    """
    in_question = sums["crowns"] - sums["remnant"]
    cleared = (sums["fallen"] > 0) & (sums["fallen"] >= EXPLAINING_SHARE * in_question)
    explained: Array = cleared | (2 * sums["lower"] > sums["crowns"])
    return explained


def clearing_halo(cell: float) -> int:
    return 2 * math.ceil(CLEARING_RADIUS / cell) + 2


def clearings(fallen: Array, cell: float) -> Array:
    """Mark the fallen canopy, and the land and single trees between its parts."""
    return closing(fallen, np.ones(fallen.shape, bool), disc(CLEARING_RADIUS / cell))


def still_stands(sums: Columns, cell_area: float) -> Array:
    """Tell which pieces beside a clearing keep their trees. They are pieces of explained patches.

    `sums` counts their `crowns`, and of those the `standing`: neither lower nor a remnant.
    """
    standing = sums["standing"]
    stands: Array = (standing * cell_area >= LEAST_OPENING) & (2 * standing >= sums["crowns"])
    return stands
