"""Filters that describe a canopy without blurring the borders of its stands. NaN is no data."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, shifted
from ..geometry.morphology import block_sums, blur, disc, spread
from ..progress import checkpoint

WEDGES = 8


def wedge_deviation(values: Array, radius: int) -> Array:
    """Return the least standard deviation among the eight wedges of a disc around each cell.

    At a border, one wedge lies wholly in the cell's own stand. The halo is `radius`.
    """
    known = np.isfinite(values)
    plain = np.where(known, values, 0).astype(np.float32)
    layers = np.stack([known.astype(np.float32), plain, plain * plain])
    padded = np.pad(layers, ((0, 0), (radius, radius), (radius, radius)))
    down, right = np.argwhere(disc(radius + 0.25)).T - radius
    wedge = np.rint(np.arctan2(down, right) * WEDGES / (2 * np.pi)).astype(int) % WEDGES
    least = np.full(values.shape, np.nan, np.float32)
    for number in range(WEDGES):
        checkpoint()
        members = (wedge == number) & ((down != 0) | (right != 0))
        sums = layers.copy()
        for offset in zip(down[members].tolist(), right[members].tolist()):
            sums += shifted(padded, radius, *offset)
        count, total, squares = sums
        count = np.where(2 * count > members.sum() + 1, count, np.nan)  # Mostly known wedges only.
        least = np.fmin(least, squares / count - (total / count) ** 2)
    return np.where(known, np.sqrt(np.maximum(np.nan_to_num(least), 0)), np.nan)


def symmetric_nearest_neighbour(values: Array, radius: int) -> Array:
    """Average, of each pair of opposite neighbours, the one more like the centre.

    `values` is (bands, rows, columns). The halo is `radius`.
    """
    padded = np.pad(values, ((0, 0), (radius, radius), (radius, radius)), constant_values=np.nan)
    offsets = np.argwhere(disc(radius + 0.25)) - radius
    total = values.copy()
    for down, right in offsets[: len(offsets) // 2]:
        one, other = (shifted(padded, radius, sign * down, sign * right) for sign in (1, -1))
        near, far = (
            np.nan_to_num(((v - values) ** 2).sum(axis=0), nan=np.inf) for v in (one, other)
        )
        total += np.where(np.isfinite(near + far), np.where(near <= far, one, other), values)
    return total / np.float32(len(offsets) // 2 + 1)


def block_means(values: Array, factor: int) -> Array:
    known = np.isfinite(values)
    totals = block_sums(np.where(known, values, 0), factor)
    counts = block_sums(known.astype(values.dtype), factor)
    with np.errstate(invalid="ignore"):
        return totals / counts


def block_percentile(values: Array, factor: int, percent: float) -> Array:
    height, width = (n // factor for n in values.shape)
    blocks = np.sort(
        values.reshape(height, factor, width, factor).swapaxes(1, 2).reshape(height, width, -1)
    )
    place = np.maximum(np.isfinite(blocks).sum(axis=2, keepdims=True) - 1, 0) * (percent / 100)
    low, high = (
        np.take_along_axis(blocks, edge(place).astype(int), 2) for edge in (np.floor, np.ceil)
    )
    return (low + (high - low) * (place % 1))[..., 0].astype(np.float32)


def doubled(values: Array) -> Array:
    """Resample bilinearly to cells of half the size, between the known ones. The halo is one."""
    known = spread(np.isfinite(values), 2)
    plain, weights = np.where(known, spread(values, 2), 0), np.array([0.25, 0.5, 0.25])
    with np.errstate(invalid="ignore"):
        return np.where(
            known, blur(plain, weights) / blur(known.astype(values.dtype), weights), np.nan
        )
