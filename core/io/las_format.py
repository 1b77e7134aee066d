"""Where things lie in a LAS 1.4, LAZ or COPC file. Places and sizes are in bytes."""

from __future__ import annotations

import struct

SIGNATURE = b"LASF"
OLDEST_HEADER_SIZE = 227
HEADER_SIZE = 375
RECORD_HEADER_SIZE = 54
EXTENDED_RECORD_HEADER_SIZE = 60
EXTENDED_RECORD_LENGTH_AT = 20
EXTENDED_RECORDS_AT = 235
_MINOR_VERSION_AT = 25
_POINTS_START_AT = 96
_RECORD_COUNT_AT = 100
_LEGACY_COUNT_AT = 107

# The owner and number of a record.
LASZIP_RECORD = ("laszip encoded", 22204)
COPC_RECORD = ("copc", 1)

# Compressed points begin with the place of their chunk table.
TABLE_POINTER = struct.Struct("<q")

# The COPC record, always the first, keeps the place and size of the index's root page here.
COPC_ROOT_AT = HEADER_SIZE + RECORD_HEADER_SIZE + 40
# A node's level, column, row and layer; then its place, size and number of points.
# A negative number of points marks a further page of the index.
COPC_ENTRY = struct.Struct("<4iQ2i")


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
