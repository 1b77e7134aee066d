"""Merging the regions of a graph, in vectorised rounds."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..geometry.networks import components
from ..progress import checkpoint
from .costs import likeness
from .graph import Graph

_WHOLLY = 0.999999  # The share of a border's length that counts as all of it.
_LAST_RESORT = 1e9  # Added to the cost of merging around a road's end.

Cost = Callable[[Graph], Array]


def _free(graph: Graph, chosen: Array, held: Array | None) -> Array:
    """Drop the borders of the regions that are `held`, by their numbers at the start."""
    if held is None:
        return chosen
    is_held = np.zeros(len(graph), bool)
    is_held[graph.owner[held]] = True
    free: Array = chosen[~np.logical_or(*graph.pair(is_held))[chosen]]
    return free


def merge(
    graph: Graph,
    cost: Cost,
    *,
    fewest: int = 0,
    held: Array | None = None,
    watch: Callable[[], None] = checkpoint,
) -> Graph:
    """Merge neighbours that are each other's cheapest, until no finite cost is left.

    With `fewest`, stop at that count, and take only the cheaper pairs of each round so that the
    order is nearly that of merging one pair at a time. Nothing is merged across a barrier.
    Regions that are `held` stay as they are, and those that would choose them wait.
    """
    while len(graph) > fewest:
        watch()
        price = np.where(graph.borders["barred"] > 0, np.inf, cost(graph))
        borders, best_left, best_right = graph.cheapest(price)
        chosen = _free(graph, borders[best_left & best_right], held)
        if not len(chosen):
            break
        if fewest:
            cheapest_third = min(len(chosen), len(graph) - fewest) // 3 + 1
            chosen = chosen[:cheapest_third]
        graph = graph.joined(chosen)
    return graph


def absorb(
    graph: Graph,
    cost: Cost,
    unfit: Callable[[Graph], Array],
    *,
    held: Array | None = None,
    watch: Callable[[], None] = checkpoint,
) -> Graph:
    """Merge every unfit region into its cheapest neighbour, around a road's end only if it must."""
    while True:
        watch()
        unfit_left, unfit_right = graph.pair(unfit(graph))
        length, barred = graph.borders["length"], graph.borders["barred"]
        allowed = (unfit_left | unfit_right) & (barred < _WHOLLY * length)
        price = np.where(allowed, cost(graph), np.inf)
        borders, best_left, best_right = graph.cheapest(price + _LAST_RESORT * (barred > 0))
        chosen = borders[(best_left | ~unfit_left[borders]) & (best_right | ~unfit_right[borders])]
        if not len(chosen := _free(graph, chosen, held)):
            return graph
        graph = graph.joined(_on_one_side(graph, chosen))


def merge_inside(graph: Graph, rim: Array, cost: Cost, unfit: Callable[[Graph], Array]) -> Graph:
    """Merge and absorb in a part of a larger graph, as far as that need not wait for its `rim`."""
    graph = merge(graph, cost, held=rim)
    pending = np.isfinite(cost(graph)) & (graph.borders["barred"] == 0)
    waits = np.zeros(len(graph), bool)
    waits[graph.borders["first"][pending]] = waits[graph.borders["second"][pending]] = True
    return absorb(graph, likeness, unfit, held=np.append(rim, np.flatnonzero(waits[graph.owner])))


def _on_one_side(graph: Graph, chosen: Array) -> Array:
    """Put off those merges of a round that would together bridge a barrier."""
    if not (barred := graph.borders["barred"] > 0).any():
        return chosen
    first, second = graph.borders["first"], graph.borders["second"]
    group = components(len(graph), first[chosen], second[chosen])
    bridged = group[first[barred & (group[first] == group[second])]]
    keep = ~np.isin(group[first[chosen]], bridged)
    _, cheapest_of_group = np.unique(group[first[chosen]], return_index=True)
    keep[cheapest_of_group] = True
    return chosen[keep]
