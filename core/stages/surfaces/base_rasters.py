"""Terrain, surface, heights, echo ratio and buildings from one pass over the returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Columns, as_mask
from ...errors import file_error
from ...forest.buildings import flatness
from ...forest.vegetation import BARE_HEIGHT
from ...grid import Grid
from ...io.raster_writer import Bands
from ...returns import GROUND, Returns
from ...settings import MAX_HEIGHT, PathLike, Surfaces
from ...surfaces import canopy, cells, echo_ratio, multilevel
from ...tiling.phases import Phase
from ...tiling.store import Raster, Tiles
from ..forest.buildings import find_buildings
from ..frame import Frame
from ..inputs.cloud import Cloud
from ..inputs.survey import Survey
from ..run import Run
from .given_terrain import given_terrain
from .ground import with_ground
from .interpolation import Centroids, interpolate

GRIDDING = Phase("Gridding returns", cost=55)
SURFACES = Phase("Terrain and surface", cost=12)

MAX_RADIUS_CELLS = 40
STEP = 0.25  # Metres.
TERRAIN_BANDS = Bands(["Terrain"], "metre")
SURFACE_BANDS = Bands(["Surface"], "metre")
HEIGHT_BANDS = Bands(["Height above ground"], "metre")
RATIO_BANDS = Bands(["Echo ratio"], "%")


@dataclass(frozen=True)
class BaseRasters:
    frame: Frame
    ndsm: Raster
    dtm: Raster | None = None
    dsm: Raster | None = None
    echo_ratio: Raster | None = None
    buildings: Raster | None = None


@dataclass(frozen=True)
class _RatioFromHeights:
    """Stands in for an echo ratio: 100 on bare ground and buildings, and 0 on all else."""

    ndsm: Raster
    buildings: Raster

    def read(self, window: Grid) -> Array:
        heights = self.ndsm.read(window)
        solid = (heights < BARE_HEIGHT) | (self.buildings.read(window) == 1)
        return np.where(np.isnan(heights), np.nan, 100 * solid).astype(np.float32)


def _per_cell(returns: Returns, radius: float) -> Columns:
    rasters = cells.highest(returns) | cells.centroids(returns.where(returns.kind == GROUND))
    if radius:
        rasters["echo_ratio"] = echo_ratio.echo_ratio(returns, radius)
    return rasters


def _grid_returns(tile: Grid, cloud: Cloud, radius: float) -> Columns:
    return cloud.rasters(tile, echo_ratio.halo(radius, tile.cell), _per_cell, radius)


def _surfaces(
    tile: Grid, gridded: Tiles, terrain: Raster, reach: int, roughness: float, with_ratio: bool
) -> Columns:
    window = tile.grow(2 * reach + 1)
    core = window.slices(tile)
    top, dx, dy = (gridded.floats(f"top_{name}").read(window) for name in ("z", "dx", "dy"))
    occupied = np.isfinite(top)
    covered = canopy.footprint(window, gridded.grid, occupied, reach)
    dtm = terrain.read(window)
    dx, dy = np.where(occupied, dx, 0), np.where(occupied, dy, 0)
    # Measured under the return itself: under the cell's centre, slopes would seem to carry shrubs.
    height = top - multilevel.at_offsets(dtm, dx, dy, tile.cell)
    # At a dam or a cliff, the terrain raster cuts the corner under the ground's own returns.
    height[gridded.flags("top_is_ground").read(window) & (height > STEP)] = 0
    clouds = height > MAX_HEIGHT
    height = np.where(clouds, np.nan, height)
    height, planes = canopy.surface(height, dx, dy, tile.cell, roughness)
    height = canopy.fill(height, covered, reach)[core]
    dtm = np.where(covered, dtm, np.nan)[core]
    dsm = dtm + np.maximum(height, 0)
    building = cells.spread_to_empty(gridded.mask("building").read(window) == 1, occupied)
    rasters = {
        "dtm": dtm,
        "dsm": dsm,
        "ndsm": canopy.above_ground(dsm, dtm),
        "buildings": as_mask(building, covered)[core],
        "flatness": flatness(*planes)[core],
        "counts": np.array([clouds[core].sum(), (covered[core] & np.isnan(dtm)).sum()]),
    }
    if with_ratio:
        ratio = gridded.floats("echo_ratio").read(window)
        rasters["echo_ratio"] = canopy.fill(ratio, covered, reach)[core]
    return rasters


def base_rasters(
    run: Run, survey: Survey, settings: Surfaces, *, with_ratio: bool = True
) -> BaseRasters:
    frame = survey.frame(run, settings.cell_size)
    survey = with_ground(run, survey)
    cloud, cell = survey.cloud, frame.grid.cell
    radius = _search_radius(run, survey, settings, cell) if with_ratio else 0
    dtm = survey.points.dtm
    given = given_terrain(run, survey, frame, dtm) if dtm else None
    run.phase(GRIDDING)
    gridded = run.tiles(
        _grid_returns,
        frame.area,
        cloud,
        radius,
        size=run.tile_cells_of_points(frame.grid),
        cost=GRIDDING.cost,
    )
    run.discard(cloud.spool.folder)
    run.phase(SURFACES)
    terrain = given or interpolate(run, frame.area, Centroids(gridded))
    reach = canopy.void_cells(cell, cloud.spacing)
    size = run.snug_tile_cells(frame.area)
    tiles = run.tiles(
        _surfaces, frame.area, gridded, terrain, reach, settings.roughness, with_ratio, size=size
    )
    run.discard(gridded.folder)
    _warn_of_left_out_cells(run, frame, tiles, dtm)
    buildings: Raster = tiles.mask("buildings")
    if with_ratio and settings.find_buildings:
        buildings = find_buildings(run, frame, tiles)
    ratio: Raster | None = tiles.floats("echo_ratio") if with_ratio else None
    if with_ratio and survey.image_matched:
        run.warn(
            "Points from image matching have no echo ratio. All that stands above the ground and "
            "is no building was taken as vegetation."
        )
        ratio = _RatioFromHeights(tiles.floats("ndsm"), buildings)
    return BaseRasters(
        frame,
        tiles.floats("ndsm"),
        tiles.floats("dtm"),
        tiles.floats("dsm"),
        ratio,
        buildings,
    )


def _warn_of_left_out_cells(run: Run, frame: Frame, tiles: Tiles, dtm: PathLike | None) -> None:
    clouds, groundless = tiles.total("counts")
    if clouds:
        run.warn(
            f"In {clouds:,} cells the highest return is over {MAX_HEIGHT:g} m above the ground, "
            "and was ignored. If they are many, check the unit of the heights (HEIGHT_UNIT)."
        )
    if groundless:
        where = f"outside {dtm}" if dtm else "far from any ground return"
        run.warn(f"{frame.hectares(groundless):.2f} ha are {where} and have no data.")


def _search_radius(run: Run, survey: Survey, settings: Surfaces, cell: float) -> float:
    radius = settings.search_radius or max(1.0, 2 * survey.cloud.spacing)
    if radius > MAX_RADIUS_CELLS * cell:
        raise file_error(
            survey.delivery.name,
            f"a search radius of {radius:g} m is over {MAX_RADIUS_CELLS} cells of {cell:g} m",
            "Choose larger cells",
        )
    run.info(f"Search radius of the echo ratio: {radius:g} m.")
    run.record(search_radius=radius)
    return radius
