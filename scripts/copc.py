"""Writes a COPC file, which laspy cannot do."""

from __future__ import annotations

import io
import struct
from pathlib import Path

import laspy
import lazrs
import numpy as np


def write_copc(path: Path, las: laspy.LasData, depth: int = 1) -> None:
    """Write points of format 6. The root has every 50th; each level below about four times more."""
    xyz = np.column_stack([las.x, las.y, las.z])
    half = np.ptp(xyz, axis=0).max() / 2 + 1
    centre = xyz.min(axis=0) - 0.5 + half
    level = np.full((len(xyz), 1), depth)
    for upper in reversed(range(depth)):
        level[:: max(50 // 4**upper, 2)] = upper
    place = (xyz - centre + half) * 2**level // (2 * half)
    keys = np.hstack([level, place.astype(int)])
    _, firsts, owner = np.unique(keys @ 256 ** np.arange(4)[::-1], True, True)
    nodes = keys[firsts]
    compression = lazrs.LazVlr.new_for_compression(6, 0, True)
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales, header.offsets, header.global_encoding.wkt = (
        las.header.scales,
        las.header.offsets,
        True,
    )
    header.vlrs.append(laspy.VLR("copc", 1, "", bytes(160)))
    header.vlrs.extend(las.header.vlrs.get("WktCoordinateSystemVlr"))
    header.vlrs.append(laspy.VLR("laszip encoded", 22204, "", bytes(compression.record_data())))
    header.point_count, header.are_points_compressed = len(xyz), True
    file = io.BytesIO()
    header.write_to(file)
    compressor = lazrs.LasZipCompressor(file, compression)
    groups = [las.points.array[owner.ravel() == n] for n in range(len(nodes))]
    compressor.compress_chunks([group.tobytes() for group in groups])
    compressor.done()
    file.seek(header.offset_to_point_data)
    table, offset, page = (
        lazrs.read_chunk_table(file, compression),
        header.offset_to_point_data + 8,
        b"",
    )
    for node, (count, size) in zip(nodes, table):
        page, offset = page + struct.pack("<4iQ2i", *node, offset, size, count), offset + size
    end = file.seek(0, io.SEEK_END)
    file.write(struct.pack("<H16sHQ32s", 0, b"copc", 1000, len(page), b"") + page)
    file.seek(235)
    file.write(struct.pack("<QI", end, 1))
    file.seek(375 + 54)
    file.write(struct.pack("<5d2Q", *centre, half, 1.0, end + 60, len(page)))
    path.write_bytes(file.getvalue())
