"""Vegetation and its minimum height (Eysn et al. 2012, 3.2 and 3.3)."""

from __future__ import annotations

import numpy as np

from ..arrays import NO_DATA, Array, as_mask
from ..geometry.morphology import closing, dilate, disc, opening, square
from . import moving_window

BARE_HEIGHT = 0.3  # Metres. A cell this low is ground, whatever stands beside it.
RIM = 1.0
CLOSED_CIRCLE = 15.0  # Metres across. Wider than a crown, so that no lone tree fills it.
CLOSED_SHARE = 2 / 3
BARE_STAND_HEIGHT = 2.0  # Metres.
BARE_STAND_SHARE = 0.5


def _element(cell: float) -> Array:
    """Roof edges and wires show as lines about twice the search radius wide: under 3 m."""
    return square(max(round(3 / cell), 2))


def halo(cell: float) -> int:
    return 3 * len(_element(cell))


def vegetation(
    ratio: Array, ndsm: Array | None, buildings: Array | None, threshold: float, cell: float
) -> Array:
    """Return the mask of cells that the laser penetrates, without roof edges and wires."""
    known = np.isfinite(ratio)
    candidate = ratio < threshold
    allowed = np.ones_like(known) if buildings is None else buildings != 1
    if ndsm is not None:
        known &= np.isfinite(ndsm)
    element, candidate = _element(cell), candidate & allowed
    # A square opening also cuts the rim off round crowns, so that rim is given back.
    crowns = dilate(opening(candidate, known, element), disc(RIM / cell)) & candidate
    if ndsm is not None:
        allowed &= ndsm >= BARE_HEIGHT
    return as_mask(closing(crowns, known, element) & allowed, known)


def _closed_circle(cell: float) -> Array:
    return moving_window.window_shape(CLOSED_CIRCLE, "circle", cell)


def closed_halo(cell: float) -> int:
    return len(_closed_circle(cell)) // 2


def with_bare_stands(
    mask: Array, ratio: Array, ndsm: Array, threshold: float, cell: float
) -> Array:
    """Add the leafless stands that the opening took for wires. The halo is twice `closed_halo`.

    Where few pulses meet a branch, the cells that hold one lie scattered. They are kept where they
    fill half a wide circle, and most of them were lost.
    """
    known, circle = mask != NO_DATA, _closed_circle(cell)
    branches = known & (ratio < threshold) & (ndsm >= BARE_STAND_HEIGHT)
    found = moving_window.counts(branches, circle)
    bare = 2 * moving_window.counts(branches & (mask == 0), circle) > found
    if not bare.any():
        return mask
    bare &= known & (found >= BARE_STAND_SHARE * moving_window.counts(known, circle))
    return np.where(dilate(bare, circle) & branches, np.uint8(1), mask)


def tall_enough(ndsm: Array, mask: Array | None, min_height: float) -> Array:
    """Return the mask of cells that reach the height inside `mask`."""
    tall, known = ndsm >= np.float32(min_height), np.isfinite(ndsm)
    if mask is not None:
        tall, known = tall & (mask == 1), known & (mask != NO_DATA)
    return as_mask(tall, known)


def crowns_by_pulses(
    ndsm: Array, cover_heights: Array, mask: Array | None, min_height: float, cell: float
) -> Array:
    """Return the mask of cells whose cover height reaches the minimum inside `mask`.

    In a closed stand the highest returns are enough, since bare crowns let most pulses through.
    The halo is `closed_halo`.
    """
    highest, pulses = (tall_enough(heights, mask, min_height) for heights in (ndsm, cover_heights))
    tall, known = highest == 1, (highest != NO_DATA) & (pulses != NO_DATA)
    circle = _closed_circle(cell)
    reached = known & (ndsm >= np.float32(min_height))
    closed = moving_window.counts(reached, circle) >= CLOSED_SHARE * moving_window.counts(
        known, circle
    )
    return as_mask((pulses == 1) | (tall & closed), known)
