"""Morphology with discs and squares, from shifts alone.

A disc is taken apart into rows, so the cost grows with its diameter and not with its area.
Beyond the array's edge there is nothing: it neither grows nor erodes anything.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array

_BITS = 8


def disc(radius: float) -> Array:
    """Return the cells whose centre is within `radius` cells of the middle one's."""
    reach = int(radius + 1e-6)
    steps = np.arange(-reach, reach + 1)
    return steps[:, None] ** 2 + steps**2 <= radius**2 + 1e-6


def disc_across(diameter: int) -> Array:
    """Return the disc that is exactly `diameter` cells wide, odd or even."""
    steps = np.arange(diameter) - (diameter - 1) / 2
    return steps[:, None] ** 2 + steps**2 <= (diameter / 2) ** 2


def square(side: int) -> Array:
    return np.ones((side, side), bool)


def _sweep(values: Array, shape: Array, before: int, combine: np.ufunc, neutral: Any) -> Array:
    """Combine over a convex, symmetric `shape` that starts `before` cells up and left."""
    size, (height, width) = len(shape), values.shape
    run = np.pad(values, (before, size - 1 - before), constant_values=neutral)
    result = np.full(values.shape, neutral, values.dtype)
    lengths, length = shape.sum(axis=1), 1
    for row in np.argsort(lengths, kind="stable"):
        while length < lengths[row]:
            step = min(length, lengths[row] - length)
            run = combine(run[:, :-step], run[:, step:])
            length += step
        start = (size - length) // 2
        combine(result, run[row : row + height, start : start + width], out=result)
    return result


def in_bits(mask: Array, reach: int, method: Callable[[Array], Array]) -> Array:
    """Filter eight strips of a mask at once, each in one bit of a byte.

    The `method` must treat all bits alike, look at most `reach` rows up and down, and take what
    lies beyond the edge as zero.
    """
    cells, (height, width) = mask.astype(bool, copy=False).view(np.uint8), mask.shape
    rows = -(-height // _BITS)
    if rows <= 2 * reach:  # The strips would be mostly overlap.
        return method(cells).astype(bool)
    packed: Array = np.zeros((rows + 2 * reach, width), np.uint8)
    for bit in range(_BITS):
        first = bit * rows - reach
        strip = cells[max(first, 0) : first + len(packed)]
        packed[max(-first, 0) :][: len(strip)] |= strip * np.uint8(1 << bit)
    packed = method(packed)[reach : reach + rows]
    strips = np.empty((_BITS, rows, width), bool)
    for bit in range(_BITS):
        np.not_equal(packed & np.uint8(1 << bit), 0, out=strips[bit])
    return strips.reshape(_BITS * rows, width)[:height]


def _sweep_bits(mask: Array, shape: Array, before: int) -> Array:
    return in_bits(
        mask, len(shape) // 2, lambda bits: _sweep(bits, shape, before, np.bitwise_or, 0)
    )


def dilate(mask: Array, shape: Array) -> Array:
    return _sweep_bits(mask, shape, len(shape) // 2)


def erode(mask: Array, shape: Array) -> Array:
    """For an even `shape`, the result sits half a cell north-west; `dilate` moves it back."""
    return ~_sweep_bits(np.logical_not(mask), shape, (len(shape) - 1) // 2)


def beside(padded: Array) -> Array:
    """Mark the cells that have a marked neighbour. The mask's rim of one cell is cut off."""
    return padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]


def maximum(values: Array, shape: Array) -> Array:
    return _sweep(values, shape, len(shape) // 2, np.maximum, -np.inf)


def minimum(values: Array, shape: Array) -> Array:
    return _sweep(values, shape, len(shape) // 2, np.minimum, np.inf)


def opening(mask: Array, known: Array, shape: Array) -> Array:
    """Keep the cells of `mask` that `shape` covers when it meets no known cell outside `mask`.

    Unknown cells do not stop the shape, but its centre must touch a known one. The halo is the
    shape's width.
    """
    fits = erode(np.pad(mask | ~known, 1, constant_values=True), shape)
    touches_known = np.pad(known, 1)
    if len(shape) % 2 == 0:  # Its centre is the south-east corner of a cell.
        touches_known[:-1] |= touches_known[1:]
        touches_known[:, :-1] |= touches_known[:, 1:]
    return dilate(fits & touches_known, shape)[1:-1, 1:-1] & mask & known


def closing(mask: Array, known: Array, shape: Array) -> Array:
    """Add the known cells that `shape` cannot reach from outside `mask`."""
    return known & ~opening(~mask, known, shape)


def blur(values: Array, weights: Array) -> Array:
    """Filter rows and columns with symmetric weights; beyond the edge is zero.

    Unlike a running sum, this gives a cell the same bits wherever the array starts.
    """
    reach = len(weights) // 2
    weights = weights.astype(values.dtype)
    height, width = values.shape
    padded = np.pad(values, reach)
    rows = weights[reach] * padded[reach : reach + height]
    for step in range(reach):
        far = 2 * reach - step
        rows += weights[step] * (padded[step : step + height] + padded[far : far + height])
    result = weights[reach] * rows[:, reach : reach + width]
    for step in range(reach):
        far = 2 * reach - step
        result += weights[step] * (rows[:, step : step + width] + rows[:, far : far + width])
    return result


def gaussian(sigma: float, truncate: float = 3.0) -> Array:
    reach = max(int(truncate * sigma + 0.5), 1)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return weights / weights.sum()


def block_sums(values: Array, factor: int) -> Array:
    """Sum blocks of `factor` cells a side, in a fixed order. The shape must divide."""
    rows = sum((values[step::factor] for step in range(1, factor)), values[::factor])
    return sum((rows[:, step::factor] for step in range(1, factor)), rows[:, ::factor])


def spread(values: Array, factor: int) -> Array:
    """Repeat every cell `factor` times each way."""
    return values.repeat(factor, axis=-1).repeat(factor, axis=-2)


def median_3x3(values: Array) -> Array:
    """Filter with the median. Sorting columns of three is far faster than sorting nine values."""

    def ordered(a: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
        low, high = np.minimum(a, b), np.maximum(a, b)
        return np.minimum(low, c), np.maximum(low, np.minimum(high, c)), np.maximum(high, c)

    padded = np.pad(values, 1, "edge")
    low, middle, high = (
        (v[:, :-2], v[:, 1:-1], v[:, 2:]) for v in ordered(padded[:-2], padded[1:-1], padded[2:])
    )
    return ordered(ordered(*low)[2], ordered(*middle)[1], ordered(*high)[0])[1]
