"""Writing the points of a text file as LAS 1.4, to the thousandth of a map unit."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ....arrays import Array, Columns
from ....errors import file_error
from ....text import tr
from ...virtual_files import Readable
from ...xyz.reader import read_xyz
from ..las_format import HEADER_SIZE, SIGNATURE

STEPS = 1000  # In a map unit.
RECORD = np.dtype(
    {
        "names": ["x", "y", "z", "returns", "flags", "class"],
        "formats": ["<i4", "<i4", "<i4", "u1", "u1", "u1"],
        "offsets": [0, 4, 8, 14, 15, 16],
        "itemsize": 30,
    }
)
_POINT_FORMAT, _WKT_FLAG = 6, 16
_LARGEST = 2**31 - 1
# Signature, flags, version, software; sizes and format; scales, offsets, bounds; count.
_HEADER = struct.Struct("<4s2xH16x2B32x32s4xHI4xBH24x12d20xQ120x")


def write_las(file: Readable, target: Path, code: int) -> Array:
    """Return the origin of its x and y. `code` is the class of points that state none."""
    origin, count = np.zeros(2), 0
    low, high = np.full(3, _LARGEST), np.full(3, -_LARGEST)
    with target.open("wb") as copy:
        copy.seek(HEADER_SIZE)
        for points in read_xyz(file):
            if not count:
                origin = np.round([np.median(points["x"]), np.median(points["y"])], -3)
            records = _records(file, points, origin, code)
            copy.write(records.tobytes())
            count += len(records)
            placed = (records["z"] != -_LARGEST) & ~_at_zero(points)
            low = np.minimum(low, [records[a][placed].min(initial=_LARGEST) for a in "xyz"])
            high = np.maximum(high, [records[a][placed].max(initial=-_LARGEST) for a in "xyz"])
        offsets = np.append(origin, 0)
        bounds = np.array([high, low]) / STEPS + offsets
        _refuse_degrees(file, bounds)
        copy.seek(0)
        kind = (SIGNATURE, _WKT_FLAG, 1, 4, b"Forestline")
        sizes = (HEADER_SIZE, HEADER_SIZE, _POINT_FORMAT, RECORD.itemsize)
        copy.write(_HEADER.pack(*kind, *sizes, *[1 / STEPS] * 3, *offsets, *bounds.T.flat, count))
    return origin


def _at_zero(points: Columns) -> Array:
    found: Array = (points["x"] == 0) & (points["y"] == 0) & (points["z"] == 0)
    return found


def _records(file: Readable, points: Columns, origin: Array, code: int) -> Array:
    """Zeros stay zeros, and no height becomes an impossible one. Decoding warns of both."""
    records = np.zeros(len(points["x"]), RECORD)
    real = ~_at_zero(points)
    for axis, start in zip("xy", origin):
        steps = np.rint((points[axis] - start) * STEPS) * real
        if abs(steps[far := np.abs(steps).argmax()]) > _LARGEST:
            raise file_error(
                file,
                tr(
                    "its point at {x:.2f}, {y:.2f} lies thousands of kilometres from the others",
                    x=points["x"][far],
                    y=points["y"][far],
                ),
                tr("Correct or delete that line"),
            )
        records[axis] = steps
    has_height = np.abs(points["z"]) < _LARGEST // STEPS
    records["z"] = np.rint(np.where(has_height, points["z"], -_LARGEST / STEPS) * STEPS)
    records["class"] = points.get("class", code)
    if "number" in points and "count" in points:
        records["returns"] = points["number"] + 16 * points["count"]
    return records


def _refuse_degrees(file: Readable, bounds: Array) -> None:
    high, low = bounds[:, :2]
    if np.abs(bounds[:, :2]).max() <= 360 and 0 < (high - low).max() < 1:
        raise file_error(
            file,
            tr("it has no CRS and its coordinates look like degrees"),
            tr("Reproject it to a CRS in metres or feet"),
        )
