"""Decoding batches of points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, Columns
from ..errors import file_error
from ..requirements import require
from .point_headers import AGAIN, Chunk, Layout, decoding

NOISE_CLASSES = (7, 18)
NEAR_INFRARED_FORMATS = (8, 10)
MAX_COORDINATE = 1e9


def decode(layout: Layout, chunks: Sequence[Chunk], fields: Sequence[str] | None = None) -> Array:
    """Return the raw records, one row of bytes a point.

    Formats 6 to 10 compress each field apart, so only `fields` (lazrs's names) need decoding.
    """
    with decoding(layout.path), layout.path.open("rb") as file:
        data = bytearray()
        for chunk in chunks:
            file.seek(chunk.offset)
            data += file.read(chunk.size)
        if len(data) != sum(chunk.size for chunk in chunks):
            raise ValueError("points are missing")
        if not layout.compression:
            return np.frombuffer(data, np.uint8).reshape(-1, layout.record_size)
        lazrs = require("lazrs")
        records = np.empty((sum(chunk.count for chunk in chunks), layout.record_size), np.uint8)
        wanted = ("ALL",) if fields is None else ("XY_RETURNS_CHANNEL", *fields)
        selection = sum(getattr(lazrs, f"SELECTIVE_DECOMPRESS_{name}") for name in wanted)
        lazrs.decompress_points_with_chunk_table(
            bytes(data),
            layout.compression,
            records.reshape(-1),
            [(chunk.count, chunk.size) for chunk in chunks],
            lazrs.DecompressionSelection(selection),
        )
        return records


def _field(records: Array, offset: int, dtype: str) -> Array:
    layout = {"names": ["f"], "formats": [dtype], "offsets": [offset], "itemsize": records.shape[1]}
    values: Array = records.reshape(-1).view(layout)["f"]  # type: ignore[call-overload]
    return values


def millimetres(layout: Layout, records: Array, unit: float, vertical_unit: float) -> Columns:
    """Return `x`, `y` and `z` in whole millimetres, whatever the file's scale and offset."""
    points = {}
    for axis, (name, metres) in enumerate(zip("xyz", (unit, unit, vertical_unit))):
        values = _field(records, 4 * axis, "<i4") * (layout.scales[axis] * metres * 1000)
        # A little over a half, so that a value midway rounds the same from any offset.
        values += layout.offsets[axis] * metres * 1000 + 0.50037
        if len(values) and max(-values.min(), values.max()) > MAX_COORDINATE * 1000:
            raise file_error(
                layout.path, f"its header gives coordinates beyond {MAX_COORDINATE:g} m", AGAIN
            )
        points[name] = np.floor(values, out=values).astype(np.int64)
    return points


def classes(layout: Layout, records: Array) -> tuple[Array, Array]:
    """Return each point's class, and whether it is neither withheld nor noise."""
    if layout.point_format < 6:
        flags = records[:, 15].copy()
        codes, usable = flags & 31, flags < 128
    else:
        codes, usable = records[:, 16].copy(), records[:, 15] & 4 == 0
    for noise in NOISE_CLASSES:
        usable &= codes != noise
    return codes, usable


def set_classes(layout: Layout, records: Array, codes: Array) -> None:
    if layout.point_format < 6:
        records[:, 15] = records[:, 15] & 224 | codes
    else:
        records[:, 16] = codes


def colours(records: Array) -> Array:
    """Return near-infrared and red of format 8 or 10, as the halves of one integer."""
    return _field(records, 36, "<u2").astype(np.uint32) << 16 | _field(records, 30, "<u2")
