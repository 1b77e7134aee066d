"""Telling the rows of sums and means in a table from its plots, trees or check points.

No one sign is enough: a plot may be called "Mean", have an average value, or lack its position.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from .numbers import MISSING
from .positions import coordinate_columns
from .summary_labels import labelled_cells
from .table import Table

_LAST_ROWS = 12  # These are examined even if nothing sets them apart.
_MOST_EXAMINED = 500
_FEWEST_ROWS = 2  # That have a sum.
_FEWEST_UNMARKED = 5  # With fewer, a central plot is too often the mean of the others.
_UNLIKELY, _VERY_UNLIKELY = 0.1, 0.001  # Chances that a real row agrees so well.
_MOST_DECIMALS = 6


@dataclass(frozen=True)
class _Rows:
    """`numbers` has NaN for words and empty cells. `axes` marks its columns of coordinates."""

    numbers: Array
    filled: Array
    axes: Array
    labelled: Array
    placed: Array


@dataclass(frozen=True)
class _Agreement:
    """Which of a row's numbers are a statistic of other rows, and the chance of that."""

    columns: Array
    chance: float = 1.0
    has_sum: bool = False


def _rounding(values: Array) -> Array:
    """Return half the last decimal place of each column."""
    half = np.full(values.shape[1], 0.5 * 10.0**-_MOST_DECIMALS)
    for decimals in range(_MOST_DECIMALS, -1, -1):
        has_more = np.abs(values - values.round(decimals)) > 10.0 ** -(_MOST_DECIMALS + 2)
        half[~has_more.any(axis=0)] = 0.5 * 10.0**-decimals
    return half


def _agreement(row: Array, others: Array, *, any_statistic: bool) -> _Agreement:
    """Compare with sums and means, which may share a row, or else with one other statistic."""
    agrees = np.zeros(len(row), bool)
    usable = np.isfinite(row) & (np.isfinite(others).sum(axis=0) >= _FEWEST_ROWS)
    if not usable.any():
        return _Agreement(agrees)
    row, others = row[usable], others[:, usable]
    count, spread = np.isfinite(others).sum(axis=0), np.nanstd(others, axis=0)
    # A spreadsheet calculates with the decimals that it hides.
    shown, hidden = _rounding(row[None]), 2 * _rounding(others)
    slack = shown + hidden / np.sqrt(count)
    is_sum = np.abs(row - np.nansum(others, axis=0)) <= shown + hidden * np.sqrt(count)
    is_sum &= np.abs(row) > np.nanmax(np.abs(others), axis=0)
    found = [is_sum | (np.abs(row - np.nanmean(others, axis=0)) <= slack)]
    if any_statistic:
        statistics = [f(others, axis=0) for f in (np.nanmedian, np.nanmin, np.nanmax)]
        statistics += [spread, np.nanstd(others, axis=0, ddof=1), count]
        found += [np.abs(row - statistic) <= slack for statistic in statistics]
    best = agrees[usable] = max(found, key=np.count_nonzero)
    chances = np.where(is_sum, _VERY_UNLIKELY, slack / np.maximum(spread, slack))
    return _Agreement(agrees, float(chances[best].prod()), bool((is_sum & best).any()))


def _sums_up(rows: _Rows, row: int, others: Array, *, follows_one: bool) -> bool:
    """Tell whether a row is a summary of the `others`."""
    numbers, labelled = rows.numbers[row], rows.labelled[row]
    given = np.isfinite(numbers)
    found = _agreement(numbers, rows.numbers[others], any_statistic=labelled or follows_one)
    if rows.placed[row] and not (rows.axes.any() and found.columns[rows.axes].all()):
        return False
    lacks_position = not rows.placed[row] and rows.placed[others].any()
    lacks_cell = (rows.filled[others].all(axis=0) & ~rows.filled[row]).any()
    mostly = 2 * found.columns.sum() > given.sum()
    if labelled:
        is_last = not rows.placed[row:].any()
        exceeds = numbers > 2 * np.fmax.reduce(np.abs(rows.numbers[others]), axis=0)
        return bool(
            mostly
            or not given.any()
            or 2 * exceeds.sum() > given.sum()  # A sum from before the last correction.
            or (lacks_position and is_last)
            or ((lacks_position or lacks_cell) and (found.columns.any() or follows_one))
        )
    has_name = (rows.filled[row] & ~given).any()
    if lacks_position or (lacks_cell and not has_name):
        return bool(found.has_sum or (mostly and found.chance <= _UNLIKELY))
    if found.columns.sum() < given.sum() or others.sum() < _FEWEST_UNMARKED:
        return False
    return found.has_sum or (not has_name and found.chance <= _VERY_UNLIKELY)


def _read(table: Table, has_geometry: Array | None) -> _Rows:
    numbers = np.column_stack([table.numbers_among_words(name) for name in table.attributes])
    filled, labelled = np.isfinite(numbers), np.zeros(len(table), bool)
    for index, (name, cells) in enumerate(table.attributes.items()):
        if name not in table.typed and not filled[:, index].all():
            filled[:, index] = [cell.lower() not in MISSING for cell in cells]
            labelled |= labelled_cells(cells)
    axes = np.array([name in coordinate_columns(table) for name in table.attributes])
    placed = np.isfinite(numbers[:, axes]).all(axis=1) & axes.any()
    return _Rows(numbers, filled, axes, labelled, placed if has_geometry is None else has_geometry)


def summary_rows(table: Table, has_geometry: Array | None = None) -> Array:
    """Mark the rows that sum up others. `has_geometry` marks a layer's features that have one."""
    found = np.zeros(len(table), bool)
    if not table.attributes or len(table) <= _FEWEST_ROWS:
        return found
    rows, place = _read(table, has_geometry), np.arange(len(table))
    set_apart = rows.labelled | ~rows.filled[:, 0] | (~rows.placed & rows.placed.any())
    for row in np.flatnonzero(set_apart | (place >= len(table) - _LAST_ROWS))[-_MOST_EXAMINED:]:
        above = (place < row) & ~found
        groups = [above]
        if found.any():  # A subtotal covers the rows since the one before.
            earlier = found & (place < place[above].max(initial=0))
            groups.append(above & (place > place[earlier].max(initial=-1)))
        if rows.labelled[row]:  # It may stand above its rows.
            groups.append(~rows.labelled & ~found)
        found[row] = any(
            _sums_up(rows, row, group, follows_one=found[row - 1])
            for group in groups
            if group.sum() >= _FEWEST_ROWS
        )
    return found
