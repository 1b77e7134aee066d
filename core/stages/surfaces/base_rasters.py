"""Terrain, surface, heights, echo ratio and buildings from one pass over the returns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Columns, as_mask
from ...errors import file_error
from ...forest.buildings import MIN_HEIGHT, flatness
from ...forest.vegetation import BARE_HEIGHT
from ...geometry.morphology import dilate, disc
from ...grid import Grid
from ...io.rasters.writer import Bands
from ...returns import GROUND, Returns
from ...settings import MAX_HEIGHT, PathLike, Surfaces
from ...surfaces import canopy, cells, cover_heights, echo_ratio, multilevel, panes
from ...text import tr, trn
from ...tiling.phases import Phase
from ...tiling.store import Raster, Tiles
from ..forest.objects.buildings import find_buildings
from ..frame import Frame
from ..inputs.points.cloud import Cloud
from ..inputs.points.survey import Survey
from ..run import Run
from .given_terrain import given_terrain
from .ground import with_ground
from .interpolation import Centroids, interpolate

GRIDDING = Phase(tr("Gridding returns"), cost=55)
SURFACES = Phase(tr("Terrain and surface"), cost=12)

MAX_RADIUS_CELLS = 40
STEP = 0.25  # Metres.
GROUND_REACH = 5.0  # Metres.
TERRAIN_BANDS = Bands(["Terrain"], "metre")
SURFACE_BANDS = Bands(["Surface"], "metre")
HEIGHT_BANDS = Bands(["Height above ground"], "metre")
COVER_HEIGHT_BANDS = Bands(["Height for cover"], "metre")
RATIO_BANDS = Bands(["Echo ratio"], "%")


@dataclass(frozen=True)
class BaseRasters:
    frame: Frame
    ndsm: Raster
    dtm: Raster | None = None
    dsm: Raster | None = None
    echo_ratio: Raster | None = None
    buildings: Raster | None = None
    cover_heights: Raster | None = None
    has_pulses: bool = False  # They come from points, or with cover heights.
    doubtful_zeros: Raster | None = None  # Heights of 0 at the edge, which may be no data.
    far_from_ground: Raster | None = None  # Cells over GROUND_REACH from any ground return.

    @property
    def has_measured_echo_ratio(self) -> bool:
        """Points from image matching have only a substitute."""
        return self.echo_ratio is not None and not isinstance(self.echo_ratio, _RatioFromHeights)


@dataclass(frozen=True)
class _RatioFromHeights:
    """Stands in for an echo ratio: 100 on bare ground and buildings, and 0 on all else."""

    ndsm: Raster
    buildings: Raster

    def read(self, window: Grid) -> Array:
        heights = self.ndsm.read(window)
        solid = (heights < BARE_HEIGHT) | (self.buildings.read(window) == 1)
        return np.where(np.isnan(heights), np.nan, 100 * solid).astype(np.float32)


class _Gridded(NamedTuple):
    """One return a cell: its height above the ground, and its offset from the cell's centre."""

    occupied: Array
    height: Array  # NaN for none, and for clouds and birds.
    dx: Array
    dy: Array
    clouds: Array


def _per_cell(returns: Returns, radius: float, with_spots: bool) -> Columns:
    rasters = cells.highest(returns)
    if with_spots:
        rasters |= cells.one_each(returns, cover_heights.spot_returns(returns), "spot")
    if radius:
        rasters["echo_ratio"] = echo_ratio.echo_ratio(returns, radius)
        rasters["panes"] = panes.panes(returns)
    return rasters | cells.centroids(returns.where(returns.kind == GROUND))


def _grid_returns(tile: Grid, cloud: Cloud, radius: float) -> Columns:
    halo = max(echo_ratio.halo(radius, tile.cell), cover_heights.NUMBERED_HALO * cloud.with_extra)
    if radius:
        halo = max(halo, panes.halo(tile.cell))
    return cloud.rasters(tile, halo, _per_cell, radius, cloud.with_extra)


def _above_terrain(gridded: Tiles, name: str, window: Grid, dtm: Array) -> _Gridded:
    z = gridded.floats(f"{name}_z").read(window)
    dx, dy = (gridded.integers(f"{name}_{part}", "float32").read(window) for part in ("dx", "dy"))
    # Measured under the return itself: under the cell's centre, slopes would seem to carry shrubs.
    height = z - multilevel.at_offsets(dtm, dx, dy, window.cell)
    # At a dam or a cliff, the terrain raster cuts the corner under the ground's own returns.
    height[gridded.flags(f"{name}_is_ground").read(window) & (height > STEP)] = 0
    clouds = height > MAX_HEIGHT
    return _Gridded(np.isfinite(z), np.where(clouds, np.nan, height), dx, dy, clouds)


def _cover_heights(spots: _Gridded, ndsm: Array, cell: float, reach: int) -> Array:
    wanted = np.isfinite(ndsm)
    height = cover_heights.spread_spots(
        spots.height, spots.dx / cell, spots.dy / cell, wanted, reach
    )
    return cover_heights.cover_heights(height, ndsm, cell)


def _surfaces(
    tile: Grid,
    gridded: Tiles,
    terrain: Raster,
    reach: int,
    roughness: float,
    with_ratio: bool,
    with_cover: bool,
) -> Columns:
    window = tile.grow(max(2 * reach + cover_heights.INNER_HALO, cells.ROOF_STEPS) + 1)
    core, dtm = window.slices(tile), terrain.read(window)
    tops = _above_terrain(gridded, "top", window, dtm)
    covered = canopy.footprint(window, gridded.grid, tops.occupied, reach)
    height, planes = canopy.surface(tops.height, tops.dx, tops.dy, tile.cell, roughness)
    dsm = dtm + np.maximum(canopy.fill(height, covered, reach), 0)
    overlap = gridded.flags("overlap").read(window)
    building = gridded.mask("building").read(window) == 1
    raised = overlap & (tops.height >= MIN_HEIGHT)
    building = cells.roofs_into_overlap(building, raised, tops.height, tile.cell)
    building = cells.spread_to_empty(building, tops.occupied)
    has_ground = np.isfinite(gridded.floats("z").read(window))
    rasters = {
        "dtm": np.where(covered, dtm, np.nan),
        "dsm": dsm,
        "ndsm": canopy.above_ground(dsm, dtm),
        "buildings": as_mask(building, covered),
        "overlap": cells.spread_to_empty(overlap, tops.occupied),
        "flatness": flatness(*planes),
        "far_from_ground": ~dilate(has_ground, disc(GROUND_REACH / tile.cell)),
    }
    if with_ratio:
        ratio = gridded.floats("echo_ratio").read(window)
        rasters["echo_ratio"] = canopy.fill(ratio, covered, reach)
        rasters["panes"] = gridded.integers("panes", "uint8").read(window)
    if with_cover:
        spots = _above_terrain(gridded, "spot", window, dtm)
        rasters["cover_heights"] = _cover_heights(spots, rasters["ndsm"], tile.cell, reach)
    counts = np.array([tops.clouds[core].sum(), (covered & np.isnan(dtm))[core].sum()])
    return {name: values[core] for name, values in rasters.items()} | {"counts": counts}


def base_rasters(
    run: Run, survey: Survey, settings: Surfaces, *, with_ratio: bool = True
) -> BaseRasters:
    """A survey that was read with its echoes also gives the cover heights."""
    frame = survey.frame(run, settings.cell_size)
    survey = with_ground(run, survey)
    with_cover = survey.has_echoes
    cloud, cell = replace(survey.cloud, with_extra=with_cover), frame.grid.cell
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
    options = (reach, settings.roughness, with_ratio, with_cover)
    tiles = run.tiles(_surfaces, frame.area, gridded, terrain, *options, size=size)
    run.discard(gridded.folder)
    _warn_of_left_out_cells(run, frame, tiles, dtm)
    buildings: Raster = tiles.mask("buildings")
    if with_ratio and settings.find_buildings:
        buildings = find_buildings(run, frame, tiles)
    ratio: Raster | None = tiles.floats("echo_ratio") if with_ratio else None
    if with_ratio and survey.image_matched:
        run.warn(
            tr(
                "Points from image matching have no echo ratio. All that stands above the ground "
                "and is no building was taken as vegetation."
            )
        )
        ratio = _RatioFromHeights(tiles.floats("ndsm"), buildings)
    return BaseRasters(
        frame,
        tiles.floats("ndsm"),
        tiles.floats("dtm"),
        tiles.floats("dsm"),
        ratio,
        buildings,
        tiles.floats("cover_heights") if with_cover else None,
        has_pulses=True,
        far_from_ground=None if given else tiles.flags("far_from_ground"),
    )


def _warn_of_left_out_cells(run: Run, frame: Frame, tiles: Tiles, dtm: PathLike | None) -> None:
    clouds, groundless = tiles.total("counts")
    if clouds:
        run.warn(
            trn(
                "In {count:,} cell the highest return is over {limit:g} m above the ground, and "
                "was ignored. If they are many, check the unit of the heights (HEIGHT_UNIT).",
                "In {count:,} cells the highest return is over {limit:g} m above the ground, and "
                "was ignored. If they are many, check the unit of the heights (HEIGHT_UNIT).",
                clouds,
                limit=MAX_HEIGHT,
            )
        )
    if groundless:
        hectares = frame.hectares(groundless)
        run.warn(
            tr("{hectares:.2f} ha are outside {dtm} and have no data.", hectares=hectares, dtm=dtm)
            if dtm
            else tr(
                "{hectares:.2f} ha are far from any ground return and have no data.",
                hectares=hectares,
            )
        )


def _search_radius(run: Run, survey: Survey, settings: Surfaces, cell: float) -> float:
    radius = settings.search_radius or max(1.0, 2 * survey.cloud.spacing)
    if radius > MAX_RADIUS_CELLS * cell:
        raise file_error(
            survey.delivery.name,
            tr(
                "a search radius of {radius:g} m is over {limit} cells of {cell:g} m",
                radius=radius,
                limit=MAX_RADIUS_CELLS,
                cell=cell,
            ),
            tr("Choose larger cells"),
        )
    run.info(tr("Search radius of the echo ratio: {radius:g} m.", radius=radius))
    run.record(search_radius=radius)
    return radius
