"""Numbering the returns of a tile whose first and last ones come in separate files.

A pulse with one return is in both. It counts once: the copy among the first returns is withheld.
"""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....progress import checkpoint
from ..las_format import HEADER_SIZE
from .las_copy import RECORD, STEPS

AT_ONCE = 1_000_000  # Returns.
_SINGLE, _FIRST_OF_TWO, _SECOND_OF_TWO, _WITHHELD = 0x11, 0x21, 0x22, 0b100
_MIXERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0x9E3779B97F4A7C15)


class Part(NamedTuple):
    """A copy that `write_las` has made."""

    path: Path
    origin: Array
    is_first: bool

    @property
    def returns(self) -> int:
        return (self.path.stat().st_size - HEADER_SIZE) // RECORD.itemsize


def number_returns(parts: Sequence[Part]) -> None:
    """Returns are dealt into piles on the disk by their position, and matched pile by pile."""
    pile_count = sum(part.returns for part in parts) // AT_ONCE + 1
    with tempfile.TemporaryDirectory(dir=parts[0].path.parent) as folder:
        piles = [Path(folder, str(number)) for number in range(pile_count)]
        sizes = _deal(parts, piles)
        is_first = np.array([part.is_first for part, _ in _pieces(parts)])
        for pile, of_pieces in zip(piles, sizes.T):
            checkpoint()
            keys = np.fromfile(pile, np.uint64)
            _in_both(keys, np.repeat(is_first, of_pieces)).tofile(pile)
        for (part, first), starts, counts in zip(_pieces(parts), sizes.cumsum(0) - sizes, sizes):
            records = _read(part, first)
            order, _ = _dealt(_keys(records, part.origin), pile_count)
            answers = zip(piles, counts, starts)
            single = np.empty(len(records), bool)
            single[order] = np.concatenate(
                [np.fromfile(pile, bool, count, offset=start) for pile, count, start in answers]
            )
            _write_numbers(part, first, records, single)


def _pieces(parts: Sequence[Part]) -> Iterator[tuple[Part, int]]:
    return ((part, first) for part in parts for first in range(0, part.returns, AT_ONCE))


def _read(part: Part, first: int) -> Array:
    checkpoint()
    return np.fromfile(part.path, RECORD, AT_ONCE, offset=HEADER_SIZE + first * RECORD.itemsize)


def _keys(records: Array, origin: Array) -> Array:
    """Mix each position into 64 bits. Two of ten million share them once in 400,000 tiles."""
    keys = np.zeros(len(records), np.uint64)
    for axis, start, mixer in zip("xyz", (*origin, 0), _MIXERS):
        keys += (records[axis].astype(np.int64) + round(start * STEPS)).view(np.uint64)
        keys *= np.uint64(mixer)
        keys ^= keys >> np.uint64(32)
    return keys


def _dealt(keys: Array, pile_count: int) -> tuple[Array, Array]:
    """Return the order that brings each pile's keys together, and the sizes of the piles."""
    piles = (keys % np.uint64(pile_count)).astype(np.uint16)
    return np.argsort(piles, kind="stable"), np.bincount(piles, minlength=pile_count)


def _deal(parts: Sequence[Part], piles: list[Path]) -> Array:
    """Return how many keys each piece of the files gave to each pile."""
    sizes = []
    for part, first in _pieces(parts):
        keys = _keys(_read(part, first), part.origin)
        order, counts = _dealt(keys, len(piles))
        for pile, share in zip(piles, np.split(keys[order], counts.cumsum()[:-1])):
            with pile.open("ab") as file:
                file.write(share.tobytes())
        sizes.append(counts)
    return np.array(sizes)


def _in_both(keys: Array, is_first: Array) -> Array:
    distinct, which = np.unique(keys, return_inverse=True)
    seen = np.zeros((2, len(distinct)), bool)
    seen[is_first.astype(np.intp), which] = True
    found: Array = (seen[0] & seen[1])[which]
    return found


def _write_numbers(part: Part, first: int, records: Array, single: Array) -> None:
    is_real = (records["x"] | records["y"] | records["z"]) != 0
    numbers = np.where(single, _SINGLE, _FIRST_OF_TWO if part.is_first else _SECOND_OF_TWO)
    records["returns"] = np.where(records["returns"], records["returns"], numbers * is_real)
    records["flags"] = _WITHHELD * (single & part.is_first)
    with part.path.open("r+b") as file:
        file.seek(HEADER_SIZE + first * RECORD.itemsize)
        file.write(records.view(np.uint8).data)
