"""The borders of a map and of its reference, and which of them can be assessed."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...accuracy import lines
from ...arrays import Array, Columns
from ...errors import file_error
from ...geometry.segments import cut, middles
from ...grid import Grid
from ...io.reprojection import reprojected
from ...io.vectors.shapes import LINE, POLYGON
from ...settings import LayerLike
from ...text import tr
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.datums import shifted_onto
from ..inputs.rasters.frames import open_input, raster_frame
from ..inputs.rasters.reading import RasterInputs, not_overlapping
from ..inputs.vectors.frames import loose_frame
from ..inputs.vectors.reading import is_raster, open_lines, settle_crs
from ..run import Run
from .references import values_at

MEASURING = Phase(tr("Measuring"), cost=16)

TILE = 512  # Metres.
MARGIN = 25.0  # Beyond the reference's extent by more than this, a border is not assessed.
LONGEST = 8.0  # Metres in a segment.


@dataclass(frozen=True)
class Borders:
    """Segments in metres, each with its polygon or line, and whether it is to be assessed."""

    name: str
    segments: Array
    part: Array
    assessed: Array
    polygons: bool = False
    cells: tuple[Frame, Raster] | None = None

    def near(self, window: Grid, reach: float) -> Borders:
        west, south, east, north = window.bounds
        x, y = middles(self.segments).T
        reach += LONGEST
        keep = (x > west - reach) & (x < east + reach) & (y > south - reach) & (y < north + reach)
        return Borders("", self.segments[keep], self.part[keep], self.assessed[keep], self.polygons)


@dataclass(frozen=True)
class BorderPair:
    frame: Frame
    mapped: Borders
    reference: Borders


def read_borders(
    run: Run, mapped: LayerLike, reference: LayerLike, area: LayerLike | None
) -> BorderPair:
    run.phase(MEASURING)
    if is_raster(mapped):
        frame = raster_frame(run, str(mapped))
    else:
        frame = loose_frame(run, open_lines(run, mapped))
    ours, theirs = _read(run, frame, mapped), _read(run, frame, reference)
    corners = theirs.segments.reshape(-1, 2)
    low, high = corners.min(axis=0) - MARGIN, corners.max(axis=0) + MARGIN
    centres = middles(ours.segments)
    near = ((centres >= low) & (centres <= high)).all(axis=1)
    if not near.any():
        raise not_overlapping(theirs.name, frame)
    if theirs.polygons and not area:
        ours = replace(ours, assessed=near)
    mapped_box = frame.grid.grow(frame.grid.cells(MARGIN))
    beyond = ~mapped_box.holds(*mapped_box.locate(*corners.T))
    if ours.cells is None and not area and beyond.any():
        run.warn(
            tr(
                "{reference} reaches beyond {map}, and its borders there count as omitted. If the "
                "map does not cover that land, give what it covers as AREA.",
                reference=theirs.name,
                map=ours.name,
            )
        )
    return BorderPair(frame, _limited(run, frame, ours, theirs), _limited(run, frame, theirs, ours))


def _read(run: Run, frame: Frame, source: LayerLike) -> Borders:
    if is_raster(source):
        return _class_borders(run, frame, str(source))
    file = open_lines(run, source)
    settle_crs(run, file, frame)
    shapes = file.shapes(frame.crs, LINE, POLYGON, checkpoint=run.checkpoint)
    segments, part = shapes.all_segments()
    return replace(_short(file.name, segments, part), polygons=file.kind() == POLYGON)


def _short(name: str, segments: Array, part: Array) -> Borders:
    if not len(segments):
        raise file_error(
            name, tr("it has no borders"), tr("Choose polygons, lines or a raster of classes")
        )
    segments, own = cut(segments, LONGEST)
    return Borders(name, segments, part[own], assessed=np.ones(len(segments), bool))


def _class_borders(run: Run, frame: Frame, path: str) -> Borders:
    own = _own_frame(run, path, frame)
    own = replace(own, crs=shifted_onto(run, path, own.crs, frame))
    classes = RasterInputs(run, own).classes(path)
    sides = run.tiles(_cell_sides, own.area, classes, size=TILE).gather()["sides"]
    x, y = reprojected(sides[:, 0::2], sides[:, 1::2], own.crs, frame.crs)
    segments = np.stack([x, y], axis=2).reshape(-1, 4)
    one_part = np.zeros(len(segments), np.int64)
    return replace(_short(path, segments, one_part), cells=(own, classes))


def _cell_sides(tile: Grid, values: Raster) -> Columns:
    window = tile.window(tile.row, tile.col, tile.height + 1, tile.width + 1)
    west, _, _, north = tile.bounds
    return {"sides": lines.cell_sides(values.read(window), west, north, tile.cell)}


def _own_frame(run: Run, path: str, frame: Frame) -> Frame:
    """Keep a raster's grid. One in degrees gets cells of half its size in the run's CRS."""
    file = open_input(run, path)
    if not (file.crs.geographic and frame.crs.wkt):
        return raster_frame(run, path)
    x, y = file.outline(frame.crs)
    if not x.size:
        raise not_overlapping(path, frame)
    cell = float(np.sqrt(np.ptp(x) * np.ptp(y) / math.prod(file.shape))) / 2
    grid = Grid.covering((x.min(), y.min(), x.max(), y.max()), cell)
    return Frame(Area.of(grid, [grid]), frame.crs, file.path)


def _limited(run: Run, frame: Frame, borders: Borders, other: Borders) -> Borders:
    """Leave out what lies where the other layer, a raster, has no data."""
    if other.cells is None:
        return borders
    own, raster = other.cells
    x, y = middles(borders.segments).T
    x, y = reprojected(x, y, frame.crs, own.crs)
    assessed, half_cell = borders.assessed, own.grid.cell / 2
    for step in (-half_cell, half_cell):
        assessed = assessed & np.isfinite(values_at(run, own, raster, x + step, y + step))
    return replace(borders, assessed=assessed)
