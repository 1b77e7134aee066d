"""Grids that are written as lines of x, y and z, in any order and with cells missing."""

from __future__ import annotations

import contextlib
import gzip
import html
import itertools
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from osgeo import gdal

from ...arrays import Array, concatenate
from ...errors import ForestlineError, file_error
from ...text import tr
from ..crs import Crs
from ..gdal_errors import closed, writing
from ..virtual_files import READ_ERRORS, Readable
from ..xyz.reader import read_xyz
from .tile_files import TileFile

_MOST_LINES = 200_000  # Rows or columns.
_MOST_CELLS = 4e8
_LEAST_FILLED = 0.005  # Scattered points lie on a grid of centimetres too, but fill next to none.
_ROUNDING = 0.1  # Of a cell: how far a written position may be from the true one.
_SMALLEST_CELL = 0.02  # Metres.
_BATCH = 2**18  # Lines.


class _Axis(NamedTuple):
    """The centre of the first cell, the cell size, and the number of cells."""

    first: float
    cell: float
    cells: int

    def places(self, positions: Array) -> Array:
        found: Array = np.rint((positions - self.first) / self.cell).astype(np.intp)
        return found


def _axis(positions: Array, default_cell: float) -> _Axis | None:
    """Fit even steps to sorted, distinct positions, or return None."""
    if len(positions) == 1:
        return _Axis(float(positions[0]), default_cell, 1)
    gaps = np.diff(positions)
    steps = np.rint(gaps / gaps[gaps < 1.5 * gaps.min()].mean())
    places = np.concatenate([[0], steps.cumsum()])
    measured = float(np.ptp(positions) / places[-1])
    # Text rounds the positions, so the roundest size that fits is the true one.
    for cell in (*(float(f"{measured:.{digits}g}") for digits in (2, 3, 4)), measured):
        origins = positions - places * cell
        if np.ptp(origins) <= min(_ROUNDING * cell, 0.011):
            first = float(origins.mean())
            even = round(first / (cell / 2)) * cell / 2
            is_even = abs(even - first) <= min(_ROUNDING * cell, 0.011) / 2
            return _Axis(even if is_even else first, cell, int(places[-1]) + 1)
    return None


def _axes(x: Array, y: Array) -> tuple[_Axis, _Axis] | None:
    """Return the columns from the west, and the rows from the north in negated y."""
    gaps = np.concatenate([np.diff(x), np.diff(y)])
    cell = float(f"{gaps.min():.4g}") if len(gaps) else 1.0
    across, down = _axis(x, cell), _axis(-y[::-1], cell)
    return (across, down) if across and down else None


def begins_as_grid(file: Readable) -> bool:
    """Tell a grid from scattered points, by the first lines."""
    with contextlib.suppress(ForestlineError):
        lines = concatenate(itertools.islice(read_xyz(file), 1))
        if lines and (axes := _axes(np.unique(lines["x"]), np.unique(lines["y"]))):
            is_once_each = len(np.unique(lines["x"] + 1j * lines["y"])) == len(lines["x"])
            return is_once_each and min(axis.cell for axis in axes) >= _SMALLEST_CELL
    return False


def _no_grid(file: Readable) -> ForestlineError:
    return file_error(
        file,
        tr("its lines are not a grid with one height in each cell"),
        tr("If they are the returns of a survey, give them as POINTS"),
    )


def _batches(spool: IO[bytes]) -> Iterator[Array]:
    spool.seek(0)
    while block := spool.read(3 * 8 * _BATCH):
        yield np.frombuffer(block).reshape(-1, 3).T


def read_grid(file: Readable) -> tuple[Array, tuple[float, ...]]:
    """Return the cells and their geotransform. A line gives a cell's centre, as in QGIS."""
    xs: Array = np.empty(0)
    ys, count = xs, 0
    with tempfile.TemporaryFile() as spool:
        for lines in read_xyz(file):
            xs, ys = np.union1d(xs, lines["x"]), np.union1d(ys, lines["y"])
            if max(len(xs), len(ys)) > _MOST_LINES:
                raise _no_grid(file)
            count += len(lines["x"])
            spool.write(np.column_stack([lines[axis] for axis in "xyz"]).tobytes())
        if not count or not (axes := _axes(xs, ys)):
            raise _no_grid(file)
        across, down = axes
        if count < _LEAST_FILLED * len(xs) * len(ys) or across.cells * down.cells > _MOST_CELLS:
            raise _no_grid(file)
        values = np.full((down.cells, across.cells), np.nan, np.float32)
        for x, y, z in _batches(spool):
            values[down.places(-y), across.places(x)] = z
        for x, y, z in _batches(spool):  # Of two heights for one cell, only the last was kept.
            kept = values[down.places(-y), across.places(x)]
            if not np.array_equal(kept, z.astype(np.float32), equal_nan=True):
                raise _no_grid(file)
    west, north = across.first - across.cell / 2, down.cell / 2 - down.first
    return values, (west, across.cell, 0, north, 0, -down.cell)


def _crs_beside(tile: TileFile) -> Crs:
    for file in tile.side_files:
        with file.open("rb") as stream:
            text = stream.read().decode("utf-8-sig", "replace")
        if stated := re.search(r"<SRS[^>]*>(.*?)</SRS>", text, re.DOTALL):
            text = html.unescape(stated[1])
        if (stated or file.name.lower().endswith(".prj")) and (crs := Crs.parse(text)):
            return crs
    return Crs()


def copy_path(tile: TileFile, folder: Path) -> Path:
    return folder / ("grid.tif" if tile.is_xyz else tile.file.name[: -len(".gz")])


def make_copy(tile: TileFile, folder: Path) -> None:
    """Write an XYZ grid or a gzipped raster as a file that GDAL reads quickly."""
    folder.mkdir(exist_ok=True)
    target = copy_path(tile, folder)
    if not tile.is_xyz:
        _unpack(tile, target)
        return
    values, geotransform = read_grid(tile.file)
    options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER"]
    form = (*values.shape[::-1], 1, gdal.GDT_Float32, options)
    driver, reference = gdal.GetDriverByName("GTiff"), _crs_beside(tile).reference()
    with writing(target), closed(driver.Create(str(target), *form)) as dataset:
        dataset.SetGeoTransform(geotransform)
        if reference:
            dataset.SetSpatialRef(reference)
        dataset.GetRasterBand(1).WriteArray(values)


def _unpack(tile: TileFile, target: Path) -> None:
    for file in tile.side_files:
        with file.open("rb") as stream:
            target.with_name(file.name).write_bytes(stream.read())
    try:
        with tile.file.open("rb") as packed, target.open("wb") as copy:
            shutil.copyfileobj(gzip.GzipFile(fileobj=packed), copy)
    except READ_ERRORS as error:
        cause = tr("the file is damaged or cut off ({error})", error=error)
        raise file_error(tile.file, cause, tr("Copy or download it again")) from error
