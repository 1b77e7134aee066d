"""Where a mosaic has tiles. Without a no-data value, GDAL reads the rest as 0."""

from __future__ import annotations

import re

import numpy as np
from osgeo import gdal

from ..arrays import Array

# GDAL writes this text itself, always in this form.
_PLACE = re.compile(r'<DstRect xOff="(.*?)" yOff="(.*?)" xSize="(.*?)" ySize="(.*?)"')


def tile_boxes(band: gdal.Band) -> Array | None:
    """Return rows of left, top, right and bottom pixel; None unless it is such a mosaic."""
    if band.GetNoDataValue() is not None:
        return None
    sources = (band.GetMetadata("vrt_sources") or {}).values()
    boxes = []
    for source in sources:
        if not (place := _PLACE.search(source)):  # This source covers everything.
            return None
        left, top, width, height = map(float, place.groups())
        boxes.append((left, top, left + width, top + height))
    return np.array(boxes) if boxes else None


def on_tiles(boxes: Array, place: tuple[int, ...]) -> Array:
    """Mark the pixels of a read that lie on a tile. `place` is as for GDAL's ReadAsArray."""
    left, top, width, height, columns, rows = place
    thinning = [columns / width, rows / height] * 2
    edges = np.rint((boxes - [left, top] * 2) * thinning).clip(0, [columns, rows] * 2).astype(int)
    covered = np.zeros((rows, columns), bool)
    for west, north, east, south in edges[(edges[:, 2:] > edges[:, :2]).all(axis=1)]:
        covered[north:south, west:east] = True
    return covered
