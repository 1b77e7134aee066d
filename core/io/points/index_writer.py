"""Writing a virtual point cloud (.vpc), as QGIS and its PDAL tools read it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...requirements import require
from ..crs import Crs
from ..reprojection import transform
from .headers import PointFile

_EXTENSIONS = [
    "https://stac-extensions.github.io/pointcloud/v1.0.0/schema.json",
    "https://stac-extensions.github.io/projection/v1.1.0/schema.json",
]
# STAC requires a date, and a LAS header does not say when the survey was flown.
_NO_DATE = "1970-01-01T00:00:00Z"

# laspy's name of an attribute: PDAL's name, type and size in bytes.
_ATTRIBUTES = {
    "X": ("X", "floating", 8),
    "Y": ("Y", "floating", 8),
    "Z": ("Z", "floating", 8),
    "intensity": ("Intensity", "unsigned", 2),
    "return_number": ("ReturnNumber", "unsigned", 1),
    "number_of_returns": ("NumberOfReturns", "unsigned", 1),
    "scan_direction_flag": ("ScanDirectionFlag", "unsigned", 1),
    "edge_of_flight_line": ("EdgeOfFlightLine", "unsigned", 1),
    "classification": ("Classification", "unsigned", 1),
    "synthetic": ("Synthetic", "unsigned", 1),
    "key_point": ("KeyPoint", "unsigned", 1),
    "withheld": ("Withheld", "unsigned", 1),
    "overlap": ("Overlap", "unsigned", 1),
    "scanner_channel": ("ScanChannel", "unsigned", 1),
    "scan_angle_rank": ("ScanAngleRank", "floating", 4),
    "scan_angle": ("ScanAngleRank", "floating", 4),
    "user_data": ("UserData", "unsigned", 1),
    "point_source_id": ("PointSourceId", "unsigned", 2),
    "gps_time": ("GpsTime", "floating", 8),
    "red": ("Red", "unsigned", 2),
    "green": ("Green", "unsigned", 2),
    "blue": ("Blue", "unsigned", 2),
    "nir": ("Infrared", "unsigned", 2),
}


class Entry(NamedTuple):
    """A file beside the index. `box` is its least x, y and z and then its most, in map units."""

    name: str
    file: PointFile
    box: list[float]


def write_index(target: Path, entries: Sequence[Entry], crs: Crs) -> None:
    """The links are relative, so that the folder can be moved."""
    index = {"type": "FeatureCollection", "features": [_item(entry, crs) for entry in entries]}
    target.write_text(json.dumps(index, indent=1), encoding="utf-8")


def _item(entry: Entry, crs: Crs) -> dict[str, Any]:
    west, south, low, east, north, high = entry.box
    corners = np.array([[west, east, east, west, west], [south, south, north, north, south]])
    outline = _outline(corners, crs)
    return {
        "type": "Feature",
        "stac_version": "1.0.0",
        "stac_extensions": _EXTENSIONS,
        "id": entry.name,
        "geometry": {"type": "Polygon", "coordinates": [outline.tolist()]},
        "bbox": [*outline.min(axis=0).tolist(), low, *outline.max(axis=0).tolist(), high],
        "properties": {
            "datetime": _NO_DATE,
            "pc:count": entry.file.count,
            "pc:type": "lidar",
            "pc:encoding": "laszip" if entry.file.layout.compression else "las",
            "pc:schemas": _schemas(entry.file.layout.point_format),
            "proj:wkt2": crs.wkt,
            "proj:bbox": entry.box,
            "proj:geometry": {"type": "Polygon", "coordinates": [corners.T.tolist()]},
        },
        "links": [],
        "assets": {"data": {"href": f"./{entry.name}", "roles": ["data"]}},
    }


def _outline(corners: Array, crs: Crs) -> Array:
    """Return degrees; or, like QGIS, map coordinates for a survey with no place on the globe."""
    degrees = np.column_stack(transform(corners[0], corners[1], crs, Crs.chosen("EPSG:4326")))
    return degrees if np.isfinite(degrees).all() else corners.T


def _schemas(point_format: int) -> list[dict[str, object]]:
    names = require("laspy").PointFormat(point_format).dimension_names
    known = (_ATTRIBUTES[name] for name in names if name in _ATTRIBUTES)
    return [{"name": name, "type": kind, "size": size} for name, kind, size in known]
