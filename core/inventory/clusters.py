"""Noticing that plots were laid out in clusters."""

from __future__ import annotations

import numpy as np
from scipy.cluster import hierarchy

from ..arrays import Array

FEWEST_CLUSTERS = 5
_LEAST_GAP = 2.5  # The shortest way between clusters, over the longest step within one.
_LONGEST_STEP = 500.0  # Metres.
_SIZES = (1.5, 20)  # Plots a cluster, on average.


def find_clusters(centres: Array) -> Array | None:
    """Return each plot's cluster; None unless small groups lie clearly apart."""
    tree = hierarchy.linkage(centres, "single")
    steps = tree[:, 2]
    counts = len(centres) - 1 - np.arange(len(steps) - 1)  # Of clusters, after each step.
    sizes = len(centres) / counts
    possible = (counts >= FEWEST_CLUSTERS) & (sizes >= _SIZES[0]) & (sizes <= _SIZES[1])
    gaps = steps[1:] / steps[:-1] * (possible & (steps[:-1] <= _LONGEST_STEP))
    if gaps.max() < _LEAST_GAP:
        return None
    clusters: Array = hierarchy.fcluster(tree, steps[gaps.argmax()], "distance")
    return clusters
