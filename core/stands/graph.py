"""Regions and their borders, merged in vectorised rounds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Array, Columns, run_starts, select, shifted
from ..geometry.networks import components
from ..grid import Grid
from ..progress import checkpoint

# Borders that a road forbids, to each cell's east and south: two masks with the cells' shape.
Barriers = tuple[Array, Array]


SIDES = ((0, 1), (1, 0), (0, -1), (-1, 0))


def scrambled(keys: Array) -> Array:
    """Turn positions into fractions that look random, to break ties without favouring a side."""
    mixed = keys.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return (mixed >> np.uint64(11)) / 2.0**53


def cell_keys(grid: Grid) -> Array:
    """Return a positive number for each cell that rises from north-west to south-east."""
    rows, cols = (
        np.arange(n, dtype=np.int64) + first for n, first in zip(grid.shape, (grid.row, grid.col))
    )
    return ((rows[:, None] + 2**30) << 31) + (cols + 2**30)


def key_rows(keys: Array) -> Array:
    return (keys >> 31) - 2**30


def pieces(names: Array, barriers: Barriers) -> tuple[Array, int]:
    """Label, from 1, the cells that are connected under one name. Zero is outside."""
    woven = np.zeros([2 * n - 1 for n in names.shape], bool)
    woven[::2, ::2] = names > 0
    woven[::2, 1::2] = (names[:, 1:] == names[:, :-1]) & (names[:, 1:] > 0) & ~barriers[0][:, :-1]
    woven[1::2, ::2] = (names[1:] == names[:-1]) & (names[1:] > 0) & ~barriers[1][:-1]
    labels, count = ndimage.label(woven)
    return np.ascontiguousarray(labels[::2, ::2]), count


def _cell_borders(labels: Array, barriers: Barriers, cell: float) -> Columns:
    """List the cell sides between different labels. Labels count from 1; the result's from 0."""
    first = np.concatenate([labels[:, :-1].ravel(), labels[:-1].ravel()])
    second = np.concatenate([labels[:, 1:].ravel(), labels[1:].ravel()])
    barred = np.concatenate([barriers[0][:, :-1].ravel(), barriers[1][:-1].ravel()])
    sides = np.flatnonzero((first != second) & (first > 0) & (second > 0))
    return {
        "first": first[sides].astype(np.int64) - 1,
        "second": second[sides].astype(np.int64) - 1,
        "length": np.full(len(sides), cell),
        "barred": barred[sides] * cell,
    }


def _summed(borders: Columns, count: int) -> Columns:
    """Leave one border for each pair of regions."""
    first, second = borders["first"], borders["second"]
    pairs, place = np.unique(
        np.minimum(first, second) * count + np.maximum(first, second), return_inverse=True
    )
    lengths = {name: np.bincount(place, borders[name], len(pairs)) for name in ("length", "barred")}
    return {"first": pairs // count, "second": pairs % count, **lengths}


@dataclass(frozen=True)
class Graph:
    """Regions, and one border for each pair of neighbours.

    Regions have `area`; `sums` and `squares` of each band over the area; `perimeter`; `box` as
    -west, -south, east, north; and the `key` of their last cell. Borders have `first`, `second`,
    `length`, and the length that is `barred`. `owner` maps the regions of the start to these.
    """

    regions: Columns
    borders: Columns
    owner: Array

    @classmethod
    def of(cls, regions: Columns, borders: Columns) -> Graph:
        return cls(regions, borders, np.arange(len(regions["area"])))

    @classmethod
    def of_cells(cls, grid: Grid, values: Array, inside: Array, barriers: Barriers) -> Graph:
        labels = np.cumsum(inside).reshape(inside.shape) * inside
        return cls.of_labels(grid, values, labels, int(inside.sum()), barriers)

    @classmethod
    def of_labels(
        cls, grid: Grid, values: Array, labels: Array, count: int, barriers: Barriers
    ) -> Graph:
        """Take labels from 1 to `count`, and `values` as (bands, rows, columns)."""
        cells = np.flatnonzero(labels)
        label, padded = labels.ravel()[cells] - np.int64(1), np.pad(labels, 1)
        bands = [band.ravel()[cells].astype(float) for band in values]
        sides = sum((shifted(padded, 1, *step) != labels).view(np.uint8) for step in SIDES)
        rim = np.flatnonzero(np.ravel(sides)[cells])
        rim = rim[np.argsort(label[rim], kind="stable")]
        starts, (rows, cols) = run_starts(label[rim]), np.divmod(cells[rim], grid.width)
        rows, cols = rows + grid.row, cols + grid.col

        def totals(columns: list[Array]) -> Array:
            return np.column_stack([np.bincount(label, v, count) for v in columns]) * grid.cell_area

        regions = {
            "area": np.bincount(label, minlength=count) * grid.cell_area,
            "sums": totals(bands),
            "squares": totals([band * band for band in bands]),
            "perimeter": np.bincount(label[rim], np.ravel(sides)[cells[rim]], count) * grid.cell,
            "box": np.maximum.reduceat(np.column_stack([-cols, rows + 1, cols + 1, -rows]), starts)
            * grid.cell,
            "key": np.maximum.reduceat(cell_keys(grid).ravel()[cells[rim]], starts),
        }
        return cls.of(regions, _summed(_cell_borders(labels, barriers, grid.cell), count))

    def __len__(self) -> int:
        return len(self.regions["area"])

    @property
    def means(self) -> Array:
        return self.regions["sums"] / self.regions["area"][:, None]

    def pair(self, values: Array) -> tuple[Array, Array]:
        """Return a value of the regions on either side of each border."""
        return values[self.borders["first"]], values[self.borders["second"]]

    def names(self, inside: Array) -> Array:
        """Of a graph of cells, return each cell's region by its key."""
        names = np.zeros(inside.shape, np.int64)
        names[inside] = self.regions["key"][self.owner]
        return names

    def joined(self, chosen: Array) -> Graph:
        """Merge the regions on both sides of the chosen borders."""
        first, second = self.borders["first"][chosen], self.borders["second"][chosen]
        return self.grouped(components(len(self), first, second))

    def grouped(self, group: Array) -> Graph:
        order = np.argsort(group, kind="stable")
        starts = run_starts(group[order])
        regions = {
            name: (np.maximum if name in ("box", "key") else np.add).reduceat(values[order], starts)
            for name, values in self.regions.items()
        }
        (first, second), length = self.pair(group), self.borders["length"]
        inner = first == second
        regions["perimeter"] -= 2 * np.bincount(first[inner], length[inner], len(starts))
        borders = select(self.borders | {"first": first, "second": second}, ~inner)
        return Graph(regions, _summed(borders, len(starts)), group[self.owner])

    def cheapest(self, cost: Array) -> tuple[Array, Array, Array]:
        """Return the finite borders by rising cost, and whether each is either side's cheapest."""
        usable = np.flatnonzero(np.isfinite(cost))
        first, second = self.borders["first"][usable], self.borders["second"][usable]
        luck = scrambled(self.regions["key"][first] + 3 * self.regions["key"][second])
        order = np.argsort(cost[usable] + 1e-7 * luck, kind="stable")
        ends, rank = np.column_stack([first[order], second[order]]), np.arange(len(order))
        best = np.empty(len(self), np.int64)
        best[ends.ravel()[::-1]] = np.repeat(rank, 2)[::-1]
        return usable[order], best[ends[:, 0]] == rank, best[ends[:, 1]] == rank


Cost = Callable[[Graph], Array]


def merge(
    graph: Graph, cost: Cost, fewest: int = 0, watch: Callable[[], None] = checkpoint
) -> Graph:
    """Merge neighbours that are each other's cheapest, until no finite cost is left.

    With `fewest`, stop at that count, and take only the cheaper pairs of each round so that the
    order is nearly that of merging one pair at a time. Nothing is merged across a barrier.
    """
    while len(graph) > fewest:
        watch()
        borders, left, right = graph.cheapest(
            np.where(graph.borders["barred"] > 0, np.inf, cost(graph))
        )
        chosen = borders[left & right]
        if not len(chosen):
            break
        if fewest:
            chosen = chosen[: min(len(chosen), len(graph) - fewest) // 3 + 1]
        graph = graph.joined(chosen)
    return graph


def absorb(
    graph: Graph,
    cost: Cost,
    unfit: Callable[[Graph], Array],
    watch: Callable[[], None] = checkpoint,
) -> Graph:
    """Merge every unfit region into its cheapest neighbour, around a road's end only if it must."""
    while True:
        watch()
        left, right = graph.pair(unfit(graph))
        length, barred = graph.borders["length"], graph.borders["barred"]
        price = np.where((left | right) & (barred < 0.999999 * length), cost(graph), np.inf)
        borders, best_left, best_right = graph.cheapest(price + 1e9 * (barred > 0))
        if not len(borders):
            return graph
        chosen = borders[(best_left | ~left[borders]) & (best_right | ~right[borders])]
        graph = graph.joined(_on_one_side(graph, chosen))


def _on_one_side(graph: Graph, chosen: Array) -> Array:
    """Put off those merges of a round that would together bridge a barrier."""
    if not (barred := graph.borders["barred"] > 0).any():
        return chosen
    first, second = graph.borders["first"], graph.borders["second"]
    group = components(len(graph), first[chosen], second[chosen])
    bridged = group[first[barred & (group[first] == group[second])]]
    keep = ~np.isin(group[first[chosen]], bridged)
    keep[np.unique(group[first[chosen]], return_index=True)[1]] = True
    return chosen[keep]
