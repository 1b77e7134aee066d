"""Two surveys of any kind, brought onto the grid of the coarser one."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Columns
from ...grid import Grid, scaled
from ...io.crs import Crs
from ...io.reprojection import reprojected, transform_bounds
from ...settings import Heights, Method, Points, Surfaces
from ...text import tr
from ...tiling.area import Area
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.datums import shifted_onto
from ..inputs.points.survey import Survey, read_survey
from ..inputs.rasters.frames import IMPORT_TILE
from ..inputs.rasters.reading import not_overlapping
from ..run import Run
from ..surfaces.base_rasters import BaseRasters, base_rasters
from ..surfaces.source import heights_frame, read_heights

_MARGIN = 300.0  # Metres of a resampled survey that are mapped beyond the other one.


@dataclass(frozen=True)
class Flight:
    """One date's data, and the `frame` that it would be mapped on alone."""

    data: Survey | Heights
    frame: Frame

    @property
    def dates(self) -> frozenset[datetime.date]:
        return self.data.dates if isinstance(self.data, Survey) else frozenset()

    @property
    def density(self) -> float | None:
        return self.data.density if isinstance(self.data, Survey) else None


def open_flight(run: Run, source: Points | Heights, method: Method) -> Flight:
    if isinstance(source, Heights):
        return Flight(source, heights_frame(run, source))
    survey = read_survey(run, source, echoes=method.crown_edge == "pulses")
    area = survey.area(method.surfaces.cell_size or survey.cell_size)
    return Flight(survey, Frame(area, survey.delivery.crs, survey.delivery.name))


def leading_frame(before: Flight, after: Flight) -> Frame:
    """Choose the coarser grid, and the same one if the dates are exchanged."""

    def rank(flight: Flight) -> tuple[object, ...]:
        grid, crs = flight.frame.grid, flight.frame.crs
        return grid.cell, isinstance(flight.data, Heights), crs.wkt, crs.unit, grid.x0, grid.y0

    other, lead = (flight.frame for flight in sorted((before, after), key=rank))
    if not lead.grid.clip(_window_of(other, lead)).size:
        raise not_overlapping(after.frame.source, before.frame)
    return lead if lead.crs.wkt else replace(lead, crs=replace(lead.crs, wkt=other.crs.wkt))


def _window_of(frame: Frame, lead: Frame) -> Grid:
    """Return the window of the leading lattice that holds a frame."""
    in_map_units = scaled(frame.grid.bounds, 1 / frame.crs.unit)
    bounds = scaled(transform_bounds(in_map_units, frame.crs, lead.crs), lead.crs.unit)
    return lead.grid.around(bounds) if np.isfinite(bounds).all() else lead.grid.window(0, 0, 0, 0)


def _shares_lattice(frame: Frame, lead: Frame) -> bool:
    own, other = ((f.grid.cell, f.grid.x0, f.grid.y0, f.crs.unit) for f in (frame, lead))
    return own == other and frame.crs.agrees_with(lead.crs)


def _frame_on(frame: Frame, lead: Frame) -> Frame:
    around = lead.area.grow(lead.grid.cells(_MARGIN))
    return replace(lead, area=Area(around.grid.clip(_window_of(frame, lead)), around.boxes))


def _nearest_cells(tile: Grid, crs: Crs, frame: Frame, rasters: dict[str, Raster]) -> Columns:
    x, y = reprojected(*tile.centres(*np.indices(tile.shape)), crs, frame.crs)
    window = frame.grid.around((x.min(), y.min(), x.max(), y.max()))
    rows, cols = window.locate(x, y)
    return {name: raster.read(window)[rows, cols] for name, raster in rasters.items()}


def _resampled(run: Run, base: BaseRasters, frame: Frame) -> BaseRasters:
    """Interpolating would lower the tops and blur the edges of the canopy."""
    run.warn(
        tr(
            "{source} was resampled to the grid of {other}.",
            source=base.frame.source,
            other=frame.source,
        )
    )
    names = ("ndsm", "dtm", "echo_ratio", "buildings", "cover_heights")
    rasters = {name: raster for name in names if (raster := getattr(base, name)) is not None}
    tiles = run.tiles(_nearest_cells, frame.area, frame.crs, base.frame, rasters, size=IMPORT_TILE)
    return BaseRasters(
        frame,
        tiles.floats("ndsm"),
        dtm=tiles.floats("dtm"),
        echo_ratio=tiles.floats("echo_ratio"),
        buildings=tiles.mask("buildings"),
        cover_heights=tiles.floats("cover_heights") if "cover_heights" in rasters else None,
    )


def rasters_on(run: Run, flight: Flight, lead: Frame, settings: Surfaces) -> BaseRasters:
    """Return the base rasters on the leading lattice, over the flight's own land."""
    if isinstance(flight.data, Heights):
        crs = shifted_onto(run, flight.frame.source, flight.frame.crs, lead)
        fits = _shares_lattice(replace(flight.frame, crs=crs), lead)
        return read_heights(
            run, flight.data, flight.frame if fits else _frame_on(flight.frame, lead)
        )
    base = base_rasters(run, flight.data, replace(settings, cell_size=lead.grid.cell))
    crs = shifted_onto(run, base.frame.source, base.frame.crs, lead)
    base = replace(base, frame=replace(base.frame, crs=crs))
    if _shares_lattice(base.frame, lead):
        return base
    return _resampled(run, base, _frame_on(base.frame, lead))
