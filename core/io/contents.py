"""Telling points from a raster, where a plain path may be either."""

from __future__ import annotations

import os
from pathlib import Path
from urllib.parse import urlsplit

from osgeo import gdal

from ..secrets import is_address
from ..windows_os import reachable
from .archives import ARCHIVE_ENDINGS
from .gdal_errors import quietly
from .points.files import OTHER_POINT_ENDINGS, starts_as_las
from .points.index import INDEX_ENDINGS
from .points.las_format import ENDINGS
from .points.text.recognition import Content
from .points.text.selection import content_if_readable

_RASTER_ENDINGS = (".tif", ".tiff", ".vrt", ".img", ".asc", ".jp2")


def holds_points(name: Path | str) -> bool | None:
    """Return None if there is no telling. A server is not asked: an address goes by its ending."""
    if is_address(name):
        path = urlsplit(str(name)).path.lower()
        if path.endswith(_RASTER_ENDINGS):
            return False
        return path.endswith((*ENDINGS, *INDEX_ENDINGS, ".zip", ".json")) or None
    local = reachable(name)
    ending = local.suffix.lower()
    if ending in (*ENDINGS, *INDEX_ENDINGS) or starts_as_las(local):
        return True
    if content_if_readable(local) is Content.POINTS:  # GDAL may take them for a sparse grid.
        return True
    if _opens_as_raster(local if os.path.exists(local) else name):
        return False
    if os.path.isdir(local) or ending in (*ARCHIVE_ENDINGS, *OTHER_POINT_ENDINGS):
        return True
    return False if os.path.exists(local) else None


def _opens_as_raster(name: Path | str) -> bool:
    with quietly():
        return gdal.Open(str(name)) is not None
    return False
