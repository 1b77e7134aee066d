"""Decoding batches of points."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Sequence

import numpy as np

from ...arrays import Array, Columns
from ...digests import file_digest
from ...errors import file_error
from ...requirements import require
from ...returns import FIRST_OF_MANY, LATER, SINGLE, UNNUMBERED
from ...text import tr
from ..remote.files import RemoteFile
from ..virtual_files import as_given
from .headers import AGAIN, Chunk, Layout, decoding

NOISE_CLASSES = (7, 18)
NEAR_INFRARED_FORMATS = (8, 10)
MAX_COORDINATE = 1e9

# The bytes of a LAS point record. Formats 0 to 5 keep the class in the low bits of the flags.
_FIRST_EXTENDED_FORMAT = 6
_RETURNS_AT = 14
_FLAGS_AT, _CLASS_AT, _RED_AT, _NEAR_INFRARED_AT = 15, 16, 30, 36
_LEGACY_TIME_AT, _TIME_AT, _UNTIMED_FORMATS = 20, 22, (0, 2)
_LEGACY_STRIP_AT, _STRIP_AT = 18, 20
_LEGACY_CLASS_BITS, _LEGACY_FLAG_BITS = 0b0001_1111, 0b1110_0000
_LEGACY_WITHHELD, _WITHHELD = 0b1000_0000, 0b0000_0100


def read_bytes(layout: Layout, chunks: Sequence[Chunk]) -> bytes:
    if isinstance(layout.path, RemoteFile):
        return bytes(layout.path.read([(chunk.offset, chunk.size) for chunk in chunks]))
    with decoding(layout.path), layout.path.open("rb") as file:
        pieces = []
        for chunk in chunks:
            file.seek(chunk.offset)
            pieces.append(file.read(chunk.size))
        data = b"".join(pieces)
        if len(data) != sum(chunk.size for chunk in chunks):
            raise ValueError(tr("points are missing"))
        return data


def digest(layout: Layout, chunks: Sequence[Chunk], is_first: bool) -> str:
    """Return a file's SHA-256 with its first batch; or each batch's, if only parts are read."""
    if isinstance(layout.path, RemoteFile):
        return hashlib.sha256(read_bytes(layout, chunks)).hexdigest()
    return file_digest(as_given(layout.path)) if is_first else ""


def decode(layout: Layout, chunks: Sequence[Chunk], fields: Sequence[str] | None = None) -> Array:
    """Return LAS point records, one row of bytes a point.

    Formats 6 to 10 compress each field apart, so only `fields` (lazrs's names) need decoding.
    """
    data = read_bytes(layout, chunks)
    with decoding(layout.path):
        if not layout.compression:
            return np.frombuffer(bytearray(data), np.uint8).reshape(-1, layout.record_size)
        lazrs = require("lazrs")
        records = np.empty((sum(chunk.count for chunk in chunks), layout.record_size), np.uint8)
        wanted = ("ALL",) if fields is None else ("XY_RETURNS_CHANNEL", *fields)
        selection = sum(getattr(lazrs, f"SELECTIVE_DECOMPRESS_{name}") for name in wanted)
        lazrs.decompress_points_with_chunk_table(
            data,
            layout.compression,
            records.reshape(-1),
            [(chunk.count, chunk.size) for chunk in chunks],
            lazrs.DecompressionSelection(selection),
        )
        return records


def _field(records: Array, offset: int, dtype: str) -> Array:
    if not len(records):
        return np.empty(0, dtype)
    return np.ndarray(len(records), dtype, np.ascontiguousarray(records), offset, records.shape[1:])


def raw_coordinates(records: Array, axis: int) -> Array:
    return _field(records, 4 * axis, "<i4")


def blank(records: Array) -> Array:
    """Return the rows that are zero from x to the return number: padding, or a hole in the file."""
    rows = np.flatnonzero(raw_coordinates(records, 2) == 0)
    return rows[~records[rows, :_FLAGS_AT].any(axis=1)]


def corners(layout: Layout, records: Array) -> Array:
    """Return two opposite corners of the box around the points, in map units; none if all blank."""
    padding = blank(records)
    if len(padding) == len(records):
        return np.empty((0, 3))
    axes = (np.delete(raw_coordinates(records, axis), padding) for axis in range(3))
    found: Array = np.transpose([(raw.min(), raw.max()) for raw in axes]) * layout.scales
    return found + layout.offsets


def millimetres(layout: Layout, records: Array, unit: float, vertical_unit: float) -> Columns:
    """Return `x`, `y` and `z` in whole millimetres, whatever the file's scale and offset."""
    points = {}
    for axis, (name, metres) in enumerate(zip("xyz", (unit, unit, vertical_unit))):
        values = raw_coordinates(records, axis) * (layout.scales[axis] * metres * 1000)
        # A little over a half, so that a value midway rounds the same from any offset.
        values += layout.offsets[axis] * metres * 1000 + 0.50037
        if len(values) and max(-values.min(), values.max()) > MAX_COORDINATE * 1000:
            raise file_error(
                layout.path,
                tr("its header gives coordinates beyond {limit:g} m", limit=MAX_COORDINATE),
                AGAIN,
            )
        points[name] = np.floor(values, out=values).astype(np.int64)
    return points


def classes(layout: Layout, records: Array) -> tuple[Array, Array]:
    """Return each point's class, and whether it is neither withheld nor noise."""
    if layout.point_format < _FIRST_EXTENDED_FORMAT:
        flags = records[:, _FLAGS_AT].copy()
        codes, usable = flags & _LEGACY_CLASS_BITS, flags < _LEGACY_WITHHELD
    else:
        codes, usable = records[:, _CLASS_AT].copy(), records[:, _FLAGS_AT] & _WITHHELD == 0
    for noise in NOISE_CLASSES:
        usable &= codes != noise
    return codes, usable


def echoes(layout: Layout, records: Array) -> Array:
    """Return what each point is to its pulse."""
    bits = 4 if layout.point_format >= _FIRST_EXTENDED_FORMAT else 3
    return _echo_meanings(bits).take(records[:, _RETURNS_AT])


@functools.cache
def _echo_meanings(bits: int) -> Array:
    """Tell each value of the byte that has a return's number and their count, in so many bits."""
    number, count = (np.arange(256) >> shift & (2**bits - 1) for shift in (0, bits))
    rules = {UNNUMBERED: number == 0, LATER: number > 1, FIRST_OF_MANY: count > 1}
    return np.select(list(rules.values()), list(rules), SINGLE).astype(np.uint8)


def gps_times(layout: Layout, records: Array) -> Array:
    """Return no times for the formats that have none."""
    if layout.point_format in _UNTIMED_FORMATS:
        return np.empty(0)
    extended = layout.point_format >= _FIRST_EXTENDED_FORMAT
    return _field(records, _TIME_AT if extended else _LEGACY_TIME_AT, "<f8")


def strips(layout: Layout, records: Array) -> Array:
    """Return the point source ids, which number the flight strips."""
    extended = layout.point_format >= _FIRST_EXTENDED_FORMAT
    return _field(records, _STRIP_AT if extended else _LEGACY_STRIP_AT, "<u2").copy()


def set_classes(layout: Layout, records: Array, codes: Array) -> None:
    if layout.point_format < _FIRST_EXTENDED_FORMAT:
        records[:, _FLAGS_AT] = records[:, _FLAGS_AT] & _LEGACY_FLAG_BITS | codes
    else:
        records[:, _CLASS_AT] = codes


def colours(records: Array) -> Array:
    """Return near-infrared and red of format 8 or 10, as the halves of one integer."""
    near_infrared = _field(records, _NEAR_INFRARED_AT, "<u2").astype(np.uint32)
    return near_infrared << 16 | _field(records, _RED_AT, "<u2")
