"""Finding the ground of a survey that has none classified, or lacks it in places."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array, Columns
from ...grid import Grid
from ...settings import Ground
from ...surfaces import canopy, cells, ground, halls, multilevel, robust_ground
from ...text import tr
from ...tiling import spool
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.runner import DEFAULT_TILE_CELLS
from ...tiling.store import Raster, Tiles
from ..frame import HECTARE
from ..inputs.points.cloud import Cloud, GroundModel
from ..inputs.points.survey import Survey
from ..run import Run
from .interpolation import Centroids, interpolate, stored

CLASSIFYING_GROUND = Phase(tr("Classifying ground"), cost=90)
_LOWEST_COST, _FILTER_COST = 35, 40

_BLOCK_CELLS = 2 * DEFAULT_TILE_CELLS

_LEAST_RETURNS = 50  # In a bucket, before its lack of ground means anything.
_UNCLASSIFIED_SHARE = 0.2


def _lowest(tile: Grid, cloud: Cloud) -> Columns:
    return cloud.rasters(tile, 0, cells.lowest)


def _only(tile: Grid, lowest: Tiles, keep: Array) -> Columns:
    points = {name: lowest.floats(name).read(tile) for name in ("z", "dx", "dy")}
    return points | {"z": np.where(keep, points["z"], np.nan)}


def _without_halls(tile: Grid, lowest: Tiles, void: int) -> Columns:
    window = tile.grow(halls.halo(tile.cell, void))
    roofs = halls.roofs(lowest.floats("z").read(window), tile.cell, void)[window.slices(tile)]
    return _only(tile, lowest, ~roofs) | {"depth": lowest.floats("depth").read(tile)}


def _filter(tile: Grid, lowest: Tiles, filled: Raster, void: int, settings: Ground) -> Columns:
    window = tile.grow(ground.halo(settings, tile.cell) + 2 * void)
    z = lowest.floats("z").read(window)
    covered = canopy.footprint(window, lowest.grid, np.isfinite(z), void)
    z = np.where(np.isnan(z) & covered, filled.read(window), z)
    return _only(tile, lowest, ~ground.objects(z, tile.cell, settings)[window.slices(tile)])


def _regrow(tile: Grid, lowest: Tiles, kept: Tiles, terrain: Raster, settings: Ground) -> Columns:
    """Restore the lowest returns that lie on the terrain, since the opening also shaves ridges."""
    window = tile.grow(1)
    z, dx, dy = (lowest.floats(name).read(window) for name in ("z", "dx", "dy"))
    rise = z - multilevel.at_offsets(terrain.read(window), dx, dy, tile.cell)
    near = np.abs(rise[window.slices(tile)]) <= settings.threshold
    return _only(tile, lowest, near | np.isfinite(kept.floats("z").read(tile)))


def _refine(tile: Grid, lowest: Tiles, terrain: Raster) -> Columns:
    window = tile.grow(tile.cells(robust_ground.HALO)).snap(robust_ground.ALIGNMENT)
    returns = {name: lowest.floats(name).read(window) for name in ("z", "dx", "dy", "depth")}
    rasters = robust_ground.refined(returns, terrain.read(window), tile.cell)
    return {name: values[window.slices(tile)] for name, values in rasters.items()}


def ground_model(
    run: Run, survey: Survey, settings: Ground, buckets: Array | None = None
) -> GroundModel:
    """Filter the whole survey, or only around these buckets."""
    run.phase(CLASSIFYING_GROUND)
    area = survey.area(settings.cell_size)
    margin = ground.halo(settings, area.grid.cell)
    if buckets is not None:
        near = spool.bucket_area(buckets, area.grid).grow(2 * margin)
        # Whole, fixed tiles, or the returns that take part would depend on the run's tile size.
        keys = Area(area.grid, near.boxes).tile_keys(DEFAULT_TILE_CELLS)
        area = Area.of(area.grid, [area.grid.tile(key, DEFAULT_TILE_CELLS) for key in keys])
    lowest = run.tiles(_lowest, area, survey.cloud, size=DEFAULT_TILE_CELLS, cost=_LOWEST_COST)
    void = canopy.void_cells(area.grid.cell, survey.cloud.spacing)
    if survey.points.refine_ground:
        lowest = run.tiles(_without_halls, area, lowest, void, size=_BLOCK_CELLS)
    filled = interpolate(run, area, Centroids(lowest))
    kept = run.tiles(_filter, area, lowest, filled, void, settings, cost=_FILTER_COST)
    kept = run.tiles(_regrow, area, lowest, kept, interpolate(run, area, Centroids(kept)), settings)
    surface = interpolate(run, area, Centroids(kept))
    if not survey.points.refine_ground:
        return GroundModel(area.grid, stored(run, area.grow(2), surface), settings, buckets)
    # Smoothing needs the terrain beyond the data, or it would level a slope at the edge.
    terrain = stored(run, area.grow(multilevel.HALO), surface)
    tiles = run.tiles(_refine, area.grow(2), lowest, terrain, size=_BLOCK_CELLS)
    return GroundModel(area.grid, tiles.floats("z"), settings, buckets, tiles.floats("vegetation"))


def groundless_buckets(buckets: Columns) -> Array:
    """Return the buckets in and beside unclassified land with no ground over about 100 m.

    Where most returns are overlap, whose class hides their own, one bucket without is enough.
    """
    keys, returns, bare = buckets["keys"], buckets["returns"], buckets["ground"] == 0
    unclassified = buckets["unclassified"]
    raw = bare & (unclassified >= _LEAST_RETURNS) & (unclassified > _UNCLASSIFIED_SHARE * returns)
    far_from_ground = ~np.isin(keys[:, None] + spool.AROUND, keys[~bare]).any(axis=1)
    cores = keys[raw & (far_from_ground | (2 * buckets["overlap"] > returns))]
    for _ in range(2):
        cores = np.unique(cores[:, None] + spool.AROUND)
    return cores


def with_ground(run: Run, survey: Survey) -> Survey:
    """Return the survey with ground wherever the producer's classes leave it out."""
    if survey.points.dtm:
        return survey
    if survey.image_matched:
        run.warn(
            tr(
                "{name} seems to come from image matching: it has no returns beneath its canopy. "
                "Under closed forest the ground is then taken too high, and the trees too low. "
                "Give a terrain model (DTM) from LiDAR.",
                name=survey.delivery.name,
            )
        )
    buckets = groundless_buckets(survey.buckets) if survey.has_ground else None
    if buckets is None:
        run.warn(
            tr(
                "{name} has no ground class (2), so the ground was classified here, with the "
                "defaults of 'Classify ground'.",
                name=survey.delivery.name,
            )
        )
    elif len(buckets):
        bare = np.isin(survey.buckets["keys"], buckets) & (survey.buckets["ground"] == 0)
        hectares = bare.sum() * spool.BUCKET_METRES**2 / HECTARE
        run.warn(
            tr(
                "About {hectares:.1f} ha of {name} have no ground class (2), so the ground there "
                "was classified with the defaults of 'Classify ground'.",
                hectares=hectares,
                name=survey.delivery.name,
            )
        )
    else:
        return survey
    model = ground_model(run, survey, Ground(), buckets)
    return replace(survey, cloud=replace(survey.cloud, ground=model))
