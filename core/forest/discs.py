"""Exact areas of the union and of the convex hull of three discs, by Green's theorem.

Arguments have shape (3, n): the three discs of n triples.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array

_TURN = 2 * np.pi


def cover(x: Array, y: Array, radius: Array) -> Array:
    """Return the crown cover of each triple in percent (Eysn et al. 2012, 3.4.4)."""
    x, y = x - x[0], y - y[0]
    hull = hull_area(x, y, radius)
    percent: Array = 100 * union_area(x, y, radius) / np.where(hull > 0, hull, 1)
    return percent.clip(0, 100)


def _arc(x: Array, y: Array, radius: Array, start: Array, end: Array) -> Array:
    """Integrate (x dy - y dx) / 2 along an arc."""
    along = x * (np.sin(end) - np.sin(start)) - y * (np.cos(end) - np.cos(start))
    area: Array = radius * (radius * (end - start) + along) / 2
    return area


def union_area(x: Array, y: Array, radius: Array) -> Array:
    """Sum each circle's arcs that lie outside the two other discs."""
    area = np.zeros(x.shape[1])
    for i in range(3):
        (first, first_half), (second, second_half) = (
            _hidden(x, y, radius, i, j) for j in range(3) if j != i
        )
        # From the end of the first hidden arc, the circle is free for `span`, less the second.
        origin, span = first + first_half, _TURN - 2 * first_half
        start = (second - second_half - origin) % _TURN
        end = start + 2 * second_half
        for low, high in ((np.maximum(end - _TURN, 0), start), (end, span)):
            low, high = np.minimum(low, span), np.minimum(high, span)
            area += _arc(x[i], y[i], radius[i], origin + low, origin + np.maximum(high, low))
    return area


def _hidden(x: Array, y: Array, radius: Array, i: int, j: int) -> tuple[Array, Array]:
    """Return the middle and the half-width of the arc of circle i that disc j covers."""
    east, north = x[j] - x[i], y[j] - y[i]
    distance = np.hypot(east, north)
    with np.errstate(invalid="ignore", divide="ignore"):
        excess = distance**2 + (radius[i] - radius[j]) * (radius[i] + radius[j])
        cosine = excess / (2 * distance * radius[i])
    # Of two identical discs, the earlier hides the later.
    cosine = np.where(np.isnan(cosine), -1.0 if j < i else 1.0, cosine)
    return np.arctan2(north, east), np.arccos(cosine.clip(-1, 1))


def hull_area(x: Array, y: Array, radius: Array) -> Array:
    """Walk the outward normal once around; the outermost disc changes only at common tangents."""
    east, north, wider = (np.roll(v, -1, axis=0) - v for v in (x, y, radius))
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        half = np.arccos(np.nan_to_num(-wider / np.hypot(east, north)).clip(-1, 1))
    towards = np.arctan2(north, east)
    start = np.sort(np.concatenate([towards - half, towards + half]) % _TURN, axis=0)
    end = np.concatenate([start[1:], start[:1] + _TURN])
    middle = (start + end) / 2
    reach = x[:, None] * np.cos(middle) + y[:, None] * np.sin(middle) + radius[:, None]
    outermost = reach.argmax(axis=0)
    cx, cy, r = (np.take_along_axis(v, outermost, axis=0) for v in (x, y, radius))
    cos, sin = np.cos(start), np.sin(start)
    cos_end, sin_end = np.roll(cos, -1, axis=0), np.roll(sin, -1, axis=0)
    arcs = r * (r * (end - start) + cx * (sin_end - sin) - cy * (cos_end - cos))
    next_x, next_y = np.roll(cx + r * cos, -1, axis=0), np.roll(cy + r * sin, -1, axis=0)
    tangents = (cx + r * cos_end) * next_y - (cy + r * sin_end) * next_x
    area: Array = sum(arcs + tangents) / 2
    return area
