"""Copying a point cloud with new classes. Every other byte of its headers and points is kept."""

from __future__ import annotations

import shutil
import struct
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..arrays import Array
from ..progress import checkpoint
from ..requirements import require
from .point_headers import Chunk, PointFile
from .point_reader import decode

_COPC_ROOT = 375 + 54 + 40  # Where the COPC record keeps the place of the index.


def rewrite(file: PointFile, target: Path, edit: Callable[[Array], None]) -> None:
    """`edit` changes a batch of raw records in place. A COPC file stays one."""
    chunks = sorted(file.chunks, key=lambda chunk: chunk.offset)
    batches = replace(file, chunks=chunks).batches()

    def edited(batch: tuple[Chunk, ...]) -> Array:
        checkpoint()
        records = decode(file.layout, batch)
        edit(records)
        return records

    if not (file.layout.compression and chunks):
        shutil.copyfile(file.path, target)
        with target.open("r+b") as copy:
            for batch in batches:
                copy.seek(batch[0].offset)
                copy.write(edited(batch).data)
        return
    lazrs = require("lazrs")
    compression = lazrs.LazVlr(file.layout.compression)
    with file.path.open("rb") as source, target.open("w+b") as copy:
        (start,) = struct.unpack_from("<I", source.read(100), 96)
        source.seek(0)
        header = source.read(start)
        copy.write(header)
        try:
            compressor = lazrs.ParLasZipCompressor(copy, compression)
            for batch in batches:
                records = edited(batch)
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
            offsets = (start + 8 + np.cumsum([0, *sizes], dtype=np.int64)).tolist()
            moves = {chunk.offset: place for chunk, place in zip(chunks, zip(offsets, sizes))}
            _move_index(header, copy, shift, moves)


def _append_extended_records(header: bytes, source: BinaryIO, copy: BinaryIO) -> int:
    """Return how far they moved."""
    first, count = struct.unpack_from("<QI", header, 235) if header[25] >= 4 else (0, 0)
    if not count:
        return 0
    end = copy.seek(0, 2)
    source.seek(first)
    shutil.copyfileobj(source, copy)
    copy.seek(235)
    copy.write(struct.pack("<Q", end))
    return int(end - first)


def _move_index(
    header: bytes, copy: BinaryIO, shift: int, moves: dict[int, tuple[int, int]]
) -> None:
    root, size = struct.unpack_from("<2Q", header, _COPC_ROOT)
    copy.seek(_COPC_ROOT)
    copy.write(struct.pack("<Q", root + shift))
    pages = [(root + shift, size)]
    while pages:
        place, size = pages.pop()
        copy.seek(place)
        entries = list(struct.iter_unpack("<4iQ2i", copy.read(size)))
        copy.seek(place)
        for *key, offset, length, count in entries:
            moved = moves[offset] if count > 0 else (offset + shift * (count < 0), length)
            pages += [moved] if count < 0 else []
            copy.write(struct.pack("<4iQ2i", *key, *moved, count))
