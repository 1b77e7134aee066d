"""A random ticket for each cell, from the seed and the cell's place on the lattice alone.

A stratum's sample is its cells with the lowest tickets. That depends neither on tiles nor on
numpy's generators, and a larger sample with the same seed holds the smaller one's cells.
Samples must stay repeatable, so these numbers never change.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..grid import Grid

TICKETS = 2**64
_STEP = np.uint64(0x9E3779B97F4A7C15)


def scrambled(numbers: Array) -> Array:
    """Return the output of SplitMix64 for each state. Different states give different outputs."""
    mixed: Array = numbers.astype(np.uint64, copy=False) + _STEP
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    mixed ^= mixed >> np.uint64(31)
    return mixed


def tickets(window: Grid, seed: int) -> Array:
    rows = np.arange(window.row, window.row + window.height, dtype=np.int64).view(np.uint64)
    cols = np.arange(window.col, window.col + window.width, dtype=np.int64).view(np.uint64)
    of_rows = scrambled(scrambled(np.array([seed], np.uint64)) + rows * _STEP)
    return scrambled(of_rows[:, None] + cols * _STEP)


def highest_ticket(points: int, cells: int) -> int:
    """Return a ticket up to which there are enough cells, but for a chance of under 1e-20."""
    with_reserve = points + 10 * math.sqrt(points) + 100
    return min(int(with_reserve / cells * TICKETS), TICKETS - 1)
