"""Merging stands into units that are large enough to work (Leppänen et al. 2008, section 5)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array, Columns, select
from ..stands import costs
from ..stands.graph import Graph, scrambled
from ..stands.merging import merge

_TIE = 3e-4  # Of a cost. Equal stands differ by less when they are measured in another CRS.


def standardised(values: Array, areas: Array) -> Array:
    """Standardise each column. An empty value, and a constant column, count as average."""
    weights = areas[:, None] * np.isfinite(values)
    total = np.maximum(weights.sum(axis=0), np.finfo(float).tiny)
    away = np.nan_to_num(values - (weights * np.nan_to_num(values)).sum(axis=0) / total)
    spread = np.sqrt((weights * away**2).sum(axis=0) / total)
    varies = spread > 1e-9 * np.abs(np.nan_to_num(values)).max(axis=0, initial=0)
    return np.where(varies, away / np.where(varies, spread, 1), 0)


def merge_stands(
    stands: Columns, borders: Columns, max_area: float, watch: Callable[[], None]
) -> tuple[Array, Array]:
    """Return each stand's unit, and whether each unit is under its minimum.

    Stands have `area`, `perimeter`, `values`, `min_area`, and a `kind` that is never mixed. They
    come in the order of their places. Borders have `first`, `second`, `length` and the length that
    is `barred`.
    """
    area = stands["area"]
    regions = {name: stands[name] for name in ("area", "perimeter")}
    # Ties go by the values, since the order of places turns with the CRS.
    _, by_values = np.unique(np.nan_to_num(stands["values"]), axis=0, return_inverse=True)
    regions["key"] = np.ravel(by_values) + 1
    regions["sums"] = standardised(stands["values"], area) * area[:, None]
    alike = stands["kind"][borders["first"]] == stands["kind"][borders["second"]]

    def too_small(graph: Graph) -> Array:
        minima = np.empty(len(graph))
        minima[graph.owner] = stands["min_area"]
        return costs.too_small(graph, minima)

    def cost(graph: Graph) -> Array:
        needed = np.logical_or(*graph.pair(too_small(graph)))
        keys = graph.pair(graph.regions["key"])
        luck = scrambled(np.maximum(*keys) * len(area) + np.minimum(*keys))
        likeness = costs.likeness(graph) * (1 + _TIE * luck)
        return costs.within_area(graph, np.where(needed, likeness, np.inf), max_area)

    units = merge(Graph.of(regions, select(borders, alike)), cost, watch=watch)
    return units.owner, too_small(units)
