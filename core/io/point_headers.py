"""Checking a LAS or LAZ file before any point is decoded, and cutting it into batches."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..errors import ForestlineError, file_error
from ..grid import Bounds
from ..requirements import require
from . import las_crs
from .crs import Crs

BATCH_POINTS = 1_300_000
MAX_CHUNK_POINTS = 20_000_000
MAX_HEADER_BYTES = 2**28
AGAIN = "Copy or download it again"


@dataclass(frozen=True)
class Chunk:
    """Points that can be decoded on their own. Only COPC knows their bounds beforehand."""

    offset: int
    size: int
    count: int
    bounds: Bounds | None = None


@dataclass(frozen=True)
class Layout:
    """What it takes to turn a file's bytes into point records, and the bounds that it states."""

    path: Path
    point_format: int
    record_size: int
    scales: tuple[float, ...]
    offsets: tuple[float, ...]
    compression: bytes
    stated_bounds: tuple[float, ...]


@dataclass(frozen=True)
class PointFile:
    layout: Layout
    crs: Crs
    count: int
    chunks: list[Chunk] = field(repr=False)
    copc: bool

    @property
    def path(self) -> Path:
        return self.layout.path

    def batches(self, within: Bounds | None = None) -> list[tuple[Chunk, ...]]:
        """Group the chunks, leaving out those known to lie outside `within` (map units)."""
        batches: list[list[Chunk]] = []
        count = BATCH_POINTS
        for chunk in self.chunks:
            if within and chunk.bounds and not _overlap(chunk.bounds, within):
                continue
            if count + chunk.count > BATCH_POINTS:
                batches.append([])
                count = 0
            batches[-1].append(chunk)
            count += chunk.count
        return [tuple(batch) for batch in batches]


def _overlap(a: Bounds, b: Bounds) -> bool:
    return a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]


@contextmanager
def decoding(path: Path) -> Iterator[None]:
    """Name the file in whatever laspy or lazrs raise. A Rust panic is not an `Exception`."""
    try:
        yield
    except (ForestlineError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except (PermissionError, FileNotFoundError) as error:
        raise file_error(
            path, f"it cannot be opened ({error.strerror})", "Check the path and your access to it"
        ) from error
    except BaseException as error:
        raise file_error(path, f"the file is damaged or cut off ({error})", AGAIN) from error


def open_point_file(path: Path) -> PointFile:
    laspy = require("laspy")
    with decoding(path), path.open("rb") as file:
        size = path.stat().st_size
        _check_sizes(path, file, size)
        header = laspy.LasHeader.read_from(file, read_evlrs=True)
        records = {(v.user_id, v.record_id): v for v in [*(header.evlrs or []), *header.vlrs]}

        def record(owner: str, number: int) -> bytes:
            found = records.get((owner, number))
            return bytes(found.record_data_bytes()) if found else b""

        numbers = np.array([header.scales, header.offsets])
        if not np.isfinite(numbers).all() or (numbers[0] == 0).any():
            raise file_error(path, "its header has an impossible scale or offset", AGAIN)
        compression = record("laszip encoded", 22204) if header.are_points_compressed else b""
        layout = Layout(
            path,
            header.point_format.id,
            header.point_format.size,
            tuple(header.scales.tolist()),
            tuple(header.offsets.tolist()),
            compression,
            (*header.mins[:2].tolist(), *header.maxs[:2].tolist()),
        )
        copc = bool(compression) and ("copc", 1) in records
        if not header.are_points_compressed:
            chunks = _plain_chunks(path, header, size)
        elif copc:
            chunks = _copc_chunks(file, header, records["copc", 1])
        else:
            chunks = _laz_chunks(path, file, header, compression, size)
        _check_chunks(path, chunks, header.point_count, size)
        numbered = (las_crs.KEYS, las_crs.DOUBLES, las_crs.TEXT)
        crs = las_crs.las_crs(
            record("LASF_Projection", las_crs.WKT) or record("liblas", las_crs.WKT),
            *(record("LASF_Projection", number) for number in numbered),
            bool(header.global_encoding.wkt),
        )
        return PointFile(layout, crs, header.point_count, chunks, copc)


def _check_sizes(path: Path, file: BinaryIO, size: int) -> None:
    """Refuse counts that would make a reader loop or allocate without end."""
    start = file.read(375)
    if start[:4] != b"LASF":
        raise file_error(path, "it is not a LAS or LAZ file", "Choose a point cloud, or remove it")
    if len(start) < 227:
        raise ValueError("the header is incomplete")
    data_offset, record_count = struct.unpack_from("<II", start, 96)
    if data_offset > min(size, MAX_HEADER_BYTES) or record_count * 54 > data_offset:
        raise ValueError("the header is larger than the file")
    if start[25] >= 4:
        offset, count = struct.unpack_from("<QI", start, 235)
        for _ in range(count):
            file.seek(min(offset + 20, size))
            offset += 60 + int.from_bytes(file.read(8), "little")
            if offset > size:
                raise ValueError("its last records are missing")
    file.seek(0)


def _plain_chunks(path: Path, header: Any, size: int) -> list[Chunk]:
    start, count, step = header.offset_to_point_data, header.point_count, header.point_format.size
    later = (header.start_of_first_evlr, header.start_of_waveform_data_packet_record)
    room = (min(place for place in (*later, size) if place >= start) - start) // step
    if count > room or (room > count and (count == 0 or room - count > 1024 // step)):
        raise _miscounted(path, count, f"{room:,}")
    firsts = range(0, count, 100_000)
    counts = [min(100_000, count - first) for first in firsts]
    return [Chunk(start + first * step, n * step, n) for first, n in zip(firsts, counts)]


def _laz_chunks(path: Path, file: BinaryIO, header: Any, vlr: bytes, size: int) -> list[Chunk]:
    lazrs, start, count = require("lazrs"), header.offset_to_point_data, header.point_count
    if count == 0 and size < start + 128:
        return []
    file.seek(start)
    (table,) = struct.unpack("<q", file.read(8))
    if table == -1:
        file.seek(-8, io.SEEK_END)
        (table,) = struct.unpack("<q", file.read(8))
    if not start < table <= size - 8:
        raise ValueError("the index at its end is missing")
    file.seek(table + 4)
    if struct.unpack("<I", file.read(4))[0] > (size - start) // 8:
        raise ValueError("the index at its end is wrong")
    file.seek(start)
    compression = lazrs.LazVlr(vlr)
    entries = [list(entry) for entry in lazrs.read_chunk_table(file, compression)]
    if entries and count and not compression.uses_variable_size_chunks():
        last = count - sum(points for points, _ in entries[:-1])
        if not 0 < last <= entries[-1][0]:
            raise _miscounted(path, count, f"about {sum(points for points, _ in entries):,}")
        entries[-1][0] = last
    offsets = start + 8 + np.cumsum([0] + [length for _, length in entries], dtype=np.int64)
    return [
        Chunk(int(offset), length, points)
        for offset, (points, length) in zip(offsets, entries)
        if points and length >= header.point_format.size
    ]


def _copc_chunks(file: BinaryIO, header: Any, info: Any) -> list[Chunk]:
    """List the nodes of the octree, neighbours together, each with its bounds."""
    pages, seen, nodes = [(info.hierarchy_root_offset, info.hierarchy_root_size)], set(), []
    slack = float(max(header.scales[:2]))
    while pages:
        page = pages.pop()
        if page in seen or page[1] > MAX_HEADER_BYTES:
            raise ValueError("its COPC index is wrong")
        seen.add(page)
        file.seek(page[0])
        for level, i, j, _, offset, size, count in struct.iter_unpack("<4iQ2i", file.read(page[1])):
            if count < 0:
                pages.append((offset, size))
            elif count:
                side = 2 * info.halfsize / 2**level
                west, south = (info.center[:2] - info.halfsize + side * np.array([i, j])).tolist()
                bounds = (west - slack, south - slack, west + side + slack, south + side + slack)
                nodes.append(((level, j, i, offset), Chunk(offset, size, count, bounds)))
    return [chunk for _, chunk in sorted(nodes, key=lambda node: node[0])]


def _check_chunks(path: Path, chunks: list[Chunk], count: int, size: int) -> None:
    if (held := sum(chunk.count for chunk in chunks)) != count:
        raise _miscounted(path, count, f"{held:,}")
    if any(chunk.offset + chunk.size > size for chunk in chunks):
        raise ValueError("points are missing at its end")
    if any(chunk.count > MAX_CHUNK_POINTS for chunk in chunks):
        raise file_error(
            path,
            f"it is compressed in pieces of more than {MAX_CHUNK_POINTS:,} points",
            "Save it again as LAZ with the usual chunk size",
        )


def _miscounted(path: Path, stated: int, held: str) -> ForestlineError:
    return file_error(
        path,
        f"the file is cut off or its header is wrong: it promises {stated:,} points "
        f"but holds {held}",
        f"{AGAIN}, or repair the header",
    )
