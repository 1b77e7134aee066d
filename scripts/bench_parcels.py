"""Parcels scattered over a district, together and one by one."""

from __future__ import annotations

import importlib
import struct
import sys
import time
from pathlib import Path
from typing import Any

import laspy
import numpy as np
from bench_inputs import write_squares
from demo_survey import Array
from make_zip import ROOT
from osgeo import gdal

_PARCELS, _DISTRICT, _SIDE = 8, 20_000, 100  # The last two are metres.
_PLACE = slice(155, 211)  # In a LAS header: the offsets, and the bounds in x and y.
_MOSAIC = 3  # Copies a side, so that the heights reach beyond what a parcel needs.


def _forestline() -> Any:
    sys.path.append(str(ROOT.parent))
    return importlib.import_module(ROOT.name)


def _scattered_points(file: Path, shifts: Array, folder: Path) -> Path:
    folder.mkdir()
    for number, (east, north) in enumerate(shifts):
        content = bytearray(file.read_bytes())
        shift = (east, north, 0, east, east, north, north)
        place = np.frombuffer(content[_PLACE], "<f8") + shift
        content[_PLACE] = struct.pack("<7d", *place)
        (folder / f"{number}{file.suffix}").write_bytes(content)
    return folder


def _scattered_heights(file: Path, shifts: Array, out: Path) -> Path:
    _forestline().base_rasters(file, ndsm=out / "one.tif")
    one = gdal.Open(str(out / "one.tif"))
    west, cell, _, north, _, _ = one.GetGeoTransform()
    mosaic = np.tile(one.ReadAsArray(), (_MOSAIC, _MOSAIC))
    side, options = int(_DISTRICT / cell) + max(mosaic.shape), ["TILED=YES", "SPARSE_OK=YES"]
    path, driver = out / "district.tif", gdal.GetDriverByName("GTiff")
    whole = driver.Create(str(path), side, side, 1, gdal.GDT_Float32, options)
    west, north = west - one.RasterXSize * cell, north + one.RasterYSize * cell + _DISTRICT
    whole.SetGeoTransform((west, cell, 0, north, 0, -cell))
    whole.SetProjection(one.GetProjection())
    whole.GetRasterBand(1).SetNoDataValue(one.GetRasterBand(1).GetNoDataValue())
    for east, up in shifts:
        whole.GetRasterBand(1).WriteArray(mosaic, int(east / cell), int((_DISTRICT - up) / cell))
    whole.FlushCache()
    return path


def _seconds(source: object, corners: Array, out: Path) -> Array:
    """Return those on the clock and those of CPU."""
    (path := out / "scattered.gpkg").unlink(missing_ok=True)
    parcels = write_squares(path, corners, _SIDE)
    start = np.array([time.perf_counter(), time.process_time()])
    _forestline().forest_by_parcel(source, parcels, output=out / "verdicts.gpkg")
    return np.array([time.perf_counter(), time.process_time()]) - start


def time_scattered(file: Path, out: Path) -> None:
    """Each parcel lies in the middle of a copy of this file. QGIS's start is not counted."""
    shifts = np.random.default_rng(1).integers(0, _DISTRICT, (_PARCELS, 2))
    with laspy.open(file) as reader:
        corners = (reader.header.mins[:2] + reader.header.maxs[:2] - _SIDE) / 2 + shifts
    for name, source in (
        ("heights", _forestline().Heights(_scattered_heights(file, shifts, out))),
        ("points", _forestline().Points.of(_scattered_points(file, shifts, out / "scattered"))),
    ):
        together = _seconds(source, corners, out)
        alone = np.sum([_seconds(source, corner[None], out) for corner in corners], axis=0)
        print(
            f"{_PARCELS} scattered parcels on {name}: {together[0]:.1f} s together and "
            f"{alone[0]:.1f} s one by one; {together[1]:.1f} s and {alone[1]:.1f} s of CPU",
            flush=True,
        )
