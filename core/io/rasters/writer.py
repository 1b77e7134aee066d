"""Writing tiled, compressed GeoTIFF one window at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...arrays import NO_DATA, Array
from ...grid import Grid
from ..crs import Crs
from ..gdal_errors import writing

FLOAT_NO_DATA = -9999.0
BLOCK = 512

Legend = Mapping[int, tuple[str, str]]  # Code: label, and colour as #rrggbb.


@dataclass(frozen=True)
class Bands:
    """What a raster holds. With a legend it is a byte raster of classes, otherwise floats."""

    names: Sequence[str]
    unit: str = ""
    legend: Legend = field(default_factory=dict)


@dataclass
class _Statistics:
    """Without stored ones QGIS takes a sample, which can miss the data of far-apart tiles."""

    count: int = 0
    total: float = 0
    squares: float = 0
    low: float = math.inf
    high: float = -math.inf

    def add(self, values: Array) -> None:
        known = values[np.isfinite(values) if values.dtype.kind == "f" else values != NO_DATA]
        if len(known):
            self.count += len(known)
            self.total += float(known.sum(dtype=float))
            self.squares += float(np.square(known, dtype=float).sum())
            self.low = min(self.low, float(known.min()))
            self.high = max(self.high, float(known.max()))

    def store(self, band: gdal.Band, cells: int) -> None:
        if self.count:
            mean = self.total / self.count
            spread = math.sqrt(max(self.squares / self.count - mean**2, 0))
            band.SetStatistics(self.low, self.high, mean, spread)
            band.SetMetadataItem("STATISTICS_VALID_PERCENT", f"{100 * self.count / cells:.4g}")


def write_raster(
    path: Path,
    grid: Grid,
    crs: Crs,
    bands: Bands,
    windows: Iterable[tuple[Grid, Sequence[Array]]],
    metadata: Mapping[str, str],
) -> None:
    """Windows should be whole blocks. Blocks that are never written take no room."""
    options = [
        *("TILED=YES", f"BLOCKXSIZE={BLOCK}", f"BLOCKYSIZE={BLOCK}", "INTERLEAVE=BAND"),
        *("COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER", "SPARSE_OK=YES"),
        "PREDICTOR=1" if bands.legend else "PREDICTOR=3",
    ]
    kind = gdal.GDT_Byte if bands.legend else gdal.GDT_Float32
    west, _, _, north = (edge / crs.unit for edge in grid.bounds)
    with writing(path):
        driver = gdal.GetDriverByName("GTiff")
        dataset = driver.Create(str(path), grid.width, grid.height, len(bands.names), kind, options)
        try:
            dataset.SetGeoTransform(
                (west, grid.cell / crs.unit, 0, north, 0, -grid.cell / crs.unit)
            )
            if crs.wkt:
                dataset.SetSpatialRef(crs.reference())
            dataset.SetMetadata(dict(metadata))
            if crs.scale != 1:
                dataset.SetMetadataItem("FORESTLINE_SCALE", str(crs.scale))
            for number, name in enumerate(bands.names, 1):
                _describe(dataset.GetRasterBand(number), name, bands)
            statistics = [_Statistics() for _ in bands.names]
            for window, layers in windows:
                for number, values in enumerate(layers, 1):
                    _write(dataset.GetRasterBand(number), grid, window, values)
                    statistics[number - 1].add(values)
            for number, found in enumerate(statistics, 1):
                found.store(dataset.GetRasterBand(number), grid.size)
            dataset.FlushCache()
        finally:
            del dataset  # Closes the file here, where a failure is still caught.


def _describe(band: gdal.Band, name: str, bands: Bands) -> None:
    band.SetDescription(name)
    band.SetUnitType(bands.unit)
    band.SetNoDataValue(NO_DATA if bands.legend else FLOAT_NO_DATA)
    band.SetMetadata(
        {f"CLASS_{code:d}": f"{colour} {label}" for code, (label, colour) in bands.legend.items()}
    )


def read_legend(path: Path | str) -> Legend:
    """Return the classes that `write_raster` recorded."""
    dataset = gdal.Open(str(path))
    found = dataset.GetRasterBand(1).GetMetadata()
    legend = {}
    for key, text in found.items():
        if key.startswith("CLASS_") and key.removeprefix("CLASS_").isdecimal():
            colour, _, label = text.partition(" ")
            legend[int(key.removeprefix("CLASS_"))] = (label, colour)
    return dict(sorted(legend.items()))


def read_range(path: Path | str) -> tuple[float, float]:
    """Return the least and greatest value that `write_raster` recorded."""
    dataset = gdal.Open(str(path))
    band = dataset.GetRasterBand(1)
    return band.GetMinimum() or 0, band.GetMaximum() or 0


def _write(band: gdal.Band, grid: Grid, window: Grid, values: Array) -> None:
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), np.float32(FLOAT_NO_DATA), values)
    band.WriteArray(values, window.col - grid.col, window.row - grid.row)
    band.FlushCache()  # Otherwise GDAL's cache grows to a twentieth of the machine's memory.
