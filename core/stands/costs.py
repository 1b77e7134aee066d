"""What it costs to merge two neighbouring regions. An infinite cost forbids it.

Bands are scaled so that a difference of one is about that between two kinds of stand.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .graph import Graph

MIN_MEAN_WIDTH = 20.0  # Metres. A narrower stand is only the transition between two others.


def distance(graph: Graph) -> Array:
    """Return the root mean square, over the bands, of the difference of the means."""
    first, second = graph.pair(graph.means)
    return np.sqrt(((first - second) ** 2).mean(axis=1))


def likeness(graph: Graph) -> Array:
    """Return Ward's growth in squared error, raised where the regions barely touch."""
    first, second = graph.pair(graph.regions["area"])
    exposure = np.minimum(*graph.pair(graph.regions["perimeter"])) / graph.borders["length"]
    return first * second / (first + second) * (distance(graph) ** 2 + 1e-3) * np.sqrt(exposure)


def merged_area(graph: Graph) -> Array:
    return np.add(*graph.pair(graph.regions["area"]))


def _deviations(area: Array, sums: Array, squares: Array) -> Array:
    mean = sums / area[:, None]
    return np.sqrt(np.maximum(squares / area[:, None] - mean**2, 0))


def all_close(graph: Graph, limit: Array) -> Array:
    """Tell where every band's mean and standard deviation differ by less than the limit."""
    deviations = _deviations(*(graph.regions[name] for name in ("area", "sums", "squares")))
    first, second = graph.pair(np.hstack([graph.means, deviations]))
    close: Array = (np.abs(first - second) < limit).all(axis=1)
    return close


def heterogeneity(graph: Graph, shape: float, compactness: float) -> Array:
    """Return the growth in heterogeneity of value and of shape (Baatz and Schäpe 2000).

    Sizes are in metres and not in cells, so one scale suits any cell size.
    """

    def of(area: Array, sums: Array, squares: Array, perimeter: Array, box: Array) -> Array:
        value = area * _deviations(area, sums, squares).mean(axis=1)
        compact, smooth = perimeter * np.sqrt(area), area * perimeter / (2 * box.sum(axis=1))
        return (1 - shape) * value + shape * (compactness * compact + (1 - compactness) * smooth)

    parts = [graph.regions[name] for name in ("area", "sums", "squares", "perimeter", "box")]
    area, sums, squares, perimeter = (np.add(*graph.pair(values)) for values in parts[:4])
    together = of(
        area,
        sums,
        squares,
        perimeter - 2 * graph.borders["length"],
        np.maximum(*graph.pair(parts[4])),
    )
    return together - np.add(*graph.pair(of(*parts)))


def too_small(graph: Graph, min_area: float, slivers: bool) -> Array:
    area = graph.regions["area"]
    small: Array = area < min_area - 1e-6
    if slivers:
        ends = np.concatenate([graph.borders["first"], graph.borders["second"]])
        shared = np.bincount(
            ends, np.tile(graph.borders["length"] - graph.borders["barred"], 2), len(graph)
        )
        # Steps along cell sides are on average 4 / pi times as long as the line that they follow.
        small |= 2 * area < min(MIN_MEAN_WIDTH, np.sqrt(min_area) / 2.5) * shared * np.pi / 4
    return small
