"""Array types, mask codes, and vectorised work on runs and groups."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, cast

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[Any]
else:
    Array = np.ndarray  # numpy 1.20 has no NDArray.
Columns = dict[str, Array]

NO_DATA = 255


def as_mask(yes: Array, known: Array) -> Array:
    """Return the byte mask: 1 yes, 0 no, 255 no data."""
    return np.where(known, yes.view(np.uint8), np.uint8(NO_DATA))


def count_codes(codes: Array) -> Array:
    """Return how often each value of a byte occurs."""
    return np.bincount(codes.ravel(), minlength=256)


def run_starts(*keys: Array) -> Array:
    """Return the index at which each run of equal keys begins."""
    first = np.zeros(len(keys[0]), bool)
    first[:1] = True
    for key in keys:
        first[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(first)


def run_lengths(starts: Array, total: int) -> Array:
    return np.diff(starts, append=total)


def ranges(starts: Array, lengths: Array) -> Array:
    """Concatenate `arange(start, start + length)` for every pair."""
    ends = np.cumsum(lengths)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - ends + lengths, lengths)


def best_in_group(group: Array, *preferences: Array) -> Array:
    """Return the index of each group's first row, ordered by the preferences in turn."""
    order = np.lexsort((*preferences[::-1], group))
    return order[run_starts(group[order])]


def select(columns: Columns, rows: Array) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def concatenate(parts: Iterable[Columns]) -> Columns:
    """Join tables that have the same columns. No parts give no columns."""
    tables = [part for part in parts if part]
    return {name: np.concatenate([t[name] for t in tables]) for name in (tables or [{}])[0]}


def shifted(padded: Array, margin: int, down: int, right: int) -> Array:
    """View the inside of an array padded by `margin`, moved by an offset."""
    height, width = padded.shape[-2:]
    rows = slice(margin + down, height - margin + down)
    return padded[..., rows, margin + right : width - margin + right]


def int_list(values: Array) -> list[int]:
    """Return Python's own integers. Some versions of numpy cannot tell mypy what `tolist` gives."""
    return cast("list[int]", values.tolist())
