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
from .rasters.text_grids import begins_as_grid
from .rasters.tile_files import comes_in_tiles, ending_of, list_tiles
from .virtual_files import size_of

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
    if comes_in_tiles(local):
        return not _holds_rasters(local)
    if content_if_readable(local) is Content.POINTS:  # GDAL may take them for a sparse grid.
        return True
    if _opens_as_raster(local if os.path.exists(local) else name):
        return False
    if os.path.isdir(local) or ending in (*ARCHIVE_ENDINGS, *OTHER_POINT_ENDINGS):
        return True
    return False if os.path.exists(local) else None


def _holds_rasters(path: Path) -> bool:
    """Point clouds count before the rasters that were delivered with them."""
    found = list_tiles(path)
    if any(file.name.lower().endswith((*ENDINGS, *INDEX_ENDINGS)) for file in found.others):
        return False
    texts = [tile.file for tile in found.tiles if tile.is_xyz]
    if texts:
        return begins_as_grid(max(texts, key=size_of))
    return any(ending_of(tile.file) not in (*ENDINGS, ".tar") for tile in found.tiles)


def _opens_as_raster(name: Path | str) -> bool:
    with quietly():
        return gdal.Open(str(name)) is not None
    return False
