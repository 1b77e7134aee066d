"""Damage inside a LAZ file that still decodes, into points that were never there.

LAZ has no checksum. But a sound chunk compresses back to its own size, and a damaged one does not,
since its decoder stopped at the wrong byte. That test is slow, so only suspect chunks take it.
"""

from __future__ import annotations

import io
from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...errors import file_error
from ...requirements import require
from ...text import tr
from .headers import Layout, decoding
from .las_chunks import AGAIN, Chunk
from .las_format import LAYERS, TABLE_POINTER, layer_sizes
from .reader import decode, raw_coordinates, read_bytes

_BLANK = bytes(256)  # What a broken download leaves, and what compressed points hardly ever hold.
_MOST_TESTED = 2  # Chunks of a batch: under a wrong header, every one is suspect.
_SIZE_TOLERANCE = 4  # Bytes, by which encoders may end a chunk differently.
_BOUNDS_TOLERANCE = 1.0  # Map units.


def refuse_damage(layout: Layout, chunks: Sequence[Chunk], records: Array) -> None:
    """Refuse a file if the records that were decoded from these chunks are garbled."""
    if not layout.compression:
        return
    suspicion = _beyond_the_header(layout, chunks, records)
    suspicion[[_BLANK in read_bytes(layout, [chunk]) for chunk in chunks]] = np.inf
    for number in np.argsort(-suspicion, kind="stable")[:_MOST_TESTED]:
        chunk = chunks[number]
        if suspicion[number] > _BOUNDS_TOLERANCE and not _compresses_back(layout, chunk):
            raise file_error(
                layout.path,
                tr(
                    "the file is damaged after byte {offset:,}, where its points are garbled",
                    offset=chunk.offset,
                ),
                AGAIN,
            )


def _extremes(records: Array) -> tuple[Array, Array]:
    coordinates = np.array([raw_coordinates(records, axis) for axis in range(3)])
    return coordinates.min(axis=1), coordinates.max(axis=1)


def _beyond_the_header(layout: Layout, chunks: Sequence[Chunk], records: Array) -> Array:
    """Return how far each chunk's points reach past the stated bounds."""
    starts = np.cumsum([0, *(chunk.count for chunk in chunks[:-1])], dtype=np.int64)
    # Chunk by chunk, the records stay in the processor's cache for all three axes.
    extremes = np.array([_extremes(part) for part in np.split(records, starts[1:])])
    west, south, east, north = layout.stated_bounds
    beyond: Array = np.zeros(len(chunks))
    for axis, (low, high) in enumerate(((west, east), (south, north), layout.stated_heights)):
        for extreme in extremes[:, :, axis].T:
            values = extreme * layout.scales[axis] + layout.offsets[axis]
            beyond = np.fmax(beyond, np.fmax(low - values, values - high))
    return beyond


def _compresses_back(layout: Layout, chunk: Chunk) -> bool:
    lazrs, records = require("lazrs"), decode(layout, [chunk])
    with decoding(layout.path):
        copy = io.BytesIO()
        compressor = lazrs.LasZipCompressor(copy, lazrs.LazVlr(layout.compression))
        compressor.compress_many(records.reshape(-1))
        compressor.done()
    if layout.point_format not in LAYERS:
        (end,) = TABLE_POINTER.unpack_from(copy.getvalue())
        return abs(end - TABLE_POINTER.size - chunk.size) <= _SIZE_TOLERANCE
    stored, again = (
        layer_sizes(content, layout.point_format, layout.record_size)
        for content in (read_bytes(layout, [chunk]), copy.getvalue()[TABLE_POINTER.size :])
    )
    # The layer of a field that never changes is empty, but lazrs before 0.7 fills it.
    alike = all(abs(old - new) <= _SIZE_TOLERANCE for old, new in zip(stored, again) if old)
    return alike and layout.record_size + 4 * (1 + len(stored)) + sum(stored) == chunk.size
