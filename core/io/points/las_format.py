"""Where things lie in a LAS 1.4, LAZ or COPC file. Places and sizes are in bytes."""

from __future__ import annotations

import struct
from typing import IO

ENDINGS = (".las", ".laz")
SIGNATURE = b"LASF"
OLDEST_HEADER_SIZE = 227
HEADER_SIZE = 375
RECORD_HEADER_SIZE = 54
EXTENDED_RECORD_HEADER_SIZE = 60
EXTENDED_RECORD_LENGTH_AT = 20
EXTENDED_RECORDS_AT = 235
WAVEFORMS_AT = 227
_MINOR_VERSION_AT = 25
_POINTS_START_AT = 96
_RECORD_COUNT_AT = 100
_LEGACY_COUNT_AT = 107
_COUNT_AT = 247
_POINT_FORMAT_AT, _COMPRESSED = 104, 0b1100_0000
_LONGEST_SIDE = 1e7  # Map units.
_SCALES_AT = 131  # Then the offsets, and the most and least x, y and z.

# The owner and number of a record.
LASZIP_RECORD = ("laszip encoded", 22204)
COPC_RECORD = ("copc", 1)
QGIS_OWNER = "qgis"  # Of the extended record in which QGIS keeps a file's statistics.

# Compressed points begin with the place of their chunk table.
TABLE_POINTER = struct.Struct("<q")

# The COPC record, always the first, keeps the place and size of the index's root page here.
COPC_ROOT_AT = HEADER_SIZE + RECORD_HEADER_SIZE + 40
# A node's level, column, row and layer; then its place, size and number of points.
# A negative number of points marks a further page of the index.
COPC_ENTRY = struct.Struct("<4iQ2i")

# These point formats compress each field as a layer: the record's size, and its layers. Every extra
# byte adds one to both.
LAYERS = {6: (30, 9), 7: (36, 10), 8: (38, 11), 9: (59, 10), 10: (67, 12)}


def layer_sizes(chunk: bytes | bytearray, point_format: int, record_size: int) -> tuple[int, ...]:
    """They follow the chunk's first point, which is not compressed, and its number of points."""
    usual_size, layers = LAYERS[point_format]
    return struct.unpack_from(f"<{layers + record_size - usual_size}I", chunk, record_size + 4)


def points_start(header: bytes) -> int:
    return int(struct.unpack_from("<I", header, _POINTS_START_AT)[0])


def record_count(header: bytes) -> int:
    return int(struct.unpack_from("<I", header, _RECORD_COUNT_AT)[0])


def legacy_count(header: bytes) -> int:
    """Return the 32-bit number of points, which is all that some writers of LAS 1.4 fill in."""
    return int(struct.unpack_from("<I", header, _LEGACY_COUNT_AT)[0])


def extended_records(header: bytes) -> tuple[int, int]:
    """Return the place and number of the records behind the points, which came with LAS 1.4."""
    if header[_MINOR_VERSION_AT] < 4:
        return 0, 0
    first, count = struct.unpack_from("<QI", header, EXTENDED_RECORDS_AT)
    return first, count


def owner_and_size(record_header: bytes) -> tuple[str, int]:
    """Return an extended record's owner, and its size together with this header."""
    owner, length = struct.unpack_from("<2x16s2xQ", record_header)
    return owner.partition(b"\0")[0].decode("latin-1"), EXTENDED_RECORD_HEADER_SIZE + length


def _point_count(header: bytes) -> int:
    count = struct.unpack_from("<Q", header, _COUNT_AT)[0] if header[_MINOR_VERSION_AT] >= 4 else 0
    return count or legacy_count(header)


def state_the_same_points(first: bytes, second: bytes) -> bool:
    """Compare two headers' numbers of points, and their bounds to within the coarsest scale."""
    ours, theirs = (struct.unpack_from("<12d", header, _SCALES_AT) for header in (first, second))
    slack = max(map(abs, ours[:3] + theirs[:3]))
    same_bounds = all(abs(a - b) <= slack for a, b in zip(ours[6:], theirs[6:]))
    return same_bounds and _point_count(first) == _point_count(second)


def is_copc(head: bytes) -> bool:
    return head[HEADER_SIZE + 2 :].startswith(COPC_RECORD[0].encode())


def stated_bounds(header: bytes) -> tuple[float, float, float, float] | None:
    """Return the header's bounds, with a little slack, if they are sane."""
    if not header.startswith(SIGNATURE) or len(header) < OLDEST_HEADER_SIZE:
        return None
    x_scale, y_scale, *_, east, west, north, south = struct.unpack_from("<10d", header, _SCALES_AT)
    slack = max(abs(x_scale), abs(y_scale))
    sane = 0 < east - west < _LONGEST_SIDE and 0 < north - south < _LONGEST_SIDE
    return (west - slack, south - slack, east + slack, north + slack) if sane else None


def believable_bounds(file: IO[bytes]) -> tuple[float, float, float, float] | None:
    """Return the header's bounds if they are sane and hold the first return."""
    header = file.read(HEADER_SIZE)
    if (bounds := stated_bounds(header)) is None:
        return None
    x_scale, y_scale, _, x_offset, y_offset = struct.unpack_from("<5d", header, _SCALES_AT)
    compressed = header[_POINT_FORMAT_AT] & _COMPRESSED
    # LAZ keeps the first point of a chunk as it is.
    file.seek(points_start(header) + (TABLE_POINTER.size if compressed else 0))
    if len(first := file.read(8)) < 8:
        return None
    raw_x, raw_y = struct.unpack("<2i", first)
    x, y = raw_x * x_scale + x_offset, raw_y * y_scale + y_offset
    west, south, east, north = bounds
    return bounds if west <= x <= east and south <= y <= north else None
