"""Copying a point cloud with new classes. Every other byte of its headers and points is kept."""

from __future__ import annotations

import io
import itertools
import shutil
import struct
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from ...arrays import Array
from ...progress import checkpoint
from ...requirements import require
from . import las_format
from .headers import Chunk, PointFile
from .reader import decode

Edit = Callable[[Array], None]
Moves = dict[int, tuple[int, int]]  # A chunk's old place: its new place and size.


def rewrite(file: PointFile, target: Path, edit: Edit) -> None:
    """`edit` changes a batch of raw records in place. A COPC file stays one."""
    in_order = replace(file, chunks=sorted(file.chunks, key=lambda chunk: chunk.offset))
    if file.layout.compression and file.chunks:
        _rewrite_compressed(in_order, target, edit)
    else:
        _rewrite_plain(in_order, target, edit)


def _edited(file: PointFile, edit: Edit) -> Iterator[tuple[tuple[Chunk, ...], Array]]:
    for batch in file.batches():
        checkpoint()
        records = decode(file.layout, batch)
        edit(records)
        yield batch, records


def _rewrite_plain(file: PointFile, target: Path, edit: Edit) -> None:
    with file.path.open("rb") as source, target.open("wb") as copy:
        shutil.copyfileobj(source, copy)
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
        shift = _append_extended_records(header, source, copy)
        if file.copc:
            copy.seek(start)
            sizes = [size for count, size in lazrs.read_chunk_table(copy, compression) if count]
            first = start + las_format.TABLE_POINTER.size
            offsets = itertools.accumulate(sizes, initial=first)
            moves = {chunk.offset: new for chunk, new in zip(file.chunks, zip(offsets, sizes))}
            _move_index(header, copy, shift, moves)


def _append_extended_records(header: bytes, source: IO[bytes], copy: IO[bytes]) -> int:
    """Return how far they moved."""
    first, count = las_format.extended_records(header)
    if not count:
        return 0
    end = copy.seek(0, io.SEEK_END)
    source.seek(first)
    shutil.copyfileobj(source, copy)
    copy.seek(las_format.EXTENDED_RECORDS_AT)
    copy.write(struct.pack("<Q", end))
    return end - first


def _move_index(header: bytes, copy: IO[bytes], shift: int, moves: Moves) -> None:
    """Point the COPC index, whose pages moved by `shift`, at the new chunks."""
    root, root_size = struct.unpack_from("<2Q", header, las_format.COPC_ROOT_AT)
    copy.seek(las_format.COPC_ROOT_AT)
    copy.write(struct.pack("<Q", root + shift))
    pages = [(root + shift, root_size)]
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
                place = (offset + shift, size)
                pages.append(place)
            copy.write(las_format.COPC_ENTRY.pack(*node, *place, count))
