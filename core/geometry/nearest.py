"""The nearest marked cell, for a few cells of a raster."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..progress import checkpoint
from .morphology import disc

NONE = -1


def steps_outwards(radius: float, width: int) -> tuple[Array, Array]:
    """Return the steps to the cells of a disc in a flattened raster, and their squared lengths.

    The nearest come first; of equally near ones, the northern and then the western.
    """
    shape = disc(radius)
    down, right = np.array(np.nonzero(shape)) - len(shape) // 2
    squares = down**2 + right**2
    order = np.argsort(squares, kind="stable")
    return (down * width + right)[order], squares[order]


def first_marked(marked: Array, cells: Array, steps: Array) -> Array:
    """Return for each of the flat `cells` the index of the first step onto a mark, or NONE.

    The flat raster must be padded, so that no step leaves it. For a few cells this is much faster
    than a distance transform, and it settles ties by position.
    """
    found = np.full(len(cells), NONE)
    waiting = np.arange(len(cells))
    for number, step in enumerate(steps.tolist()):
        if not len(waiting):
            break
        checkpoint()
        arrived = marked.take(cells + step)
        if arrived.any():
            found[waiting[arrived]] = number
            waiting, cells = waiting[~arrived], cells[~arrived]
    return found
