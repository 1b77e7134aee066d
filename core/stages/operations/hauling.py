"""The hauling distance, tile by tile."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns
from ...errors import ForestlineError, file_error
from ...geometry.segments import near_bounds
from ...grid import Grid
from ...io.rasters.writer import Bands
from ...io.vectors.shapes import LINE, POLYGON, Shapes
from ...operations import hauling
from ...settings import Hauling, LayerLike
from ...text import tr
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.vectors.reading import open_lines, read_shapes
from ..run import Run
from ..surfaces.slopes import Steps, Terrain, steps_of

HAULING = Phase(tr("Hauling distance"), cost=30)
DISTANCE_BANDS = Bands(["Hauling distance"], "metre")

_LONGEST_HALO = 2000  # Cells.


@dataclass(frozen=True)
class Features:
    """A layer's lines and outlines as `segments`, and its polygons."""

    name: str
    segments: Array
    polygons: Shapes

    def near(self, window: Grid) -> Features:
        segments = self.segments[near_bounds(self.segments, window.grow(2).bounds)]
        return Features(self.name, segments, self.polygons.cropped(window.bounds))


@dataclass(frozen=True)
class Distances:
    raster: Raster
    figures: dict[str, float]


def read_features(run: Run, frame: Frame, source: LayerLike | None) -> Features:
    if not source:
        return Features("", np.empty((0, 4)), Shapes.empty())
    file = open_lines(run, source)
    shapes = read_shapes(run, frame, file, LINE, POLYGON, must_overlap=False)
    if shapes.parts and not shapes.near(frame.grid.grow(1)).parts:
        run.warn(
            tr(
                "{name} does not reach the land of {source}. Check its CRS.",
                name=file.name,
                source=frame.source,
            )
        )
    return Features(file.name, shapes.all_segments()[0], shapes.only_polygons())


def _window(tile: Grid, whole: Grid, settings: Hauling) -> Grid:
    return tile.grow(hauling.halo(settings.max_distance, tile.cell)).clip(whole)


def _distances(
    tile: Grid, near: tuple[Features, Features], terrain: Terrain, steps: Steps, settings: Hauling
) -> Columns:
    (roads, barriers), window = near, _window(tile, terrain.frame.grid, settings)
    heights = terrain.heights.read(window)
    walls = hauling.is_obstacle(steps.rises.read(window), steps.span, settings.max_slope)
    distance, usable = hauling.hauling_distance(
        window,
        heights,
        roads.segments,
        paved=roads.polygons.burn(window) > 0,
        barred=walls | (barriers.polygons.burn(window) > 0),
        fences=barriers.segments,
        max_slope=settings.max_slope,
        max_distance=settings.max_distance,
    )
    core = window.slices(tile)
    counted = (np.isfinite(heights[core]), usable[core], np.isfinite(distance[core]))
    return {"distance": distance[core], "counts": np.array([cells.sum() for cells in counted])}


def find_distances(
    run: Run, terrain: Terrain, roads: Features, barriers: Features, settings: Hauling
) -> Distances:
    run.phase(HAULING)
    frame, grid = terrain.frame, terrain.frame.grid
    if not len(roads.segments):
        raise file_error(
            roads.name, tr("it has no road"), tr("Choose a layer of lines or polygons")
        )
    halo = min(hauling.halo(settings.max_distance, grid.cell), max(grid.shape) // 2)
    if halo > _LONGEST_HALO:
        raise ForestlineError(
            tr(
                "A longest distance of {max_distance:g} m is too long for cells of {cell:g} m. "
                "Choose a shorter one, or larger cells.",
                max_distance=settings.max_distance,
                cell=grid.cell,
            )
        )
    size = run.tile_cells(grid) if run.execution.tile_size else max(run.tile_cells(grid), 2 * halo)
    windows = {
        key: _window(grid.tile(key, size), grid, settings) for key in frame.area.tile_keys(size)
    }
    near = {key: (roads.near(window), barriers.near(window)) for key, window in windows.items()}
    steps = steps_of(run, terrain)
    tiles = run.tiles(
        _distances, frame.area, terrain, steps, settings, size=size, each=near, cost=HAULING.cost
    )
    known, usable, reached = tiles.total("counts")
    if not reached:
        raise file_error(
            roads.name,
            tr("no road touches land of {source} that can be driven on", source=frame.source),
            tr("Check the roads, their CRS, the barriers, HEIGHT_UNIT, and MAX_SLOPE (in percent)"),
        )
    closed, cut_off = frame.hectares(known - usable), frame.hectares(usable - reached)
    run.info(
        tr(
            "Cells of {cell:g} m. {closed:,.2f} ha are too steep or barred.",
            cell=grid.cell,
            closed=closed,
        )
    )
    if cut_off:
        run.warn(
            tr(
                "{cut_off:,.2f} ha could be driven on, but are cut off by obstacles or lie over "
                "{max_distance:g} m from a road (MAX_DISTANCE). They are no data.",
                cut_off=cut_off,
                max_distance=settings.max_distance,
            )
        )
    figures = {"REACHED_HA": frame.hectares(reached), "CLOSED_HA": closed, "CUT_OFF_HA": cut_off}
    return Distances(tiles.floats("distance"), figures)
