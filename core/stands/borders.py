"""Moving the borders between stands: settling, enlarging and snapping them."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, best_in_group, shifted
from ..geometry.morphology import dilate, disc, spread
from ..grid import Grid
from ..progress import checkpoint
from . import costs
from .graph import SIDES, Barriers, Graph
from .merging import merge

SWEEPS = 8
NEIGHBOURHOOD = 14.0  # Metres within which other stands' cells count as border.
_NEIGHBOURHOOD_CELLS = 3
_TURNS = 4  # In a sweep: one for each cell of a square of two by two.
SETTLE_HALO = _TURNS * SWEEPS * _NEIGHBOURHOOD_CELLS
TENSION = 8.0  # What a metre of border costs, in squared band units times square metres.
FINE_AREA = 16.0  # Square metres: the size of the fine segments, or four cells if that is more.
_CORNERS = ((1, 1), (1, -1), (-1, 1), (-1, -1))


def _neighbourhood(cell: float) -> Array:
    """Return the offsets, as rows of (down, right), of the cells around one."""
    shape = disc(min(max(NEIGHBOURHOOD / cell, 1.5), _NEIGHBOURHOOD_CELLS + 0.25))
    offsets = np.argwhere(shape) - len(shape) // 2
    return offsets[offsets.any(axis=1)]


def _by_cell(bands: Array, rim: int) -> Array:
    """Pad the bands, and return one row a cell."""
    return np.pad(bands, ((0, 0), (rim, rim), (rim, rim))).reshape(len(bands), -1).T.copy()


def settle(grid: Grid, stands: Array, means: Array, values: Array, barriers: Barriers) -> Array:
    """Move border cells to the neighbouring stand that fits them best, at a cost for each border.

    `means` has the band means of each cell's stand. The cells take turns in a pattern that is
    fixed on the map.
    """
    rim = _NEIGHBOURHOOD_CELLS
    width = grid.width + 2 * rim
    names = np.pad(stands, rim).ravel()
    means, values = _by_cell(means, rim), _by_cell(values, rim)
    east, south = (np.pad(barred, rim).ravel() for barred in barriers)
    offsets = _neighbourhood(grid.cell)
    around, sides = offsets @ (width, 1), np.array(SIDES) @ (width, 1)
    # Each step along a straight border parts this many pairs of neighbours.
    weight = TENSION / grid.cell / offsets[:, 0].clip(0).sum()
    rows, cols = np.nonzero(stands)
    turns = (rows + grid.row) % 2 * 2 + (cols + grid.col) % 2
    places = (rows + rim) * width + cols + rim
    groups = [places[turns == turn] for turn in range(_TURNS)]
    for cells in groups * SWEEPS:
        checkpoint()
        cells = cells[np.any([names[cells + step] != names[cells] for step in sides], axis=0)]
        sources = cells[:, None] + np.append(0, sides)  # The cell itself, then its SIDES.
        never = np.zeros(len(cells), bool)
        barred = np.column_stack(
            [never, east[cells], south[cells], east[cells - 1], south[cells - width]]
        )
        alike = (names[sources][..., None] == names[cells[:, None] + around][:, None]).sum(axis=2)
        energy = ((means[sources] - values[cells, None]) ** 2).mean(axis=2) - weight * alike
        chosen = np.where(barred | (names[sources] == 0), np.inf, energy).argmin(axis=1)
        winners = sources[np.arange(len(cells)), chosen]
        names[cells], means[cells] = names[winners], means[winners]
    return names.reshape(-1, width)[rim:-rim, rim:-rim]


def enlarged(stands: Array, factor: int) -> Array:
    """Bring stands to cells `factor` times smaller, without steps. The halo is one large cell.

    A small cell takes the stand with the most bilinear weight among the four nearest large cells.
    """
    result, padded = spread(stands, factor), np.pad(stands, 1)
    mixed = np.any([shifted(padded, 1, *step) != stands for step in SIDES + _CORNERS], axis=0)
    rows, cols = np.nonzero(spread(mixed & (stands > 0), factor))
    down, right = ((v % factor + 0.5) / factor - 0.5 for v in (rows, cols))
    own_row, own_col = rows // factor + 1, cols // factor + 1
    near_rows = (own_row, 1 - abs(down)), (own_row + np.sign(down).astype(int), abs(down))
    near_cols = (own_col, 1 - abs(right)), (own_col + np.sign(right).astype(int), abs(right))
    names = np.stack([padded[row, col] for row, _ in near_rows for col, _ in near_cols])
    weights = np.stack([a * b for _, a in near_rows for _, b in near_cols]) * (names > 0)
    votes = np.stack([((names == name) * weights).sum(axis=0) for name in names])
    result[rows, cols] = names[votes.argmax(axis=0), np.arange(len(rows))]
    return result


def snap_halo(distance: float, cell: float) -> int:
    return round((distance + 4 * np.sqrt(FINE_AREA)) / cell) + 4


def snapped(grid: Grid, stands: Array, values: Array, barriers: Barriers, distance: float) -> Array:
    """Snap borders to those of a fine over-segmentation, within a distance (EUFODOS, 3.3).

    Each fine segment votes for the stand that holds most of it.
    """
    padded, reach = np.pad(stands, 1), distance / grid.cell
    near = [shifted(padded, 1, *step) for step in SIDES]
    border = np.any([(other != stands) & (other > 0) for other in near], axis=0) & (stands > 0)
    if reach < 0.5 or not border.any():
        return stands
    largest = max(FINE_AREA, 4 * grid.cell_area)
    zone = dilate(border, disc(reach + np.sqrt(largest) / grid.cell)) & (stands > 0)
    fine = merge(
        Graph.of_cells(grid, values, zone, barriers),
        lambda graph: costs.within_area(graph, costs.likeness(graph), largest),
    )
    names, stand = np.unique(stands[zone], return_inverse=True)
    pairs, votes = np.unique(fine.owner * len(names) + stand, return_counts=True)
    pair_segments, pair_stands = np.divmod(pairs, len(names))
    winners = names[pair_stands[best_in_group(pair_segments, -votes)]]
    result = stands.copy()
    result[zone] = winners[fine.owner]
    return np.where(dilate(border, disc(max(reach - 0.5, 0))), result, stands)
