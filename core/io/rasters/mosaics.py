"""Where a mosaic has tiles. Without a no-data value, GDAL reads the rest as 0."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...arrays import Array
from ...windows_os import resolved
from ..gdal_errors import quietly

# GDAL writes this text itself, always in this form.
_RECTANGLE = r' xOff="(.*?)" yOff="(.*?)" xSize="(.*?)" ySize="(.*?)"'
_TAKEN, _PLACED = re.compile(f"<SrcRect{_RECTANGLE}"), re.compile(f"<DstRect{_RECTANGLE}")
_FILE = re.compile(r'<SourceFilename relativeToVRT="(\d)".*?>(.*)</SourceFilename')
_DEEPEST = 3  # Mosaics within mosaics.


def tile_boxes(dataset: gdal.Dataset) -> Array | None:
    """Return rows of left, top, right and bottom pixel; None unless it is such a mosaic."""
    if dataset.GetRasterBand(1).GetNoDataValue() is not None:
        return None
    return _boxes(dataset, set())


def _box(rectangle: re.Match[str]) -> Array:
    left, top, width, height = map(float, rectangle.groups())
    return np.array([[left, top], [left + width, top + height]])


def _boxes(dataset: gdal.Dataset, outer: set[Path]) -> Array | None:
    """`outer` has the mosaics that led here, since one may name itself."""
    if (path := resolved(Path(dataset.GetDescription()))) in outer:
        return None
    boxes = []
    for source in _sources(dataset):
        if not (placed := _PLACED.search(source)):  # This source covers everything.
            return None
        whole, taken = _box(placed), _TAKEN.search(source)
        name = _file_of(dataset, source)
        mosaic = _opened(name) if name.lower().endswith(".vrt") else None
        inner = _boxes(mosaic, outer | {path}) if mosaic else None
        if inner is None or taken is None:
            boxes.append(whole.reshape(1, 4))
            continue
        low, high = _box(taken)
        shares = ((inner.reshape(-1, 2) - low) / (high - low)).clip(0, 1)
        boxes.append((whole[0] + shares * (whole[1] - whole[0])).reshape(-1, 4))
    return np.vstack(boxes) if boxes else None


def _sources(dataset: gdal.Dataset) -> list[str]:
    return list((dataset.GetRasterBand(1).GetMetadata("vrt_sources") or {}).values())


def _file_of(mosaic: gdal.Dataset, source: str) -> str:
    if not (named := _FILE.search(source)):
        return ""
    folder = os.path.dirname(mosaic.GetDescription()) if named[1] == "1" else ""
    return os.path.join(folder, html.unescape(named[2]))


def _opened(name: str) -> gdal.Dataset | None:
    with quietly():
        return gdal.Open(name)
    return None


def unopenable_files(mosaic: gdal.Dataset, depth: int = _DEEPEST) -> Iterator[str]:
    for name in filter(None, (_file_of(mosaic, source) for source in _sources(mosaic))):
        if (inner := _opened(name)) is None:
            yield name
        elif depth:
            yield from unopenable_files(inner, depth - 1)


def on_tiles(boxes: Array, place: tuple[int, ...]) -> Array:
    """Mark the pixels of a read that lie on a tile. `place` is as for GDAL's ReadAsArray."""
    left, top, width, height, columns, rows = place
    thinning = [columns / width, rows / height] * 2
    edges = np.rint((boxes - [left, top] * 2) * thinning).clip(0, [columns, rows] * 2).astype(int)
    covered = np.zeros((rows, columns), bool)
    for west, north, east, south in edges[(edges[:, 2:] > edges[:, :2]).all(axis=1)]:
        covered[north:south, west:east] = True
    return covered
