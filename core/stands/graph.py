"""Regions and their borders, as a graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Array, Columns, run_starts, select, shifted
from ..geometry.networks import components
from ..grid import Grid

# Borders that a road forbids, to each cell's east and south: two masks with the cells' shape.
Barriers = tuple[Array, Array]

SIDES = ((0, 1), (1, 0), (0, -1), (-1, 0))  # East, south, west and north, as (down, right).
_COLUMN_BITS = 31
_KEY_ORIGIN = 2**30  # Keeps negative rows and columns positive.
_TIE_BREAK = 1e-7


def scrambled(keys: Array) -> Array:
    """Turn positions into fractions that look random, to break ties without favouring a side."""
    # The multipliers are those of SplitMix64.
    mixed = keys.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return (mixed >> np.uint64(11)) / 2.0**53


def cell_keys(grid: Grid) -> Array:
    """Return a positive number for each cell that rises from north-west to south-east."""
    rows = np.arange(grid.height, dtype=np.int64) + grid.row + _KEY_ORIGIN
    cols = np.arange(grid.width, dtype=np.int64) + grid.col + _KEY_ORIGIN
    return (rows[:, None] << _COLUMN_BITS) + cols


def key_rows(keys: Array) -> Array:
    return (keys >> _COLUMN_BITS) - _KEY_ORIGIN


def pieces(names: Array, barriers: Barriers) -> tuple[Array, int]:
    """Label, from 1, the cells that are connected under one name. Zero is outside."""
    east, south = barriers
    # Cells at the even places, and between them whether two cells connect.
    woven = np.zeros([2 * n - 1 for n in names.shape], bool)
    woven[::2, ::2] = names > 0
    woven[::2, 1::2] = (names[:, 1:] == names[:, :-1]) & (names[:, 1:] > 0) & ~east[:, :-1]
    woven[1::2, ::2] = (names[1:] == names[:-1]) & (names[1:] > 0) & ~south[:-1]
    labels, count = ndimage.label(woven)
    return np.ascontiguousarray(labels[::2, ::2]), count


def _cell_borders(labels: Array, barriers: Barriers, cell: float) -> Columns:
    """List the cell sides between different labels. Labels count from 1; the result's from 0."""
    east, south = barriers
    first = np.concatenate([labels[:, :-1].ravel(), labels[:-1].ravel()])
    second = np.concatenate([labels[:, 1:].ravel(), labels[1:].ravel()])
    barred = np.concatenate([east[:, :-1].ravel(), south[:-1].ravel()])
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
        """Build the graph of regions labelled 1 to `count`. `values` is (bands, rows, columns)."""
        cells = np.flatnonzero(labels)
        label, padded = labels.ravel()[cells] - np.int64(1), np.pad(labels, 1)
        bands = [band.ravel()[cells].astype(float) for band in values]
        sides = sum((shifted(padded, 1, *step) != labels).view(np.uint8) for step in SIDES)
        open_sides = np.ravel(sides)[cells]
        rim = np.flatnonzero(open_sides)
        rim = rim[np.argsort(label[rim], kind="stable")]
        starts = run_starts(label[rim])
        rows, cols = np.divmod(cells[rim], grid.width)
        rows, cols = rows + grid.row, cols + grid.col
        cell_boxes = np.column_stack([-cols, rows + 1, cols + 1, -rows])

        def totals(columns: list[Array]) -> Array:
            return np.column_stack([np.bincount(label, v, count) for v in columns]) * grid.cell_area

        regions = {
            "area": np.bincount(label, minlength=count) * grid.cell_area,
            "sums": totals(bands),
            "squares": totals([band * band for band in bands]),
            "perimeter": np.bincount(label[rim], open_sides[rim], count) * grid.cell,
            "box": np.maximum.reduceat(cell_boxes, starts) * grid.cell,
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
        first, second = self.pair(group)
        length = self.borders["length"]
        inner = first == second
        regions["perimeter"] -= 2 * np.bincount(first[inner], length[inner], len(starts))
        borders = select(self.borders | {"first": first, "second": second}, ~inner)
        return Graph(regions, _summed(borders, len(starts)), group[self.owner])

    def cheapest(self, cost: Array) -> tuple[Array, Array, Array]:
        """Return the finite borders by rising cost, and whether each is either side's cheapest."""
        usable = np.flatnonzero(np.isfinite(cost))
        first, second = self.borders["first"][usable], self.borders["second"][usable]
        luck = scrambled(self.regions["key"][first] + 3 * self.regions["key"][second])
        order = np.argsort(cost[usable] + _TIE_BREAK * luck, kind="stable")
        ends, rank = np.column_stack([first[order], second[order]]), np.arange(len(order))
        best = np.empty(len(self), np.int64)
        # Written backwards, so that each region keeps its lowest rank.
        best[ends.ravel()[::-1]] = np.repeat(rank, 2)[::-1]
        return usable[order], best[ends[:, 0]] == rank, best[ends[:, 1]] == rank
