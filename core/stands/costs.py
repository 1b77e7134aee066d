"""What it costs to merge two neighbouring regions. An infinite cost forbids it.

Bands are scaled so that a difference of one is about that between two kinds of stand.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Columns
from .graph import Graph

MIN_MEAN_WIDTH = 20.0  # Metres. A narrower stand is only the transition between two others.
_LEAST_DIFFERENCE = 1e-3  # Squared. Among equal regions, size and contact still decide.
_AREA_ROUNDING = 1e-6
_SIDE_TO_WIDTH = 2.5  # Where stands may be small, they may be this much narrower than a square.


def distance(graph: Graph) -> Array:
    """Return the root mean square, over the bands, of the difference of the means."""
    first, second = graph.pair(graph.means)
    return np.sqrt(((first - second) ** 2).mean(axis=1))


def likeness(graph: Graph) -> Array:
    """Return Ward's growth in squared error, raised where the regions barely touch."""
    first, second = graph.pair(graph.regions["area"])
    exposure = np.minimum(*graph.pair(graph.regions["perimeter"])) / graph.borders["length"]
    difference = distance(graph) ** 2 + _LEAST_DIFFERENCE
    return first * second / (first + second) * difference * np.sqrt(exposure)


def merged_area(graph: Graph) -> Array:
    return np.add(*graph.pair(graph.regions["area"]))


def within_area(graph: Graph, cost: Array, largest: float) -> Array:
    """Forbid the merges that would give a region larger than this."""
    return np.where(merged_area(graph) <= largest, cost, np.inf)


def _deviations(regions: Columns) -> Array:
    area = regions["area"][:, None]
    mean = regions["sums"] / area
    return np.sqrt(np.maximum(regions["squares"] / area - mean**2, 0))


def all_close(graph: Graph, limit: Array) -> Array:
    """Tell where every band's mean and standard deviation differ by less than the limit."""
    deviations = _deviations(graph.regions)
    first, second = graph.pair(np.hstack([graph.means, deviations]))
    close: Array = (np.abs(first - second) < limit).all(axis=1)
    return close


def heterogeneity(graph: Graph, shape: float, compactness: float) -> Array:
    """Return the growth in heterogeneity of value and of shape (Baatz and Schäpe 2000).

    Sizes are in metres and not in cells, so one scale suits any cell size.
    """

    def of(regions: Columns) -> Array:
        area, perimeter = regions["area"], regions["perimeter"]
        value = area * _deviations(regions).mean(axis=1)
        compact = perimeter * np.sqrt(area)
        smooth = area * perimeter / (2 * regions["box"].sum(axis=1))
        return (1 - shape) * value + shape * (compactness * compact + (1 - compactness) * smooth)

    added = ("area", "sums", "squares", "perimeter")
    merged = {name: np.add(*graph.pair(graph.regions[name])) for name in added}
    merged["perimeter"] = merged["perimeter"] - 2 * graph.borders["length"]
    merged["box"] = np.maximum(*graph.pair(graph.regions["box"]))
    return of(merged) - np.add(*graph.pair(of(graph.regions)))


def too_small(graph: Graph, min_area: float | Array) -> Array:
    small: Array = graph.regions["area"] < min_area - _AREA_ROUNDING
    return small


def too_small_or_narrow(graph: Graph, min_area: float) -> Array:
    """Also mark slivers: regions that are narrow for the border that they share with others."""
    borders = graph.borders
    ends = np.concatenate([borders["first"], borders["second"]])
    shared = np.bincount(ends, np.tile(borders["length"] - borders["barred"], 2), len(graph))
    min_width = min(MIN_MEAN_WIDTH, np.sqrt(min_area) / _SIDE_TO_WIDTH)
    # Steps along cell sides are on average 4 / pi times as long as the line that they follow.
    narrow: Array = 2 * graph.regions["area"] < min_width * shared * np.pi / 4
    return too_small(graph, min_area) | narrow
