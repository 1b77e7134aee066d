"""Bringing a user's rasters onto the grid of a run, and refusing those that would be misread."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....arrays import NO_DATA, Array, Columns, as_mask
from ....errors import ForestlineError, file_error, nothing_there
from ....forest.reasons import is_forest
from ....grid import Grid
from ....io.crs import UNITS, Crs, unit_name
from ....io.rasters.reader import RasterFile
from ....io.rasters.tile_sets import TileSet
from ....io.rasters.writer import Bands
from ....settings import MAX_HEIGHT, PathLike
from ....text import sentences, tr
from ....tiling.phases import Phase
from ....tiling.store import Raster, Tiles
from ...frame import Frame
from ...run import Run
from ..datums import shifted_onto
from . import height_checks as checks
from .edge_zeros import EdgeZeros, find_edge_zeros
from .frames import IMPORT_TILE, note_files_read, open_input, raster_frame
from .tiles import tiles_to_read
from .voids import Voids, find_voids, warn_of_open_land, without_small_voids

READING_RASTERS = Phase(tr("Reading rasters"), cost=3)


def mask_bands(yes: str, no: str = tr("Other")) -> Bands:
    return Bands([yes], legend={0: (no, "#f5f0e1"), 1: (yes, "#1b6e3c")})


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
    known, zeros = (np.array([np.count_nonzero(c)]) for c in (np.isfinite(values), values == 0))
    return {"known": known, "zeros": zeros, **convert(values, *args)}


def import_raster(
    run: Run, frame: Frame, file: RasterFile, *convert: Any, band: int = 1, smooth: bool = True
) -> Tiles:
    """Store `function(values, *arguments)` of each tile; `convert` is these two in a row."""
    file = replace(file, crs=shifted_onto(run, file.path, file.crs, frame))
    x, y = file.outline(frame.crs)
    west, south, east, north = frame.grid.bounds
    own = file.path == frame.source
    if not x.size or x.min() >= east or x.max() <= west or y.min() >= north or y.max() <= south:
        raise not_overlapping(file.path, frame)
    if not file.lies_on(frame.grid, frame.crs):
        path, cell = file.path, frame.grid.cell
        run.warn(
            tr("{path} was resampled to square cells ({cell:g} m).", path=path, cell=cell)
            if own
            else tr(
                "{path} was resampled to the grid of {source} ({cell:g} m).",
                path=path,
                source=frame.source,
                cell=cell,
            )
        )
    if frame.crs.wkt and not file.crs.wkt:
        run.warn(tr("{path} has no CRS. {crs} was assumed.", path=file.path, crs=frame.crs.name))
    if isinstance(file, TileSet):
        each, stamp = tiles_to_read(run, frame, file, IMPORT_TILE)
        arguments: tuple[Any, ...] = (frame.crs, band, smooth, stamp)
    else:
        note_files_read(run, frame, file)
        each, arguments = None, (file, frame.crs, band, smooth, run.content_stamp(file.files))
    tiles = run.tiles(_import, frame.area, *arguments, *convert, size=IMPORT_TILE, each=each)
    if not tiles.total("known").sum():
        if own:
            raise nothing_there(
                file.path, tr("every cell is no data"), tr("Choose a raster with values")
            )
        raise not_overlapping(file.path, frame)
    return tiles


def not_overlapping(path: Path | str, frame: Frame) -> ForestlineError:
    return file_error(
        path,
        tr("it does not overlap {source}", source=frame.source),
        tr("Choose layers of the same area, and check that each has the right CRS"),
    )


def _as_values(values: Array, unit: float) -> Columns:
    return {"values": values * np.float32(unit)}


def _as_mask(values: Array, are_reasons: bool) -> Columns:
    known = np.isfinite(values) & (values != NO_DATA)
    if are_reasons:
        values = is_forest(np.nan_to_num(values)).view(np.uint8)
    other = values[known & (values != 0) & (values != 1)]
    counts = np.array([len(other), np.count_nonzero(other % 1)])
    return {"values": as_mask(values != 0, known), "counts": counts}


def _as_heights(values: Array, unit: float, no_data_is_open: bool) -> Columns:
    values = values * np.float32(unit)
    # Zeros that stand for no data would hide a surface model or a wrong unit.
    found = checks.tally(np.where(values == 0, np.nan, values) if no_data_is_open else values)
    impossible = (values > MAX_HEIGHT) | (values <= checks.LOWEST_HEIGHT)
    values[impossible] = 0 if no_data_is_open else np.nan
    return {"values": values, **found}


@dataclass
class RasterInputs:
    """Reads rasters onto a frame. Read the canopy heights first: they may settle `implied_unit`."""

    run: Run
    frame: Frame
    height_unit: str = "auto"
    unit_parameter: str = "HEIGHT_UNIT"
    no_data_is_open: bool = False
    implied_unit: float | None = None  # Of rasters that are mapped in feet and state none.
    edge_zeros: str = "auto"
    doubtful_zeros: Raster | None = None  # Those of the canopy heights that may be no data.

    @classmethod
    def on_grid_of(
        cls, run: Run, path: PathLike, height_unit: str = "auto", no_data_is_open: bool = False
    ) -> RasterInputs:
        run.phase(READING_RASTERS)
        frame = raster_frame(run, path, whole=no_data_is_open)
        return cls(run, frame, height_unit, no_data_is_open=no_data_is_open)

    def values(self, path: PathLike, band: int = 1) -> Raster:
        file = open_input(self.run, path)
        return import_raster(self.run, self.frame, file, _as_values, 1.0, band=band).floats(
            "values"
        )

    def classes(self, path: PathLike, band: int = 1) -> Raster:
        file = open_input(self.run, path)
        return import_raster(
            self.run, self.frame, file, _as_values, 1.0, band=band, smooth=False
        ).floats("values")

    def elevations(self, path: PathLike) -> Raster:
        return self._import_elevations(open_input(self.run, path)).floats("values")

    def surface(self, path: PathLike) -> Raster:
        """Read elevations, and fill their small voids."""
        file = open_input(self.run, path)
        return self._filled(file, self._import_elevations(file))

    def echo_ratio(self, path: PathLike) -> Raster:
        file = open_input(self.run, path)
        return self._filled(file, import_raster(self.run, self.frame, file, _as_values, 1.0))

    def mask(self, path: PathLike) -> Raster:
        """Read a mask. A raster of reasons gives its forest."""
        file = open_input(self.run, path)
        tiles = import_raster(
            self.run, self.frame, file, _as_mask, file.holds_reasons, smooth=False
        )
        other, fractional = tiles.total("counts")
        if fractional:
            raise file_error(
                path,
                tr("it is not a mask: it holds fractions"),
                tr("Choose a raster of 1 (yes) and 0 (no)"),
            )
        if other:
            self.run.warn(
                tr("{path} holds values other than 0 and 1. They were taken as 1.", path=path)
            )
        return tiles.mask("values")

    def reasons(self, path: PathLike) -> Raster | None:
        """Return the codes, if this mask is a raster of reasons."""
        return self.classes(path) if open_input(self.run, path).holds_reasons else None

    def heights(self, path: PathLike) -> Raster:
        """Read heights above ground."""
        file = open_input(self.run, path)
        if len(file.band_names) > 1:
            self.run.warn(
                tr(
                    "{path} has {count} bands. The first was taken as heights.",
                    path=path,
                    count=len(file.band_names),
                )
            )
        if self.no_data_is_open:
            self.run.record(no_data_is_open=True)
            file = replace(file, no_data_reads_as=0.0)
        if self.lacks_unit(file):
            numbers = checks.Tally.of(self._import_heights(file, 1.0))
            self.implied_unit = checks.implied_unit(self.run, file, numbers)
        tiles = self._import_heights(file, self._unit(file))
        found = checks.Tally.of(tiles)
        checks.require_heights(self.run, file.path, found, unit_chosen=self.height_unit in UNITS)
        voids = None
        if not self.no_data_is_open:
            tiles = self._heights_without_edge_zeros(file, tiles)
            voids = self._voids(file, tiles, found.impossible)
        shows_open_land = not self.no_data_is_open
        if voids and voids.are_open_land(file):
            warn_of_open_land(self.run, file, voids)
            shows_open_land = not voids.ragged  # A smooth edge may be that of a surface model.
            voids = None  # Filling would turn its gaps into canopy.
        checks.warn_of_surface_model(self.run, file.path, found, shows_open_land=shows_open_land)
        return without_small_voids(self.run, file, tiles, voids)

    def lacks_unit(self, file: RasterFile) -> bool:
        """Tell whether its heights could as well be in the feet of its positions as in metres."""
        return self._stated_unit(file) is None and file.crs.map_unit != 1

    def _import_heights(self, file: RasterFile, unit: float) -> Tiles:
        return import_raster(self.run, self.frame, file, _as_heights, unit, self.no_data_is_open)

    def _import_elevations(self, file: RasterFile) -> Tiles:
        tiles = import_raster(self.run, self.frame, file, _as_values, self._unit(file))
        zeros = find_edge_zeros(self.run, self.frame, tiles)
        if zeros is None or not zeros.differ_from_terrain:
            return tiles
        self.run.warn(
            sentences(self._taken_as_no_data(file, zeros), tr("All its other land is high."))
        )
        return zeros.without

    def _heights_without_edge_zeros(self, file: RasterFile, tiles: Tiles) -> Tiles:
        if self.edge_zeros == "open_land" or (file.made_by and self.edge_zeros == "auto"):
            return tiles
        if (zeros := find_edge_zeros(self.run, self.frame, tiles)) is None:
            return tiles
        if self.edge_zeros == "no_data":
            self.run.info(sentences(self._taken_as_no_data(file, zeros), tr("EDGE_ZEROS says so.")))
        elif zeros.differ_from_open_land:
            self.run.warn(
                sentences(
                    self._taken_as_no_data(file, zeros),
                    tr(
                        "Clipping leaves such zeros, and the raster's open land has other values. "
                        "If the zeros are open land, set EDGE_ZEROS=open_land. If the tool has no "
                        "such parameter, set NO_DATA_IS_OPEN."
                    ),
                )
            )
        else:
            self.doubtful_zeros = self.doubtful_zeros or zeros.mask
            return tiles
        return zeros.without

    def _taken_as_no_data(self, file: RasterFile, zeros: EdgeZeros) -> str:
        hectares = self.frame.hectares(zeros.cells)
        return tr(
            "{path}: {hectares:,.2f} ha of zeros along its edge were taken as no data.",
            path=file.path,
            hectares=hectares,
        )

    def _filled(self, file: RasterFile, tiles: Tiles) -> Raster:
        return without_small_voids(self.run, file, tiles, self._voids(file, tiles))

    def _voids(self, file: RasterFile, tiles: Tiles, impossible: int = 0) -> Voids | None:
        complete = tiles.total("known")[0] == sum(tiles.window(key).size for key in tiles)
        # Those made from points were closed then, and a chain must give the one-step tool's cells.
        if file.made_by == "baserasters" or (complete and not impossible):
            return None
        return find_voids(self.run, self.frame, tiles)

    def _stated_unit(self, file: RasterFile) -> float | None:
        return UNITS.get(self.height_unit) or file.height_unit

    def _unit(self, file: RasterFile) -> float:
        unit = self.implied_unit if self.lacks_unit(file) else self._stated_unit(file) or 1.0
        if unit is None:
            self.run.warn(
                tr(
                    "{path} is mapped in {unit} but does not state the unit of its heights. Metres "
                    "were assumed; set {parameter} if that is wrong.",
                    path=file.path,
                    unit=unit_name(file.crs.map_unit),
                    parameter=self.unit_parameter,
                )
            )
        elif unit != 1:
            self.run.info(
                tr(
                    "{path}: heights were converted from {unit}.",
                    path=file.path,
                    unit=unit_name(unit),
                )
            )
        return unit or 1.0
