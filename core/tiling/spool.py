"""Decoded returns on disk, sorted into square buckets, at eight bytes each.

Every file is decoded once into the spool, and tiles then read only the buckets that they touch.
So neither the layout of the files nor the bounds in their headers matter.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import classes as las
from ..arrays import Array, Columns, concatenate, ranges, run_lengths, run_starts, select
from ..grid import Bounds, Grid
from .area import Area
from .arrayfile import ArrayFile

BUCKET_BITS = 15
BUCKET_METRES = 2**BUCKET_BITS / 1000
_WITHIN = 2**BUCKET_BITS - 1
_HALF = 2**31
AROUND = np.array(
    [(row << 32) + col for row in (-1, 0, 1) for col in (-1, 0, 1)]
)  # Added to a key.
SUMMARY = ("keys", "returns", "ground", "unclassified", "overlap")  # For each bucket of a part.
_CARRIED = ("extra", "strip")  # Columns that may go with the records.
# A record is one integer: from the top, z, then y and x within the bucket, then the class.
X_SHIFT = 8
_Y_SHIFT = X_SHIFT + BUCKET_BITS
_Z_SHIFT = _Y_SHIFT + BUCKET_BITS
_CLASS = 2**X_SHIFT - 1
# The top three bits of x and y, which say in which eighth of its bucket a record is.
EIGHTHS = 7 << (_Z_SHIFT - 3) | 7 << (_Y_SHIFT - 3)


def bucket_key(east: Array | int, north: Array | int) -> Array:
    """Order buckets by row and then by column, in one integer."""
    return (np.asarray(north, np.int64) << 32) + (np.asarray(east, np.int64) + _HALF)


def bucket_place(keys: Array) -> tuple[Array, Array]:
    return (keys & (2**32 - 1)) - _HALF, keys >> 32


def bucket_area(keys: Array, grid: Grid) -> Area:
    """Return the land of these sorted buckets."""
    runs = run_starts(keys - np.arange(len(keys)))
    east, north = bucket_place(keys[runs])
    boxes = np.column_stack([-north - 1, east, -north, east + run_lengths(runs, len(keys))])
    return Area(Grid(BUCKET_METRES, 0, 0, 0, 0), boxes).onto(grid)


def encode(points: Columns) -> Columns:
    """Prepare returns for `pack`: `x`, `y` and `z` in millimetres, `class`, maybe `extra`."""
    x, y, z = points["x"], points["y"], points["z"]
    if not len(x):
        return {}
    east, north = x >> BUCKET_BITS, y >> BUCKET_BITS
    # A scan line stays in one bucket for many returns, so whole runs of them are sorted.
    starts = run_starts(east, north)
    place = ((y & _WITHIN) << _Y_SHIFT) | ((x & _WITHIN) << X_SHIFT)
    encoded = {
        "east": east[starts],
        "north": north[starts],
        "lengths": run_lengths(starts, len(x)),
        "records": (z << _Z_SHIFT) | place | points["class"],
        "extents": np.array([[x.min(), y.min(), x.max(), y.max()]]),
    }
    return encoded | {name: points[name] for name in _CARRIED if name in points}


def pack(encoded: Columns) -> Columns:
    """Sort encoded returns into buckets."""
    if not encoded:
        return {}
    extent = np.append(encoded["extents"][:, :2].min(axis=0), encoded["extents"][:, 2:].max(axis=0))
    west, south, east, north = map(int, extent >> BUCKET_BITS)
    columns = east - west + 1
    # numpy sorts 16 bits by radix, in linear time.
    kind: type = np.uint16 if columns * (north - south + 1) < 2**16 else np.int64
    local: Array = ((encoded["north"] - south) * columns + (encoded["east"] - west)).astype(kind)
    runs, lengths = np.argsort(local, kind="stable"), encoded["lengths"]
    order = ranges((np.cumsum(lengths) - lengths)[runs], lengths[runs])
    firsts = run_starts(local[runs])
    starts = (np.cumsum(lengths[runs]) - lengths[runs])[firsts]
    records = encoded["records"].take(order)
    classes = records.astype(np.uint8)
    up, across = np.divmod(local[runs[firsts]].astype(np.int64), columns)
    packed = {
        "keys": bucket_key(across + west, up + south),
        "returns": run_lengths(starts, len(order)),
        **_class_counts(classes, starts),
        "starts": np.append(starts, len(order)),
        "records": records,
        "lowest": np.minimum.reduceat(records, starts) >> _Z_SHIFT,
        "highest": np.maximum.reduceat(records, starts) >> _Z_SHIFT,
        "extent": extent,
    }
    return packed | {name: encoded[name].take(order) for name in _CARRIED if name in encoded}


def _class_counts(codes: Array, starts: Array) -> Columns:
    """Count by bucket. "Unclassified" is all that may hide ground, unknown codes too."""
    counts = {}
    for name, chosen in (
        ("ground", (las.GROUND, *las.GROUND_LIKE)),
        ("above", (*las.VEGETATION, las.BUILDING)),
        ("overlap", (las.OVERLAP,)),
    ):
        member = np.logical_or.reduce([codes == code for code in chosen])
        counts[name] = np.diff(
            np.searchsorted(np.flatnonzero(member), np.append(starts, len(codes)))
        )
    counts["unclassified"] = (
        run_lengths(starts, len(codes)) - counts["ground"] - counts.pop("above")
    )
    return counts


def unpacked(records: Array) -> Columns:
    """Return `x` and `y` in millimetres from the bucket's corner, `z` and `class`."""
    return {
        "x": (records >> X_SHIFT) & _WITHIN,
        "y": (records >> _Y_SHIFT) & _WITHIN,
        "z": records >> _Z_SHIFT,
        "class": records & _CLASS,
    }


@dataclass(frozen=True)
class LeftOut:
    """Noise in the buckets with these sorted `keys`, and the number of the file that lists it.

    A file has `keys`, how many were `removed` in each, and their sorted records as `noise`.
    """

    folder: Path
    keys: Array
    files: Array

    def mark(self, keys: Array, starts: Array, records: Array) -> Array:
        """Mark the noise among the records of some buckets, each of which begins at its start."""
        found = np.zeros(len(records), bool)
        rows = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        for number in np.flatnonzero(self.keys[rows] == keys):
            with ArrayFile(self.folder / str(self.files[rows[number]])) as file:
                before = np.searchsorted(file.read("keys"), keys[number])
                ends = np.append(0, np.cumsum(file.read("removed")))
                noise = file.read("noise", slice(*ends[before : before + 2]))
            span = slice(*starts[number : number + 2])
            nearest = noise.take(np.searchsorted(noise, records[span]), mode="clip")
            found[span] = nearest == records[span]
        return found


@dataclass(frozen=True)
class Spool:
    """The parts, one for each decoded batch, and each part's bounds in millimetres."""

    folder: Path
    parts: Array
    extents: Array
    left_out: tuple[LeftOut, ...] = ()

    @property
    def bounds(self) -> Bounds:
        west, south = self.extents[:, :2].min(axis=0) / 1000
        east, north = self.extents[:, 2:].max(axis=0) / 1000
        return float(west), float(south), float(east), float(north)

    def bounds_of(self, keys: Array) -> Bounds:
        """Return the bounds of the returns in these buckets alone."""
        edges = []
        for extreme in (np.min, np.max):
            for axis, places in zip("xy", bucket_place(keys)):
                outermost = extreme(places)
                within = [
                    extreme(unpacked(self.bucket(k))[axis]) for k in keys[places == outermost]
                ]
                edges.append(float((outermost << BUCKET_BITS) + extreme(within)) / 1000)
        west, south, east, north = edges
        return west, south, east, north

    def read(self, bounds: Bounds, with_extra: bool, classes: Array | None = None) -> Columns:
        """Return at least the returns within these bounds, as they went into `encode`.

        `classes` says of each class code whether it is wanted.
        """
        low = np.floor(np.array(bounds[:2]) * 1000).astype(np.int64) - 1
        high = np.ceil(np.array(bounds[2:]) * 1000).astype(np.int64) + 1
        near = ((self.extents[:, :2] <= high) & (self.extents[:, 2:] >= low)).all(axis=1)
        pieces = [
            piece
            for part in self.parts[near]
            for piece in self._pieces(part, low, high, with_extra, classes)
        ]
        if not pieces:
            return {name: np.empty(0, np.int64) for name in ("x", "y", "z", "class")}
        points = concatenate(pieces)
        records = points.pop("records")
        return points | {"z": records >> _Z_SHIFT, "class": records.astype(np.uint8)}

    def bucket(self, key: Array) -> Array:
        """Return one bucket's records."""
        place, cells = np.array(bucket_place(key)), self.extents >> BUCKET_BITS
        found: list[Array] = [np.empty(0, np.int64)]
        for part in self.parts[((cells[:, :2] <= place) & (cells[:, 2:] >= place)).all(axis=1)]:
            with ArrayFile(self.folder / str(part)) as file:
                span = file.read("starts")[np.searchsorted(file.read("keys"), [key, key + 1])]
                found.append(file.read("records", slice(*span)))
        records = np.concatenate(found)
        for noise in self.left_out:
            records = records[~noise.mark(np.array([key]), np.array([0, len(records)]), records)]
        return records

    def heights(self, keys: Array) -> tuple[Array, Array]:
        """Return the lowest and highest millimetres that were decoded in these sorted buckets."""
        lowest, highest = np.full(len(keys), _HALF, np.int64), np.full(len(keys), -_HALF, np.int64)
        for part in self.parts:
            with ArrayFile(self.folder / str(part)) as file:
                own, low, high = map(file.read, ("keys", "lowest", "highest"))
            rows = np.searchsorted(keys, own).clip(max=len(keys) - 1)
            wanted = keys[rows] == own
            np.minimum.at(lowest, rows[wanted], low[wanted])
            np.maximum.at(highest, rows[wanted], high[wanted])
        return lowest, highest

    def _pieces(
        self, part: int, low: Array, high: Array, with_extra: bool, classes: Array | None
    ) -> list[Columns]:
        (west, south), (east, north) = low >> BUCKET_BITS, high >> BUCKET_BITS
        rows, pieces = np.arange(south, north + 1, dtype=np.int64), []
        with ArrayFile(self.folder / str(part)) as file:
            buckets, starts = file.read("keys"), file.read("starts")
            firsts = np.searchsorted(buckets, bucket_key(west, rows))
            ends = np.searchsorted(buckets, bucket_key(east, rows), "right")
            for row, first, end in zip(rows, firsts, ends):
                if first == end:
                    continue
                span = slice(starts[first], starts[end])
                records = file.read("records", span)
                corners = bucket_place(buckets[first:end])[0] << BUCKET_BITS
                x = np.repeat(corners, run_lengths(starts[first:end], starts[end]))
                x += (records >> X_SHIFT) & _WITHIN
                y = ((records >> _Y_SHIFT) & _WITHIN) + (row << BUCKET_BITS)
                piece = {"x": x, "y": y, "records": records}
                if with_extra and "extra" in file.names:
                    piece["extra"] = file.read("extra", span)
                keep = (x >= low[0]) & (x <= high[0])
                if row in (south, north):
                    keep &= (y >= low[1]) & (y <= high[1])
                for noise in self.left_out:
                    within = starts[first : end + 1] - starts[first]
                    keep &= ~noise.mark(buckets[first:end], within, records)
                if classes is not None:
                    # A mask picks long runs faster, and an index scattered rows.
                    keep = np.flatnonzero(keep & classes.take(records.astype(np.uint8)))
                pieces.append(select(piece, keep))
        return pieces
