"""Returns counted by height, for any number of units: cells, plots or stands.

Tallies of the parts of a unit add up exactly, so a metric does not depend on how it was cut.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, run_lengths, run_starts
from ..returns import ECHO_BITS

CODE_BITS = 16  # Centimetres up to 163 m, and the echo.
_BINS_A_RETURN = 8  # Up to this, counting is faster than sorting.


def height_codes(centimetres: Array, echoes: Array) -> Array:
    return centimetres << ECHO_BITS | echoes


@dataclass(frozen=True)
class Tally:
    """`keys` rise, and hold the unit above the height code. `voxels` and `land` are by unit."""

    keys: Array
    counts: Array
    voxels: Array  # Cubic metres of crown.
    land: Array  # Square metres with data.

    @classmethod
    def of(cls, units: Array, codes: Array, voxels: Array, land: Array) -> Tally:
        """Count returns, given the unit and the height code of each."""
        units, span = units.astype(np.int64, copy=False), int(codes.max(initial=0)) + 1
        if len(land) * span <= _BINS_A_RETURN * len(codes):
            counts = np.bincount(units * span + codes)
            bins = np.flatnonzero(counts > 0)
            unit = bins // span
            return cls(unit << CODE_BITS | bins - unit * span, counts[bins], voxels, land)
        keys = np.sort(units << CODE_BITS | codes)
        starts = run_starts(keys)
        return cls(keys[starts], run_lengths(starts, len(keys)), voxels, land)

    @classmethod
    def added(cls, parts: Sequence[Tally]) -> Tally:
        """Add up tallies of the same units."""
        if len(parts) == 1:
            return parts[0]
        keys = np.concatenate([part.keys for part in parts])
        counts = np.concatenate([part.counts for part in parts])
        order = np.argsort(keys, kind="stable")
        starts = run_starts(keys[order])
        return cls(
            keys=keys[order[starts]],
            counts=np.add.reduceat(counts[order], starts) if len(keys) else counts,
            voxels=np.sum([part.voxels for part in parts], axis=0),
            land=np.sum([part.land for part in parts], axis=0),
        )

    def __len__(self) -> int:
        return len(self.land)

    def each_unit(self) -> list[Tally]:
        """Return a tally of one unit for each of them."""
        ends = np.searchsorted(self.keys, np.arange(len(self) + 1, dtype=np.int64) << CODE_BITS)
        codes = self.keys & (2**CODE_BITS - 1)
        return [
            Tally(codes[a:b].copy(), self.counts[a:b].copy(), self.voxels[[n]], self.land[[n]])
            for n, (a, b) in enumerate(zip(ends, ends[1:]))
        ]

    @classmethod
    def in_a_row(cls, singles: Sequence[Tally]) -> Tally:
        """Undo `each_unit`."""
        return cls(
            keys=np.concatenate([one.keys | n << CODE_BITS for n, one in enumerate(singles)]),
            counts=np.concatenate([one.counts for one in singles]),
            voxels=np.concatenate([one.voxels for one in singles]),
            land=np.concatenate([one.land for one in singles]),
        )
