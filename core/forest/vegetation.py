"""Vegetation and its minimum height (Eysn et al. 2012, 3.2 and 3.3)."""

from __future__ import annotations

import numpy as np

from ..arrays import NO_DATA, Array, as_mask
from ..geometry.morphology import closing, dilate, disc, opening, square

BARE_HEIGHT = 0.3  # Metres. A cell this low is ground, whatever stands beside it.
RIM = 1.0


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


def tall_enough(ndsm: Array, mask: Array | None, min_height: float) -> Array:
    """Return the mask of cells that reach the height inside `mask`."""
    tall, known = ndsm >= np.float32(min_height), np.isfinite(ndsm)
    if mask is not None:
        tall, known = tall & (mask == 1), known & (mask != NO_DATA)
    return as_mask(tall, known)
