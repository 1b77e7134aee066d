"""Listing the pieces of a LAS, LAZ or COPC file that can be decoded apart.

A `ValueError` says how the file is damaged; `headers.decoding` adds its name.
"""

from __future__ import annotations

import io
import struct
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from ...errors import ForestlineError, file_error
from ...grid import Bounds
from ...requirements import require
from ...text import figure, tr
from ..virtual_files import Readable
from .las_format import COPC_ENTRY, TABLE_POINTER

MAX_CHUNK_POINTS = 20_000_000
MAX_HEADER_BYTES = 2**28
AGAIN = tr("Copy or download it again")
_PLAIN_CHUNK_POINTS = 100_000
_MAX_PADDING_BYTES = 1024  # More than this behind the points means that they were miscounted.
_EMPTY_LAZ_BYTES = 128


@dataclass(frozen=True)
class Chunk:
    """Points that can be decoded on their own. Only COPC knows their bounds beforehand."""

    offset: int
    size: int
    count: int
    bounds: Bounds | None = None


def plain_chunks(path: Readable, header: Any, size: int) -> list[Chunk]:
    start, count, step = header.offset_to_point_data, header.point_count, header.point_format.size
    later = (header.start_of_first_evlr, header.start_of_waveform_data_packet_record)
    end = min(place for place in (*later, size) if place >= start)
    room = (end - start) // step
    allowed_spare = _MAX_PADDING_BYTES // step if count else 0
    if not 0 <= room - count <= allowed_spare:
        raise _miscounted(path, count, figure(room, ","))
    firsts = range(0, count, _PLAIN_CHUNK_POINTS)
    counts = [min(_PLAIN_CHUNK_POINTS, count - first) for first in firsts]
    return [Chunk(start + first * step, n * step, n) for first, n in zip(firsts, counts)]


def laz_chunks(path: Readable, file: IO[bytes], header: Any, vlr: bytes, size: int) -> list[Chunk]:
    lazrs, start, count = require("lazrs"), header.offset_to_point_data, header.point_count
    if count == 0 and size < start + _EMPTY_LAZ_BYTES:
        return []
    _check_chunk_table(file, start, size)
    file.seek(start)
    compression = lazrs.LazVlr(vlr)
    table = lazrs.read_chunk_table(file, compression)
    counts, lengths = [points for points, _ in table], [length for _, length in table]
    if table and count and not compression.uses_variable_size_chunks():
        # The table gives the last chunk the full size too.
        last = count - sum(counts[:-1])
        if not 0 < last <= counts[-1]:
            raise _miscounted(path, count, tr("about {count:,}", count=sum(counts)))
        counts[-1] = last
    offsets = start + TABLE_POINTER.size + np.cumsum([0, *lengths], dtype=np.int64)
    return [
        Chunk(int(offset), length, points)
        for offset, length, points in zip(offsets, lengths, counts)
        if points and length >= header.point_format.size
    ]


def _check_chunk_table(file: IO[bytes], start: int, size: int) -> None:
    file.seek(start)
    (place,) = TABLE_POINTER.unpack(file.read(TABLE_POINTER.size))
    if place == -1:  # A writer that could not seek back puts the pointer last.
        file.seek(-TABLE_POINTER.size, io.SEEK_END)
        (place,) = TABLE_POINTER.unpack(file.read(TABLE_POINTER.size))
    if not start < place <= size - 8:
        raise ValueError(tr("the index at its end is missing"))
    file.seek(place)
    _version, chunk_count = struct.unpack("<II", file.read(8))
    if chunk_count > (size - start) // 8:
        raise ValueError(tr("the index at its end is wrong"))


def copc_chunks(file: IO[bytes], header: Any, info: Any) -> list[Chunk]:
    """List the nodes of the octree, neighbours together, each with its bounds."""
    pages, seen, nodes = [(info.hierarchy_root_offset, info.hierarchy_root_size)], set(), []
    slack = float(max(header.scales[:2]))
    while pages:
        page = pages.pop()
        page_offset, page_size = page
        if page in seen or page_size > MAX_HEADER_BYTES:
            raise ValueError(tr("its COPC index is wrong"))
        seen.add(page)
        file.seek(page_offset)
        for level, i, j, _, offset, size, count in COPC_ENTRY.iter_unpack(file.read(page_size)):
            if count < 0:
                pages.append((offset, size))
            elif count:
                side = 2 * info.halfsize / 2**level
                west, south = (info.center[:2] - info.halfsize + side * np.array([i, j])).tolist()
                bounds = (west - slack, south - slack, west + side + slack, south + side + slack)
                nodes.append(((level, j, i, offset), Chunk(offset, size, count, bounds)))
    return [chunk for _, chunk in sorted(nodes, key=lambda node: node[0])]


def check_chunks(path: Readable, chunks: list[Chunk], count: int, size: int) -> None:
    if (held := sum(chunk.count for chunk in chunks)) != count:
        raise _miscounted(path, count, figure(held, ","))
    if any(chunk.offset + chunk.size > size for chunk in chunks):
        raise ValueError(tr("points are missing at its end"))
    if any(chunk.count > MAX_CHUNK_POINTS for chunk in chunks):
        raise file_error(
            path,
            tr("it is compressed in pieces of more than {limit:,} points", limit=MAX_CHUNK_POINTS),
            tr("Save it again as LAZ with the usual chunk size"),
        )


def _miscounted(path: Readable, stated: int, held: str) -> ForestlineError:
    return file_error(
        path,
        tr(
            "the file is cut off or its header is wrong: it promises {stated:,} points but holds "
            "{held}",
            stated=stated,
            held=held,
        ),
        tr("Copy or download it again, or repair the header"),
    )
