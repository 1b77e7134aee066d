"""Settlements: buildings that stand close together, with the land between them."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, shifted
from ..geometry.morphology import in_bits
from . import width

DIRECTIONS = 16


def halo(distance_cells: int) -> int:
    return 2 * distance_cells


def merged(buildings: Array, distance_cells: int) -> Array:
    """Add the land that a disc of this width cannot reach. The halo is that width."""
    if not buildings.any():
        return buildings
    everywhere = np.ones_like(buildings)
    return width.joined(buildings, everywhere, everywhere, distance_cells)


def settled(buildings: Array, distance_cells: int) -> Array:
    """Mark the buildings and the land between those that are within the distance.

    Merging alone would leave the gardens where four plots meet, since a disc fits between their
    corners. So neighbours are first linked by straight lines.
    """
    if not buildings.any():
        return buildings
    rows, cols = (np.flatnonzero(buildings.any(axis=axis)) for axis in (1, 0))
    built_up = np.s_[rows[0] : rows[-1] + 1, cols[0] : cols[-1] + 1]  # No line leaves this box.
    linked = buildings.copy()
    linked[built_up] = in_bits(
        buildings[built_up], distance_cells, lambda bits: _linked(bits, distance_cells)
    )
    return merged(linked, distance_cells)


def _linked(buildings: Array, distance_cells: int) -> Array:
    linked = buildings.copy()
    for angle in np.arange(DIRECTIONS) * math.pi / DIRECTIONS:
        linked |= _between(buildings, _line(angle, distance_cells), distance_cells)
    return linked


def _line(angle: float, length: int) -> list[tuple[int, int]]:
    """Return the steps down and right to the cells of a line that begins at a cell."""
    down, right = math.sin(angle), math.cos(angle)
    longer = max(abs(down), abs(right))
    steps = range(max(round(length * longer), 1))
    return [(round(n * down / longer), round(n * right / longer)) for n in steps]


def _between(buildings: Array, line: list[tuple[int, int]], margin: int) -> Array:
    """Mark the cells where the line meets a building, however it is slid along itself."""
    padded = np.pad(buildings, 2 * margin)
    meets = shifted(padded, margin, 0, 0).copy()
    for down, right in line:
        meets |= shifted(padded, margin, down, right)
    between = ~np.zeros_like(buildings)
    for down, right in line:
        between &= shifted(meets, margin, -down, -right)
    return between
