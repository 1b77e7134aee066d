"""Checking a point file before any point is decoded, and cutting it into batches."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from ...errors import ForestlineError, file_error
from ...grid import Bounds
from ...requirements import require
from ...text import tr
from ..crs import Crs
from ..virtual_files import Readable, size_of
from . import las_chunks, las_crs, las_format
from .las_chunks import AGAIN, MAX_HEADER_BYTES, Chunk

__all__ = [
    "AGAIN",
    "Chunk",
    "Layout",
    "PointFile",
    "believable_bounds",
    "decoding",
    "open_point_file",
]

BATCH_POINTS = 1_300_000


@dataclass(frozen=True)
class Layout:
    """What it takes to turn a file's bytes into point records, and the bounds that it states."""

    path: Readable
    point_format: int
    record_size: int
    scales: tuple[float, ...]
    offsets: tuple[float, ...]
    compression: bytes
    stated_bounds: tuple[float, ...]
    stated_heights: tuple[float, float]


@dataclass(frozen=True)
class PointFile:
    layout: Layout
    crs: Crs
    count: int
    chunks: list[Chunk] = field(repr=False)
    copc: bool

    @property
    def path(self) -> Readable:
        return self.layout.path

    def batches(self, wanted: Callable[[Bounds], bool] | None = None) -> list[tuple[Chunk, ...]]:
        """Group the chunks, leaving out those whose bounds, in map units, are not `wanted`."""
        batches: list[list[Chunk]] = []
        count = BATCH_POINTS
        for chunk in self.chunks:
            if wanted and chunk.bounds and not wanted(chunk.bounds):
                continue
            if count + chunk.count > BATCH_POINTS:
                batches.append([])
                count = 0
            batches[-1].append(chunk)
            count += chunk.count
        return [tuple(batch) for batch in batches]


@contextmanager
def decoding(path: Readable) -> Iterator[None]:
    """Name the file in whatever laspy or lazrs raise. A Rust panic is not an `Exception`."""
    try:
        yield
    except (ForestlineError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except (PermissionError, FileNotFoundError) as error:
        raise file_error(
            path,
            tr("it cannot be opened ({reason})", reason=error.strerror),
            tr("Check the path and your access to it"),
        ) from error
    except BaseException as error:
        raise file_error(
            path, tr("the file is damaged or cut off ({error})", error=error), AGAIN
        ) from error


def believable_bounds(path: Readable) -> Bounds | None:
    """Return where a file's points lie, in map units; None if it must be decoded to tell."""
    with decoding(path), path.open("rb") as file:
        return las_format.believable_bounds(file)


def open_point_file(path: Readable) -> PointFile:
    laspy = require("laspy")
    with decoding(path), path.open("rb") as file:
        size = size_of(path)
        _check_sizes(path, file, size)
        header = laspy.LasHeader.read_from(file, read_evlrs=True)
        records = {(v.user_id, v.record_id): v for v in [*(header.evlrs or []), *header.vlrs]}
        layout = _layout(path, header, records)
        file.seek(0)
        header.point_count = header.point_count or las_format.legacy_count(
            file.read(las_format.HEADER_SIZE)
        )
        if header.are_points_compressed:
            index = records.get(las_format.COPC_RECORD)
            chunks = _compressed_chunks(file, header, layout, index, size)
        else:
            chunks = las_chunks.plain_chunks(path, header, size)
        copc = any(chunk.bounds for chunk in chunks)
        las_chunks.check_chunks(path, chunks, header.point_count, size)
        return PointFile(layout, _crs(header, records), header.point_count, chunks, copc)


def _compressed_chunks(
    file: IO[bytes], header: Any, layout: Layout, copc_index: Any, size: int
) -> list[Chunk]:
    """Believe a COPC index only if it lists the file's chunks: tools leave stale ones in copies."""
    nodes: list[Chunk] = []
    if copc_index is not None:
        with suppress(ValueError, ArithmeticError, AttributeError, OSError, struct.error):
            nodes = las_chunks.copc_chunks(file, header, copc_index)
    try:
        chunks = las_chunks.laz_chunks(layout.path, file, header, layout.compression, size)
    except Exception:
        if nodes and sum(node.count for node in nodes) == header.point_count:
            return nodes
        raise
    same = {(n.offset, n.count) for n in nodes} == {(c.offset, c.count) for c in chunks}
    return nodes if same else chunks


Records = dict[tuple[str, int], Any]  # laspy's records, by owner and number.


def _content(records: Records, owner: str, number: int) -> bytes:
    found = records.get((owner, number))
    return bytes(found.record_data_bytes()) if found else b""


def _layout(path: Readable, header: Any, records: Records) -> Layout:
    if not np.isfinite([header.scales, header.offsets]).all() or (header.scales == 0).any():
        raise file_error(path, tr("its header has an impossible scale or offset"), AGAIN)
    compressed = header.are_points_compressed
    return Layout(
        path=path,
        point_format=header.point_format.id,
        record_size=header.point_format.size,
        scales=tuple(header.scales.tolist()),
        offsets=tuple(header.offsets.tolist()),
        compression=_content(records, *las_format.LASZIP_RECORD) if compressed else b"",
        stated_bounds=(*header.mins[:2].tolist(), *header.maxs[:2].tolist()),
        stated_heights=(float(header.mins[2]), float(header.maxs[2])),
    )


def _crs(header: Any, records: Records) -> Crs:
    owner = "LASF_Projection"
    return las_crs.las_crs(
        wkt=_content(records, owner, las_crs.WKT) or _content(records, "liblas", las_crs.WKT),
        directory=_content(records, owner, las_crs.KEYS),
        doubles=_content(records, owner, las_crs.DOUBLES),
        text=_content(records, owner, las_crs.TEXT),
        wkt_first=bool(header.global_encoding.wkt),
    )


def _check_sizes(path: Readable, file: IO[bytes], size: int) -> None:
    """Refuse counts that would make a reader loop or allocate without end."""
    header = file.read(las_format.HEADER_SIZE)
    if not header.startswith(las_format.SIGNATURE):
        raise file_error(
            path, tr("it is not a LAS or LAZ file"), tr("Choose a point cloud, or remove it")
        )
    if len(header) < las_format.OLDEST_HEADER_SIZE:
        raise ValueError(tr("the header is incomplete"))
    least_size = las_format.record_count(header) * las_format.RECORD_HEADER_SIZE
    if not least_size <= las_format.points_start(header) <= min(size, MAX_HEADER_BYTES):
        raise ValueError(tr("the header is larger than the file"))
    offset, count = las_format.extended_records(header)
    for _ in range(count):
        file.seek(min(offset + las_format.EXTENDED_RECORD_LENGTH_AT, size))
        offset += las_format.EXTENDED_RECORD_HEADER_SIZE + int.from_bytes(file.read(8), "little")
        if offset > size:
            raise ValueError(tr("its last records are missing"))
    file.seek(0)
