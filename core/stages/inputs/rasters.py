"""Bringing a user's rasters onto the grid of a run, and refusing those that would be misread."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import NO_DATA, Array, Columns, as_mask
from ...errors import ForestlineError, file_error
from ...grid import Grid
from ...io.crs import MAX_AREA_DISTORTION, UNITS, Crs, unit_name
from ...io.raster_reader import RasterFile, open_raster
from ...io.raster_writer import Bands
from ...settings import MAX_HEIGHT, PathLike
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.store import Raster, Tiles
from ..frame import Frame, check_size
from ..run import Run

READING_RASTERS = Phase("Reading rasters", cost=3)

# Fixed, so that resampling cannot depend on the run's tile size.
IMPORT_TILE = 512
RASTER_CELLS = (0.02, 1000.0)
LOWEST_HEIGHT = -50.0
_HEIGHT_STEPS = (LOWEST_HEIGHT, 2, 10, 50, MAX_HEIGHT)


def mask_bands(yes: str, no: str = "Other") -> Bands:
    return Bands([yes], legend={0: (no, "#f5f0e1"), 1: (yes, "#1b6e3c")})


def warn_of_distortion(run: Run, frame: Frame) -> None:
    west, south, east, north = frame.grid.bounds
    distortion = frame.crs.area_distortion((west + east) / 2, (south + north) / 2)
    if abs(distortion) > MAX_AREA_DISTORTION:
        run.warn(
            f"{frame.crs.name} distorts areas here by {distortion:+.0%}, and so every area and "
            "width of this run. Reproject the data to a local CRS."
        )


def open_input(run: Run, path: PathLike) -> RasterFile:
    file = open_raster(path)
    run.reads(file.files)
    return file


def raster_frame(run: Run, path: PathLike) -> Frame:
    """Return the frame of a run that keeps this raster's grid."""
    file = open_input(run, path)
    file.crs.require_projected(path)
    cell = min(file.cell_sides)
    if not RASTER_CELLS[0] <= cell <= RASTER_CELLS[1]:
        raise file_error(
            path,
            f"its cells are {cell:g} m, and the limits are {RASTER_CELLS[0]:g} to "
            f"{RASTER_CELLS[1]:g} m",
            "If it is in degrees, reproject it; otherwise resample it",
        )
    grid = file.grid()
    check_size(grid, str(path))
    if not file.crs.wkt:
        run.warn(f"{path} has no CRS. Its coordinates were taken as metres.")
    frame = Frame(Area.of(grid, file.stored_windows(IMPORT_TILE)), file.crs, file.path)
    run.require_space(4 * frame.area.cells, file.path)
    warn_of_distortion(run, frame)
    return frame


def _import(
    tile: Grid,
    file: RasterFile,
    crs: Crs,
    band: int,
    smooth: bool,
    _content: str,
    convert: Callable[..., Columns],
    *args: Any,
) -> Columns:
    values = file.read(tile, crs, band, smooth)
    return {"known": np.array([np.isfinite(values).sum()]), **convert(values, *args)}


def import_raster(
    run: Run, frame: Frame, file: RasterFile, *convert: Any, band: int = 1, smooth: bool = True
) -> Tiles:
    """Store `function(values, *arguments)` of each tile; `convert` is these two in a row."""
    x, y = file.outline(frame.crs)
    west, south, east, north = frame.grid.bounds
    own = file.path == frame.source
    if not x.size or x.min() >= east or x.max() <= west or y.min() >= north or y.max() <= south:
        raise not_overlapping(file.path, frame)
    if not file.lies_on(frame.grid, frame.crs):
        onto = "square cells" if own else f"the grid of {frame.source}"
        run.warn(f"{file.path} was resampled to {onto} ({frame.grid.cell:g} m).")
    if frame.crs.wkt and not file.crs.wkt:
        run.warn(f"{file.path} has no CRS. {frame.crs.name} was assumed.")
    arguments = (file, frame.crs, band, smooth, run.content_stamp(file.files))
    tiles = run.tiles(_import, frame.area, *arguments, *convert, size=IMPORT_TILE)
    if not tiles.total("known").sum():
        if own:
            raise file_error(file.path, "every cell is no data", "Choose a raster with values")
        raise not_overlapping(file.path, frame)
    return tiles


def not_overlapping(path: Path | str, frame: Frame) -> ForestlineError:
    return file_error(
        path,
        f"it does not overlap {frame.source}",
        "Choose layers of the same area, and check that each has the right CRS",
    )


def _as_values(values: Array, unit: float) -> Columns:
    return {"values": values * np.float32(unit)}


def _as_mask(values: Array) -> Columns:
    known = np.isfinite(values) & (values != NO_DATA)
    other = values[known & (values != 0) & (values != 1)]
    counts = np.array([len(other), np.count_nonzero(other % 1), np.count_nonzero(values == 1)])
    return {"values": as_mask(values != 0, known), "counts": counts}


def _as_heights(values: Array, unit: float) -> Columns:
    values = values * np.float32(unit)
    below = np.array([np.count_nonzero(values <= step) for step in (*_HEIGHT_STEPS, np.inf)])
    too_high = values > MAX_HEIGHT
    extremes = np.unique(values[too_high])[:2]
    values[too_high | (values <= LOWEST_HEIGHT)] = np.nan
    return {"values": values, "below": below, "extremes": extremes}


@dataclass(frozen=True)
class RasterInputs:
    """Reads rasters onto a frame."""

    run: Run
    frame: Frame
    height_unit: str = "auto"
    unit_parameter: str = "HEIGHT_UNIT"

    @classmethod
    def on_grid_of(cls, run: Run, path: PathLike, height_unit: str = "auto") -> RasterInputs:
        run.phase(READING_RASTERS)
        return cls(run, raster_frame(run, path), height_unit)

    def values(self, path: PathLike, band: int = 1) -> Raster:
        file = open_input(self.run, path)
        return import_raster(self.run, self.frame, file, _as_values, 1.0, band=band).floats(
            "values"
        )

    def classes(self, path: PathLike) -> Raster:
        file = open_input(self.run, path)
        return import_raster(self.run, self.frame, file, _as_values, 1.0, smooth=False).floats(
            "values"
        )

    def elevations(self, path: PathLike) -> Raster:
        file = open_input(self.run, path)
        return import_raster(self.run, self.frame, file, _as_values, self._unit(file)).floats(
            "values"
        )

    def mask(self, path: PathLike, *, need_cells: bool = False) -> Raster:
        tiles = import_raster(
            self.run, self.frame, open_input(self.run, path), _as_mask, smooth=False
        )
        other, fractional, ones = tiles.total("counts")
        if fractional:
            raise file_error(
                path,
                "it is not a mask: it holds fractions",
                "Choose a raster of 1 (yes) and 0 (no)",
            )
        if other:
            self.run.warn(f"{path} holds values other than 0 and 1. They were taken as 1.")
        if need_cells and not other + ones:
            raise file_error(
                path, "the mask is empty here: no cell is 1", "Choose a mask that holds forest"
            )
        return tiles.mask("values")

    def heights(self, path: PathLike) -> Raster:
        """Read heights above ground."""
        file = open_input(self.run, path)
        if len(file.band_names) > 1:
            self.run.warn(
                f"{path} has {len(file.band_names)} bands. The first was taken as heights."
            )
        tiles = import_raster(self.run, self.frame, file, _as_heights, self._unit(file))
        sunk, low, shrubs, trees, plausible, known = tiles.total("below")
        # One repeated, impossible value is a no-data marker that the file fails to declare.
        marked = len(np.unique(tiles.gather("extremes")["extremes"])) == 1 and plausible > sunk
        too_high = 0 if marked else known - plausible
        counted = plausible - sunk + too_high
        if trees - sunk <= 0.01 * counted:
            raise file_error(
                path,
                "nearly all its values are over 50 m, so it looks like a surface model (DSM), or "
                "like centimetres, and not like metres above ground",
                "Subtract the terrain with 'Height model', or set HEIGHT_UNIT",
            )
        if too_high > min(0.02 * counted, max(0.2 * (known - low), 100)):
            raise file_error(
                path,
                f"{too_high / counted:.1%} of its values are over {MAX_HEIGHT:g} m, so they are in "
                "centimetres or feet, or it is a surface model (DSM)",
                "Set HEIGHT_UNIT, or subtract the terrain with 'Height model'",
            )
        if impossible := sunk + known - plausible:
            self.run.warn(f"{path}: {impossible:,} impossible heights were taken as no data.")
        if shrubs == sunk:
            self.run.warn(
                f"{path} has no cell under 10 m. Check that it holds heights above ground and "
                "is not a surface model (DSM)."
            )
        return tiles.floats("values")

    def _unit(self, file: RasterFile) -> float:
        unit = UNITS.get(self.height_unit) or file.height_unit
        if unit is None and file.crs.unit != 1:
            self.run.warn(
                f"{file.path} is mapped in {unit_name(file.crs.unit)} but does not state the unit "
                f"of its heights. Metres were assumed; set {self.unit_parameter} if that is wrong."
            )
        elif unit not in (None, 1):
            self.run.info(f"{file.path}: heights were converted from {unit_name(unit or 1)}.")
        return unit or 1.0
