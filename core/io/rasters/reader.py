"""Reading any raster onto any grid, as floats with NaN for no data."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...arrays import Array
from ...errors import file_error
from ...grid import Grid
from ...text import tr
from ...windows_os import reachable
from ..crs import Crs
from ..gdal_errors import checked, closed, quietly
from ..height_units import unit_in_words
from ..reprojection import transform
from .mosaics import on_tiles, tile_boxes, unopenable_files
from .resampling import bilinear, nearest

_UNIT_KEYS = ("unit", "units", "unittype", "z_unit", "z_units", "zunits", "vertical_units")
_UNDECLARED_NO_DATA = (-9999, -99999, -32767, -32768)
_MESH = 32  # Cells between the points that are reprojected exactly.
_SMALL_WINDOW = 2**18  # Cells. A smaller window reads as many pixels as one of this size.
_OUTLINE_POINTS = 17  # Along each side.
REASON_BAND = "Reason"
_REMEDY = tr("Check the path, and that QGIS can show the file")


@dataclass(frozen=True)
class RasterFile:
    path: str
    crs: Crs
    geotransform: tuple[float, ...]
    shape: tuple[int, int]
    band_names: tuple[str, ...]
    height_unit: float | None
    files: tuple[Path, ...]
    band_count: int  # With alpha, as which GDAL tags the near-infrared of many images.
    no_data: float | None = None
    made_by: str = ""  # The Forestline tool that wrote it.
    recorded: tuple[str, ...] = ()  # The names of that tool's settings.
    tile_boxes: Array | None = field(default=None, compare=False)
    no_data_reads_as: float = math.nan
    precision: str = "float32"  # Class codes of eight digits need float64.
    label: str = ""  # Where `path` is a copy or lies in a zip, the name that the user knows.

    @property
    def name(self) -> str:
        return self.label or self.path

    def measured_as(self, crs: Crs) -> RasterFile:
        """Return the file with the unit and scale of a run's CRS, if that is the same system."""
        return replace(self, crs=crs) if self.crs.agrees_with(crs) else self

    @property
    def holds_reasons(self) -> bool:
        """Tell whether this is the output REASONS."""
        return bool(self.made_by) and self.band_names == (REASON_BAND,)

    @property
    def cell_sides(self) -> tuple[float, float]:
        _, a, b, _, c, d = self.geotransform
        return math.hypot(a, c) * self.crs.unit, math.hypot(b, d) * self.crs.unit

    @property
    def is_regular(self) -> bool:
        """Tell whether the cells are square and not rotated."""
        across, down = self.cell_sides
        drift = abs(across - down) * self.shape[0] / across
        _, _, x_per_row, _, y_per_column, _ = self.geotransform
        return drift < 0.01 and x_per_row == y_per_column == 0

    def outline(self, crs: Crs) -> tuple[Array, Array]:
        """Return points over the whole raster, in metres of another CRS."""
        west, a, b, north, c, d = self.geotransform
        rows, cols = np.meshgrid(*(np.linspace(0, n, _OUTLINE_POINTS) for n in self.shape))
        x, y = transform(west + a * cols + b * rows, north + c * cols + d * rows, self.crs, crs)
        good = np.isfinite(x + y)
        return x[good] * crs.unit, y[good] * crs.unit

    def grid(self) -> Grid:
        """Return its own grid, north up; square cells of the shorter side if it has none."""
        x, y = self.outline(self.crs)
        cell = self.cell_sides[0] if self.is_regular else min(self.cell_sides)
        height, width = (math.ceil(np.ptp(v) / cell - 0.02) for v in (y, x))
        return Grid.from_corner(float(x.min()), float(y.max()), cell, height, width)

    def lies_on(self, grid: Grid, crs: Crs) -> bool:
        if not (self.is_regular and not self.crs.geographic and self.crs.agrees_with(crs)):
            return False
        own = self.measured_as(crs).grid()
        offsets = np.array([own.x0 - grid.x0, own.y0 - grid.y0]) / grid.cell
        aligned = np.allclose(offsets, offsets.round(), rtol=0, atol=1e-3)
        return abs(own.cell / grid.cell - 1) < 1e-9 and aligned

    def read(self, window: Grid, crs: Crs, band: int = 1, smooth: bool = True) -> Array:
        """Resample bilinearly, or to the nearest cell unless `smooth`."""
        rows, cols = self._pixels(window, crs)
        inside = (rows >= 0) & (rows < self.shape[0]) & (cols >= 0) & (cols < self.shape[1])
        if not inside.any():
            return np.full(window.shape, np.nan, np.float32)
        top, bottom = _span(rows, inside, self.shape[0])
        left, right = _span(cols, inside, self.shape[1])
        # A much finer raster is thinned as it is read, to about two pixels across a cell.
        pixels_a_cell = (bottom - top) * (right - left) / max(window.size, _SMALL_WINDOW)
        step = max(int(math.sqrt(pixels_a_cell) / 2), 1)
        values = self.block(band, top, left, bottom - top, right - left, step)
        rows = np.nan_to_num(rows - top) * (values.shape[0] / (bottom - top))
        cols = np.nan_to_num(cols - left) * (values.shape[1] / (right - left))
        found = nearest(values, rows, cols)
        if smooth and not self.lies_on(window, crs):
            found = np.where(np.isnan(found), np.nan, bilinear(values, rows, cols))
        return np.where(inside, found, np.float32(np.nan)).astype(self.precision, copy=False)

    def thinned(self, side: int) -> Array:
        """Return evenly spread cells of the first band, at most `side` each way."""
        return self.block(1, 0, 0, *self.shape, step=-(-max(self.shape) // side))

    def _pixels(self, window: Grid, crs: Crs) -> tuple[Array, Array]:
        """Return the fractional pixel under each cell centre, as arrays that broadcast."""
        rows, cols = np.arange(window.height)[:, None], np.arange(window.width)[None]
        if self.crs.agrees_with(crs):
            x, y = (v / crs.unit for v in window.centres(rows, cols))
        else:
            knots = np.meshgrid(
                *(np.arange(0, n + _MESH, _MESH) for n in window.shape), indexing="ij"
            )
            x, y = window.centres(*knots)
            mesh = transform(x / crs.unit, y / crs.unit, crs, self.crs)
            x, y = (bilinear(v, rows / _MESH + 0.5, cols / _MESH + 0.5) for v in mesh)
        west, a, b, north, c, d = self.geotransform
        x, y = x - west, y - north
        if b == c == 0:
            return y / d + 1e-7, x / a + 1e-7
        return (a * y - c * x) / (a * d - b * c), (d * x - b * y) / (a * d - b * c)

    def block(self, number: int, top: int, left: int, height: int, width: int, step: int) -> Array:
        """Read a box of one band's pixels, or about every `step`-th of them."""
        place = (left, top, width, height, -(-width // step), -(-height // step))
        damaged = checked(
            self.name, tr("the raster is damaged or cut off"), tr("Copy or create it again")
        )
        with damaged, closed(gdal.Open(self.path)) as dataset:
            band = dataset.GetRasterBand(number)
            if (raw := band.ReadAsArray(*place)) is None:
                # Of a mosaic's file that does not open, GDAL tells only the first thread.
                raise RuntimeError(next(unopenable_files(dataset), self.path))
            with np.errstate(invalid="ignore"):
                known = np.abs(raw) < 1e30
            if not band.GetMaskFlags() & gdal.GMF_ALL_VALID:
                known &= band.GetMaskBand().ReadAsArray(*place) > 0
            for marker in _UNDECLARED_NO_DATA + ((65535,) if raw.dtype == np.uint16 else ()):
                known &= raw != marker
            if self.tile_boxes is not None:
                known &= on_tiles(self.tile_boxes, place)
            values = np.where(known, raw, np.nan)
            scale, offset = band.GetScale() or 1, band.GetOffset() or 0
        if (scale, offset) != (1, 0):
            values = values.astype(float) * scale + offset
        if not math.isnan(self.no_data_reads_as):
            values[~known] = self.no_data_reads_as
        return values.astype(self.precision, copy=False)

    def stored_windows(self, size: int) -> list[Grid]:
        """Return windows of its own grid outside which a sparse GeoTIFF or a mosaic is empty."""
        grid, dataset = self.grid(), gdal.Open(self.path)
        band = dataset.GetRasterBand(1)
        _, x_per_column, _, _, _, y_per_row = self.geotransform
        upright = self.is_regular and x_per_column > 0 > y_per_row
        if not upright or (self.no_data is None and self.tile_boxes is None):
            return [grid]
        found, waiting = [], [grid]
        while waiting:
            part = waiting.pop()
            place = (part.col - grid.col, part.row - grid.row, part.width, part.height)
            status = gdal.GDAL_DATA_COVERAGE_STATUS_DATA
            with quietly() as failures:
                status = band.GetDataCoverageStatus(*place)[0]
            if failures and dataset.GetDriver().ShortName == "VRT":
                # GDAL calls the land of a file that it cannot open empty, and complains only once.
                cause = tr("a file of the mosaic cannot be opened ({reason})", reason=failures[0])
                raise file_error(self.path, cause, tr("Restore it, or build the mosaic again"))
            if status == gdal.GDAL_DATA_COVERAGE_STATUS_EMPTY:
                continue
            if not status & gdal.GDAL_DATA_COVERAGE_STATUS_EMPTY or max(part.shape) <= size:
                found.append(part)
            elif status & gdal.GDAL_DATA_COVERAGE_STATUS_DATA:
                waiting += part.split(-(-max(part.shape) // 2))
        return found


def _span(pixels: Array, inside: Array, size: int) -> tuple[int, int]:
    """Return the start and stop of the rows or columns to read, with one more on each side."""
    chosen = np.broadcast_to(pixels, inside.shape)[inside]
    return max(int(chosen.min()) - 1, 0), min(int(chosen.max()) + 2, size)


def is_raster_file(path: Path | str) -> bool:
    """A damaged raster counts, so that it is refused as what it is."""
    with quietly():
        driver = gdal.IdentifyDriverEx(str(path), gdal.OF_RASTER)
        if driver is None or gdal.DCAP_VECTOR not in driver.GetMetadata_Dict():
            return driver is not None
        dataset = gdal.OpenEx(str(path), gdal.OF_RASTER)
        return bool(dataset and dataset.RasterCount)
    return False


def open_raster(path: Path | str, label: str = "") -> RasterFile:
    local = reachable(path)
    name = str(local.absolute() if local.exists() else path)  # Workers are elsewhere.
    with checked(label or name, tr("it cannot be opened as a raster"), _REMEDY):
        dataset = gdal.Open(name)
        bands = [dataset.GetRasterBand(n + 1) for n in range(dataset.RasterCount)]
    bands = [band for band in bands if band.GetColorInterpretation() != gdal.GCI_AlphaBand]
    geotransform = dataset.GetGeoTransform(can_return_null=True)
    if not bands:
        raise file_error(
            label or name,
            tr("it has no raster band of its own"),
            tr("Export one band as a GeoTIFF"),
        )
    _, a, b, _, c, d = geotransform or (0,) * 6
    if a * d == b * c or not np.isfinite(geotransform).all():
        raise file_error(label or name, tr("it has no map position"), tr("Georeference it first"))
    crs = Crs.of(dataset.GetSpatialRef())
    return RasterFile(
        path=name,
        crs=_true_to_scale(crs, dataset),
        geotransform=tuple(geotransform),
        shape=(dataset.RasterYSize, dataset.RasterXSize),
        band_names=tuple(band.GetDescription() for band in bands),
        height_unit=_stated_unit(bands[0]) or crs.vertical_unit,
        files=tuple(sorted(_files(dataset, set()))),
        band_count=dataset.RasterCount,
        no_data=bands[0].GetNoDataValue(),
        made_by=dataset.GetMetadataItem("FORESTLINE_TOOL") or "",
        recorded=_recorded(dataset),
        tile_boxes=tile_boxes(dataset),
        label=label,
    )


def _true_to_scale(crs: Crs, dataset: gdal.Dataset) -> Crs:
    middle = dataset.RasterXSize / 2, dataset.RasterYSize / 2
    x, y = gdal.ApplyGeoTransform(dataset.GetGeoTransform(), *middle)
    try:
        earlier = float(dataset.GetMetadataItem("FORESTLINE_SCALE"))
    except (TypeError, ValueError):
        earlier = None
    return crs.true_to_scale((x, y, x, y), earlier)


def _stated_unit(band: gdal.Band) -> float | None:
    notes = band.GetMetadata().items()
    texts = [band.GetUnitType(), *(text for key, text in notes if key.lower() in _UNIT_KEYS)]
    return next(filter(None, map(unit_in_words, texts)), None)


def _files(dataset: gdal.Dataset, found: set[Path]) -> set[Path]:
    """List the files behind a raster, through mosaics of mosaics."""
    for name in dataset.GetFileList() or []:
        if (path := Path(name)) not in found:
            found.add(path)
            if path.suffix.lower() == ".vrt":
                with quietly():
                    _files(gdal.Open(name) or dataset, found)
    return found


def _recorded(dataset: gdal.Dataset) -> tuple[str, ...]:
    try:
        return tuple(json.loads(dataset.GetMetadataItem("FORESTLINE_SETTINGS") or "{}"))
    except (TypeError, ValueError):
        return ()
