"""Interpolation from the ground returns themselves: TIN, natural neighbour and inverse distance.

Points are distinct, in whole millimetres, and sorted by position. Each method gives NaN where it
would need a point more than twice `reach` metres away.
"""

from __future__ import annotations

import numpy as np
from scipy import spatial

from ..arrays import Array, ranges
from ..geometry.delaunay import circumcircles, millimetres, triangulate
from ..geometry.scanlines import spans
from ..grid import Grid
from ..progress import checkpoint

IDW_NEIGHBOURS = 12
_PAIRS = 300_000


def _centres(grid: Grid) -> tuple[Array, Array]:
    x, y = grid.centres(np.arange(grid.height), np.arange(grid.width))
    return millimetres(x), millimetres(y)


def _small_triangles(x: Array, y: Array, reach: float) -> Array:
    corners = triangulate(x, y)
    corners = corners[np.lexsort((corners[:, 1], corners[:, 0]))].T
    _, _, radius = circumcircles(x[corners], y[corners])
    return corners[:, radius <= 1000 * reach]


def _linear(grid: Grid, x: Array, y: Array, z: Array, corners: Array) -> Array:
    triangle, row, first, end = spans(grid, x[corners], y[corners])
    cols, rows = ranges(first, end - first), np.repeat(row, end - first)
    corners = corners[:, np.repeat(triangle, end - first)]
    xs, ys = _centres(grid)
    east, north = x[corners] - xs[cols], y[corners] - ys[rows]
    weights = np.stack([east[i - 2] * north[i - 1] - north[i - 2] * east[i - 1] for i in range(3)])
    heights = np.full(grid.shape, np.nan)
    heights[rows, cols] = (weights * z[corners]).sum(axis=0) / weights.sum(axis=0)
    return heights


def tin(grid: Grid, x: Array, y: Array, z: Array, reach: float) -> Array:
    return _linear(grid, x, y, z, _small_triangles(x, y, reach))


def natural_neighbour(grid: Grid, x: Array, y: Array, z: Array, reach: float) -> Array:
    """Weight each point by the area that a cell's centre would take from its Voronoi cell.

    That area (Sibson 1981) is summed over the triangles whose circumcircle holds the centre.
    """
    corners = _small_triangles(x, y, reach)
    xs, ys = _centres(grid)
    east, north, radius = circumcircles(x[corners], y[corners])
    middle_x, middle_y = x[corners[0]] + east, y[corners[0]] + north
    top = np.searchsorted(-ys, -(middle_y + radius))
    counts = np.searchsorted(-ys, -(middle_y - radius)) - top
    triangle, row = np.repeat(np.arange(len(top)), counts), ranges(top, counts)
    half = np.sqrt(np.maximum(radius[triangle] ** 2 - (ys[row] - middle_y[triangle]) ** 2, 0))
    first = np.searchsorted(xs, middle_x[triangle] - half)
    widths = np.searchsorted(xs, middle_x[triangle] + half) - first
    sums = np.zeros((4, grid.size))  # Of the weights, and of z, x and y times their weight.
    cuts = np.searchsorted(np.cumsum(widths), np.arange(_PAIRS, widths.sum(), _PAIRS))
    for part in np.split(np.arange(len(row)), cuts):
        checkpoint()
        cols, rows = ranges(first[part], widths[part]), np.repeat(row[part], widths[part])
        own = np.repeat(triangle[part], widths[part])
        points = (x[corners[:, own]] - xs[cols]) + 1j * (y[corners[:, own]] - ys[rows])
        stolen = _stolen(points, points[0] + east[own] + 1j * north[own])
        for total, values in zip(sums, (1, z[corners[:, own]], points.real, points.imag)):
            total += np.bincount(rows * grid.width + cols, (stolen * values).sum(axis=0), grid.size)
    with np.errstate(invalid="ignore", divide="ignore"):
        heights, off_x, off_y = (sums[1:] / sums[0]).reshape(3, *grid.shape)
    # Sibson's weights average the points to the centre itself. They fail to on a point, on the
    # hull, and where a triangle was too large.
    linear = _linear(grid, x, y, z, corners)
    return np.where((np.hypot(off_x, off_y) < 0.01) & np.isfinite(linear), heights, linear)


def _cross(a: Array, b: Array) -> Array:
    return a.real * b.imag - a.imag * b.real


def _stolen(points: Array, middle: Array) -> Array:
    """Return one triangle's share of each corner's area. Points are complex, from the centre."""
    ahead = np.roll(points, -1, axis=0)
    turn = _cross(points, ahead)
    # The circumcentre of the centre and an edge. With the centre on the edge, that edge is inside
    # the region, and any point of its bisector cancels between its two triangles.
    with np.errstate(invalid="ignore", divide="ignore"):
        vertex = 1j * (np.abs(ahead) ** 2 * points - np.abs(points) ** 2 * ahead) / (2 * turn)
    vertex = np.where(turn == 0, (points + ahead) / 2, vertex)
    return _cross(vertex - np.roll(vertex, 1, axis=0), middle - points / 2)


def inverse_distance(grid: Grid, x: Array, y: Array, z: Array, reach: float) -> Array:
    """Weight the nearest twelve points by the inverse square of their distance."""
    if not len(x):
        return np.full(grid.shape, np.nan)
    centres = np.stack(np.meshgrid(*_centres(grid)), axis=-1)
    index = spatial.cKDTree(np.column_stack([x, y]), balanced_tree=False)
    distance, nearest = index.query(centres, IDW_NEIGHBOURS, distance_upper_bound=2000 * reach)
    weights = 1 / np.maximum(distance, 1e-3) ** 2
    with np.errstate(invalid="ignore"):
        return (weights * np.append(z, 0)[nearest]).sum(axis=-1) / weights.sum(axis=-1)
