"""Keeping the flight strip of each return in the spool, and reading a strip's or a file's back."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .....arrays import Array, Columns, concatenate, run_lengths, run_starts, select
from .....tiling import arrayfile, spool

_MOST_STRIPS = 256  # Of a batch. With more, the field holds something else.
_COLUMNS = ("key", "strip", "returns", "top")


def with_strips(packed: Columns) -> Columns:
    """Shrink a part's column `strip` to a byte, and count each strip's returns in each bucket."""
    if not packed:
        return packed
    strips = packed.pop("strip")
    is_first = np.append(True, strips[1:] != strips[:-1])
    is_first[packed["starts"][:-1]] = True
    runs = np.flatnonzero(is_first)
    lengths = run_lengths(runs, len(strips))
    ids = np.flatnonzero(np.bincount(strips[runs]))
    ids = ids if len(ids) <= _MOST_STRIPS else ids[-1:]
    codes = np.searchsorted(ids, strips[runs]).astype(np.uint8)
    if len(ids) > 1:
        packed["strip"] = np.repeat(codes, lengths)
    rows = {
        "key": packed["keys"][np.searchsorted(packed["starts"], runs, "right") - 1],
        "strip": ids[codes],
        "returns": lengths,
        "top": spool.unpacked(np.maximum.reduceat(packed["records"], runs))["z"],
    }
    table = _summed(rows)
    return packed | {"strip_ids": ids, "strips": np.column_stack([table[n] for n in _COLUMNS])}


def _summed(rows: Columns) -> Columns:
    rows = select(rows, np.lexsort((rows["strip"], rows["key"])))
    starts = run_starts(rows["key"], rows["strip"])
    return select(rows, starts) | {
        "returns": np.add.reduceat(rows["returns"], starts),
        "top": np.maximum.reduceat(rows["top"], starts),
    }


@dataclass(frozen=True)
class Source:
    """A file's returns, or one strip's. `buckets` has their `key`, `returns` and `top`."""

    parts: dict[Path, Columns]
    buckets: Columns
    strip: int | None = None

    @classmethod
    def of_file(cls, paths: list[Path]) -> Source:
        parts = {p: arrayfile.load(p, "keys", "starts", "strip_ids", "strips") for p in paths}
        rows = _rows(parts)
        return cls(parts, _summed(rows | {"strip": 0 * rows["strip"]}))

    def strips(self) -> list[Source]:
        rows = _summed(_rows(self.parts))
        return [
            Source(self.parts, select(rows, rows["strip"] == strip), int(strip))
            for strip in np.unique(rows["strip"])
        ]

    def read(self, key: int) -> Columns:
        """Return the returns in one of its buckets, from that bucket's corner."""
        found = []
        for path, index in self.parts.items():
            span = slice(*index["starts"][np.searchsorted(index["keys"], [key, key + 1])])
            ids = index["strip_ids"]
            if span.start == span.stop or not (self.strip is None or self.strip in ids):
                continue
            with arrayfile.ArrayFile(path) as part:
                records = part.read("records", span)
                if self.strip is not None and len(ids) > 1:
                    records = records[part.read("strip", span) == np.searchsorted(ids, self.strip)]
            found.append(records)
        return spool.unpacked(np.concatenate(found))


def _rows(parts: dict[Path, Columns]) -> dict[str, Array]:
    return concatenate(dict(zip(_COLUMNS, index["strips"].T)) for index in parts.values())
