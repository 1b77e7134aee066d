"""A Delaunay triangulation that does not depend on the points' order or on far-away points."""

from __future__ import annotations

import numpy as np
from scipy import spatial

from ..arrays import Array, run_lengths, run_starts
from .networks import components

# Beside scipy's own: Q5 skips a last check whose result nothing reads, and Q7 goes on from the
# newest triangles, which are still in the processor's cache. Together they save a third.
_QHULL_OPTIONS = "Qbb Qc Qz Q12 Q5 Q7"


def millimetres(metres: Array) -> Array:
    # A little over a half, so that a coordinate midway survives a round trip through a file.
    return np.floor(metres * 1000 + 0.50037).astype(np.int64)


def triangulate(x: Array, y: Array) -> Array:
    """Return anticlockwise triangles (n, 3) of distinct points, given in whole millimetres.

    Where four or more points lie on one circle, the triangles fan out from the one with the lowest
    index. With the points sorted by position, that breaks the tie by position. Each triangle starts
    at its lowest index.
    """
    if len(x) < 3:
        return np.empty((0, 3), np.intp)
    x, y = x - (x.min() + x.max()) // 2, y - (y.min() + y.max()) // 2
    try:
        mesh = spatial.Delaunay(np.column_stack([x, y]) / 1000, qhull_options=_QHULL_OPTIONS)
    except RuntimeError:  # QhullError: all the points are on one line.
        return np.empty((0, 3), np.intp)
    triangles = _refan(x, y, mesh.simplices.astype(np.intp), mesh.neighbors)
    triangles = triangles[(triangles < len(x)).all(axis=1)]
    turn = _doubled_area(x, y, triangles)
    triangles = np.where(turn[:, None] < 0, triangles[:, ::-1], triangles)[turn != 0]
    first = triangles.argmin(axis=1)[:, None]
    return np.take_along_axis(triangles, (first + np.arange(3)) % 3, axis=1)


def _doubled_area(x: Array, y: Array, triangles: Array) -> Array:
    a, b, c = triangles.T
    area: Array = (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a])
    return area


def circumcircles(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """Return the centres, from the first corner, and the radii. The corners are (3, n)."""
    (bx, cx), (by, cy) = (x[1:] - x[0]).astype(float), (y[1:] - y[0]).astype(float)
    b, c, divisor = bx * bx + by * by, cx * cx + cy * cy, 2 * (bx * cy - by * cx)
    with np.errstate(invalid="ignore", divide="ignore"):
        east, north = (cy * b - by * c) / divisor, (bx * c - cx * b) / divisor
    return east, north, np.hypot(east, north)


def _in_circle(x: Array, y: Array) -> Array:
    """Return a number that is zero if the circle through the corners (3, n) meets the origin."""
    lifted = x * x + y * y
    terms = (lifted[i] * (x[i - 2] * y[i - 1] - y[i - 2] * x[i - 1]) for i in range(3))
    return np.asarray(sum(terms))


def _refan(x: Array, y: Array, triangles: Array, neighbours: Array) -> Array:
    """Merge neighbouring triangles that lie on one circle, and cut each such face into a fan."""
    own, side = np.nonzero(neighbours > np.arange(len(triangles))[:, None])
    other, sums = neighbours[own, side], triangles.sum(axis=1)
    opposite = sums[other] - (sums[own] - triangles[own, side])
    real = (opposite < len(x)) & (triangles[own] < len(x)).all(axis=1)
    own, other, opposite = own[real], other[real], opposite[real]
    east, north = (v[triangles[own].T] - v[opposite] for v in (x, y))
    # Integers may wrap around, but zero stays zero; floats then rule out a wrap to zero.
    tied = np.flatnonzero(_in_circle(east, north) == 0)
    tied = tied[np.abs(_in_circle(east[:, tied] * 1.0, north[:, tied] * 1.0)) < 2.0**62]
    if not len(tied):
        return triangles
    face = components(len(triangles), own[tied], other[tied])
    merged = np.bincount(face)[face] > 1
    face, vertex = np.divmod(np.unique(face[merged, None] * len(x) + triangles[merged]), len(x))
    starts = run_starts(face)
    sizes = run_lengths(starts, len(face))
    hub, last = np.repeat(vertex[starts], sizes), np.repeat(vertex[starts + sizes - 1], sizes)
    east, north = x[vertex] - x[hub], y[vertex] - y[hub]
    ahead_x, ahead_y = x[last] - x[hub], y[last] - y[hub]
    angle = np.arctan2(ahead_x * north - ahead_y * east, ahead_x * east + ahead_y * north)
    order = np.lexsort((angle, face))
    order = order[(vertex != hub)[order]]
    same = face[order[1:]] == face[order[:-1]]
    left, right = order[:-1][same], order[1:][same]
    return np.vstack(
        [triangles[~merged], np.column_stack([hub[left], vertex[left], vertex[right]])]
    )
