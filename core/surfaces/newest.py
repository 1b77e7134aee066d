"""Which returns a newer survey replaces. The rule looks two cells far.

A tally has a row for each cell, file and day: its `returns`, and the `box` around them in
millimetres. Days count from the GPS epoch, and 0 is no date.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Columns, run_starts, select

CELL_BITS = 13  # 8.192 m
REACH = 3 << CELL_BITS  # Millimetres from a return to the last one that bears on it.
TWELVE_MONTHS = 365
_DAY_BITS = 16
_ROW = 2**32
_SIDES = (-1, -_ROW, 1, _ROW)  # West, south, east and north, added to a cell.
_AROUND = [row + column for row in (-_ROW, 0, _ROW) for column in (-1, 0, 1)]
_LEAST_RETURNS, _LEAST_SHARE = 6, 0.03  # Of a file in nine cells. Fewer have a stray time.
_SLIVER = 1000  # Millimetres that an older survey must reach beyond a newer one, to count.
_FAR = 2**60
_NOWHERE = np.array([_FAR, _FAR, -_FAR, -_FAR])


def cells_of(x: Array, y: Array) -> Array:
    return (y >> CELL_BITS) * _ROW + (x >> CELL_BITS)


def _joined_boxes(boxes: Array, starts: Array) -> Array:
    lows, highs = boxes[:, :2], boxes[:, 2:]
    return np.hstack([np.minimum.reduceat(lows, starts), np.maximum.reduceat(highs, starts)])


def tally(x: Array, y: Array, days: Array) -> Columns:
    """Return the rows of one file's returns, sorted by cell and day."""
    cells = cells_of(x, y)
    order = np.lexsort((days, cells))
    x, y, days, cells = x[order], y[order], days[order], cells[order]
    starts = run_starts(cells, days)
    edges = [end.reduceat(axis, starts) for end in (np.minimum, np.maximum) for axis in (x, y)]
    returns = np.diff(starts, append=len(x))
    return {
        "cell": cells[starts],
        "day": days[starts],
        "returns": returns,
        "box": np.column_stack(edges),
    }


def _find(known: Array, asked: Array) -> tuple[Array, Array]:
    """Return the places in a sorted array, and which of the values are there."""
    places = np.searchsorted(known, asked).clip(0, len(known) - 1)
    return places, known[places] == asked


def _returns_around(rows: Columns, groups: Array) -> Array:
    """Count for each row the returns of its group in the nine cells around it."""
    cells, own = np.unique(rows["cell"], return_inverse=True)
    keys, key_of = np.unique(groups * len(cells) + own, return_inverse=True)
    sums, total = np.bincount(key_of, rows["returns"]), np.zeros(len(own))
    for step in _AROUND:
        neighbours, exists = _find(cells, cells + step)
        places, found = _find(keys, groups * len(cells) + neighbours[own])
        total += sums[places] * (found & exists[own])
    return total


def believed_days(rows: Columns, listed_days: Array) -> Array:
    """Give a row with no time, or a stray one, the oldest day that its file has in its cell.

    Failing that, it gets its `listed_days`, which an index gave.
    """
    alike = _returns_around(rows, rows["file"] << _DAY_BITS | rows["day"])
    enough = np.maximum(_LEAST_RETURNS, _LEAST_SHARE * _returns_around(rows, rows["file"]))
    is_sound = (rows["day"] > 0) & (alike >= enough)
    order = np.lexsort((rows["file"], rows["cell"]))
    starts = run_starts(rows["cell"][order], rows["file"][order])
    days = np.where(is_sound, rows["day"], _FAR)
    oldest = np.minimum.reduceat(days[order], starts)
    days[order] = np.repeat(oldest, np.diff(starts, append=len(order)))
    return np.where(is_sound, rows["day"], np.where(days < _FAR, days, listed_days))


def covered(rows: Columns, chosen: Array) -> tuple[Array, Array]:
    """Return all cells, sorted, and the box that the chosen rows cover in each.

    That is the whole cell, except where they end inside it. Otherwise there would be a gap of up
    to 8 m wherever tiles of two years meet.
    """
    order = np.argsort(rows["cell"], kind="stable")
    starts = run_starts(rows["cell"][order])
    cells = rows["cell"][order][starts]
    everything = _joined_boxes(rows["box"][order], starts)
    boxes = _joined_boxes(np.where(chosen[:, None], rows["box"], _NOWHERE)[order], starts)
    is_held = boxes[:, 0] < _FAR
    corners = everything[:, :2] >> CELL_BITS << CELL_BITS
    whole = np.hstack([corners, corners + 2**CELL_BITS - 1])
    for side, step in enumerate(_SIDES):
        neighbours, exists = _find(cells, cells + step)
        nearly = is_held & (np.abs(everything[:, side] - boxes[:, side]) <= _SLIVER)
        goes_on = is_held & exists & is_held[neighbours]
        boxes[nearly, side] = everything[nearly, side]
        boxes[goes_on, side] = whole[goes_on, side]
    return cells, boxes


def replaced_rows(rows: Columns, believed: Array, asked: Array) -> Columns:
    """Return those of the asked rows that lose returns, each with the box in which it does."""
    boxes = np.tile(_NOWHERE, (len(believed), 1))
    is_old = asked & (believed > 0) & (believed + TWELVE_MONTHS < believed.max())
    for day in np.unique(believed[is_old]):
        cells, newer = covered(rows, believed > day + TWELVE_MONTHS)
        own = is_old & (believed == day)
        boxes[own] = newer[np.searchsorted(cells, rows["cell"][own])]
    meets = (boxes[:, :2] <= rows["box"][:, 2:]) & (boxes[:, 2:] >= rows["box"][:, :2])
    return select(
        {"cell": rows["cell"], "day": rows["day"], "box": boxes}, meets[:, 0] & meets[:, 1]
    )


def is_replaced(replaced: Columns, x: Array, y: Array, days: Array) -> Array:
    """Mark the returns that lie in their row's box. The rows are sorted by cell and day."""
    cells = replaced["cell"]
    places, in_cell = _find(cells, cells_of(x, y))
    keys = np.searchsorted(cells, cells) << _DAY_BITS | replaced["day"]
    rows, on_day = _find(keys, places << _DAY_BITS | days)
    west, south, east, north = replaced["box"][rows].T
    return in_cell & on_day & (x >= west) & (x <= east) & (y >= south) & (y <= north)
