"""Copying a point cloud with new classes. Every other byte of its headers and points is kept.

Only the statistics that QGIS stored in it are dropped, since they count the old classes.
"""

from __future__ import annotations

import io
import itertools
import shutil
import struct
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ...arrays import Array
from ...progress import checkpoint
from ...requirements import require
from ..virtual_files import Converted
from . import las_format
from .headers import Chunk, PointFile
from .reader import decode

Edit = Callable[[Array], None]
Moves = dict[int, tuple[int, int]]  # A chunk's old place: its new place and size.
Moved = Callable[[int], int]  # Gives the new place of a byte in the extended records.

_COPIED_AT_ONCE = 2**20  # Bytes.


class _Record(NamedTuple):
    """An extended record, one of those behind the points."""

    start: int
    size: int
    is_stale: bool


def rewrite(file: PointFile, target: Path, edit: Edit) -> None:
    """`edit` changes a batch of raw records in place. A COPC file stays one."""
    in_order = replace(file, chunks=sorted(file.chunks, key=lambda chunk: chunk.offset))
    if isinstance(file.path, Converted):
        _compress(file.path, in_order, target, edit)
    elif file.layout.compression and file.chunks:
        _rewrite_compressed(in_order, target, edit)
    else:
        _rewrite_plain(in_order, target, edit)


def _edited(file: PointFile, edit: Edit) -> Iterator[tuple[tuple[Chunk, ...], Array]]:
    for batch in file.batches():
        checkpoint()
        records = decode(file.layout, batch)
        edit(records)
        yield batch, records


def _compress(source: Converted, file: PointFile, target: Path, edit: Edit) -> None:
    """What came in another format becomes LAZ."""
    laspy, lazrs = require("laspy"), require("lazrs")
    with source.open() as plain:
        header = laspy.LasHeader.read_from(plain)
    try:
        with target.open("w+b") as copy, laspy.LasWriter(copy, header, do_compress=True) as writer:
            for _, records in _edited(file, edit):
                points = records.reshape(-1).view(header.point_format.dtype())
                writer.write_points(laspy.PackedPointRecord(points, header.point_format))
    except lazrs.LazrsError as error:
        raise OSError(str(error)) from error


def _rewrite_plain(file: PointFile, target: Path, edit: Edit) -> None:
    with file.path.open("rb") as source, target.open("wb") as copy:
        header = source.read(las_format.HEADER_SIZE)
        source.seek(0)
        shutil.copyfileobj(source, copy)
        records_behind = _extended_records(header, source)
        if any(record.is_stale for record in records_behind):
            copy.truncate(records_behind[0].start)
            _append_extended_records(header, source, copy)
    with target.open("r+b") as copy:
        for batch, records in _edited(file, edit):
            copy.seek(batch[0].offset)
            copy.write(records.data)


def _rewrite_compressed(file: PointFile, target: Path, edit: Edit) -> None:
    lazrs = require("lazrs")
    compression = lazrs.LazVlr(file.layout.compression)
    with file.path.open("rb") as source, target.open("w+b") as copy:
        start = las_format.points_start(source.read(las_format.HEADER_SIZE))
        source.seek(0)
        header = source.read(start)
        copy.write(header)
        try:
            compressor = lazrs.ParLasZipCompressor(copy, compression)
            for batch, records in _edited(file, edit):
                if compression.uses_variable_size_chunks():
                    ends = np.cumsum([chunk.count for chunk in batch])[:-1]
                    compressor.compress_chunks([part.tobytes() for part in np.split(records, ends)])
                else:
                    compressor.compress_many(records.reshape(-1))
            compressor.done()
        except lazrs.LazrsError as error:
            raise OSError(str(error)) from error
        moved = _append_extended_records(header, source, copy)
        if file.copc:
            copy.seek(start)
            sizes = [size for count, size in lazrs.read_chunk_table(copy, compression) if count]
            first = start + las_format.TABLE_POINTER.size
            offsets = itertools.accumulate(sizes, initial=first)
            moves = {chunk.offset: new for chunk, new in zip(file.chunks, zip(offsets, sizes))}
            _move_index(header, copy, moved, moves)


def _extended_records(header: bytes, source: IO[bytes]) -> list[_Record]:
    start, count = las_format.extended_records(header)
    records = []
    for _ in range(count):
        source.seek(start)
        owner, size = las_format.owner_and_size(source.read(las_format.EXTENDED_RECORD_HEADER_SIZE))
        records.append(_Record(start, size, is_stale=owner == las_format.QGIS_OWNER))
        start += size
    return records


def _append_extended_records(header: bytes, source: IO[bytes], copy: IO[bytes]) -> Moved:
    records = _extended_records(header, source)
    kept = [record for record in records if not record.is_stale]
    first = copy.seek(0, io.SEEK_END)
    shifts = {}
    for record in kept:
        shifts[record] = copy.tell() - record.start
        source.seek(record.start)
        for done in range(0, record.size, _COPIED_AT_ONCE):
            copy.write(source.read(min(_COPIED_AT_ONCE, record.size - done)))

    def moved(place: int) -> int:
        around = (record for record in kept if 0 <= place - record.start < record.size)
        return place + next((shifts[record] for record in around), 0)

    if records:
        (waveforms,) = struct.unpack_from("<Q", header, las_format.WAVEFORMS_AT)
        copy.seek(las_format.WAVEFORMS_AT)  # The place and number of the records follow it.
        copy.write(struct.pack("<2QI", moved(waveforms), first if kept else 0, len(kept)))
    return moved


def _move_index(header: bytes, copy: IO[bytes], moved: Moved, moves: Moves) -> None:
    """Point the COPC index, whose pages have moved too, at the new chunks."""
    root, root_size = struct.unpack_from("<2Q", header, las_format.COPC_ROOT_AT)
    copy.seek(las_format.COPC_ROOT_AT)
    copy.write(struct.pack("<Q", moved(root)))
    pages = [(moved(root), root_size)]
    while pages:
        page_offset, page_size = pages.pop()
        copy.seek(page_offset)
        entries = list(las_format.COPC_ENTRY.iter_unpack(copy.read(page_size)))
        copy.seek(page_offset)
        for *node, offset, size, count in entries:
            place = (offset, size)
            if count > 0:
                place = moves[offset]
            elif count < 0:
                place = (moved(offset), size)
                pages.append(place)
            copy.write(las_format.COPC_ENTRY.pack(*node, *place, count))
