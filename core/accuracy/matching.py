"""Pairing detected tops with surveyed trees (Monnet 2011)."""

from __future__ import annotations

import numpy as np
from scipy import spatial

from ..arrays import Array

BASE_DISTANCE, HEIGHT_SHARE = 2.1, 0.14
XY, HEIGHT = slice(0, 2), 2  # The columns of tops and trees.


def pair(tops: Array, trees: Array) -> tuple[Array, Array]:
    """Pair tops with trees, and return the indices of each. Both are rows of x, y and height.

    A pair is closer in 3D than 2.1 m plus 14 % of the tree's height, and the relatively closest
    pairs form first. A tree without a height is taken to be as tall as the top.
    """
    if not len(tops) or not len(trees):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    reach = BASE_DISTANCE + HEIGHT_SHARE * np.nanmax(np.append(tops[:, HEIGHT], trees[:, HEIGHT]))
    near = spatial.cKDTree(tops[:, XY]).sparse_distance_matrix(
        spatial.cKDTree(trees[:, XY]), reach, output_type="ndarray"
    )
    top, tree, distance = near["i"], near["j"], near["v"]
    height = np.where(np.isnan(trees[tree, HEIGHT]), tops[top, HEIGHT], trees[tree, HEIGHT])
    closeness = np.hypot(distance, tops[top, HEIGHT] - height) / (
        BASE_DISTANCE + HEIGHT_SHARE * height
    )
    order = np.lexsort((*trees[tree, XY].T, *tops[top, XY].T, closeness))
    order = order[closeness[order] < 1]
    top, tree, pairs = top[order], tree[order], [np.empty((2, 0), np.intp)]
    while len(top):  # Taking all that are first for both sides equals taking them one by one.
        of_tops, of_trees = (np.unique(side, return_index=True)[1] for side in (top, tree))
        first = np.intersect1d(of_tops, of_trees)
        pairs.append(np.stack([top[first], tree[first]]))
        free = ~np.isin(top, top[first]) & ~np.isin(tree, tree[first])
        top, tree = top[free], tree[free]
    paired_tops, paired_trees = np.hstack(pairs)
    return paired_tops, paired_trees


def in_hull(points: Array, corners: Array) -> Array:
    """Tell which points lie in the convex hull of the corners; none if these are on one line."""
    inside = np.zeros(len(points), bool)
    near = np.flatnonzero(
        ((points >= corners.min(axis=0)) & (points <= corners.max(axis=0))).all(axis=1)
    )
    try:
        sides = spatial.ConvexHull(corners - corners[0]).equations
    except RuntimeError:  # QhullError
        return inside
    normals, offsets = sides[:, :2], sides[:, 2]
    inside[near] = ((points[near] - corners[0]) @ normals.T + offsets <= 1e-9).all(axis=1)
    return inside


def count_near(points: Array, centres: Array, radius: float) -> Array:
    counts: Array = spatial.cKDTree(points).query_ball_point(centres, radius, return_length=True)
    return counts
