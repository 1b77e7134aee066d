"""Height rasters of roofs, plantations and crags whose answers are known."""

from __future__ import annotations

import numpy as np
from demo_survey import Array
from scipy import ndimage


def turned(side: float, degrees: float, cell: float = 1) -> tuple[Array, Array]:
    """Return the cells' distances from the middle of a square scene, along and across a bearing."""
    y, x = (np.indices((round(side / cell),) * 2) + 0.5) * cell - side / 2
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return x * cos + y * sin, y * cos - x * sin


def building(
    along: Array, across: Array, length: float, width: float, pitch: float = 0, spans: int = 1
) -> Array:
    """Return the heights of gabled roofs side by side, with eaves of 6.2 m and 3 cm of noise."""
    span = width / spans
    from_ridge = np.abs((across + width / 2) % span - span / 2)
    noise = np.random.default_rng(0).normal(0, 0.03, along.shape)
    inside = (np.abs(along) < length / 2) & (np.abs(across) < width / 2)
    return np.where(inside, 6.2 + pitch * (span / 2 - from_ridge) + noise, 0)


def plantation(
    along: Array, across: Array, length: float, width: float, height: float, spread: float
) -> Array:
    """Return a closed block of trees 2 m apart, whose heights vary by `spread`."""
    rng = np.random.default_rng(1)
    tops = rng.normal(height, spread, (512, 512))
    row, col = np.rint(along / 2).astype(int), np.rint(across / 2).astype(int)
    crowns = tops[row, col] - 0.3 * np.hypot(along - 2 * row, across - 2 * col)
    return np.where((np.abs(along) < length / 2) & (np.abs(across) < width / 2), crowns, 0)


def as_swiss_model(heights: Array) -> Array:
    """Filter with a 3 x 3 maximum, and round to whole metres."""
    return np.rint(ndimage.maximum_filter(heights, 3))


def crags(side: float, degrees: float, cell: float = 1) -> tuple[Array, Array]:
    """Return the terrain of bare steps of 72°, and the nDSM of a surface that is one cell off."""
    along, across = turned(side + cell, degrees, cell)
    steps, rest = np.divmod(along + 3 * np.sin(across / 7), 12)
    ground = 1500 + np.tan(np.radians(72)) * (8 * steps + np.minimum(rest, 8))
    terrain, surface = ground[:-1, :-1], ground[:-1, 1:]
    noise = np.random.default_rng(2).normal(0, 0.05, terrain.shape)
    return terrain, np.maximum(surface + noise - terrain, 0)
