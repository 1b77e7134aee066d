"""The minimum width, and the joining of near patches (Eysn et al. 2012, 3.6).

The halo of each is the width of its disc.
"""

from __future__ import annotations

from ..arrays import Array
from ..geometry.morphology import closing, disc_across, opening


def wide_enough(forest: Array, known: Array, width_cells: int) -> Array:
    """Keep what a disc of the minimum width covers. A strip exactly that wide stays."""
    return opening(forest, known, disc_across(width_cells)) if width_cells > 1 else forest


def joined(forest: Array, known: Array, allowed: Array, width_cells: int) -> Array:
    """Fill the allowed open land that is narrower than the disc."""
    if width_cells <= 1:
        return forest
    return closing(forest, known, disc_across(width_cells)) & allowed
