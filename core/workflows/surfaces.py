"""Terrain, surface and height rasters."""

from __future__ import annotations

from dataclasses import replace

from ..results import Result
from ..settings import (
    TERRAIN_METHODS,
    Execution,
    PathLike,
    Points,
    PointsLike,
    Surfaces,
    one_of,
)
from ..stages.arguments import workflow
from ..stages.inputs.points.survey import READING_POINTS, read_survey
from ..stages.inputs.rasters.reading import READING_RASTERS, RasterInputs, mask_bands
from ..stages.run import WRITING, running
from ..stages.surfaces import base_rasters as surfaces
from ..stages.surfaces.ground import with_ground
from ..stages.surfaces.height_model import subtract_terrain
from ..stages.surfaces.source import FROM_POINTS
from ..stages.surfaces.terrain import terrain, terrain_phases
from ..text import tr


@workflow
def base_rasters(
    points: PointsLike,
    settings: Surfaces = Surfaces(),
    *,
    dtm: PathLike | None = None,
    dsm: PathLike | None = None,
    ndsm: PathLike | None = None,
    echo_ratio: PathLike | None = None,
    buildings: PathLike | None = None,
    execution: Execution | None = None,
    cover_heights: PathLike | None = None,
) -> Result:
    """Write any of the six base rasters from one pass over the points.

    Args:
        settings: `Surfaces`, with the cell size and how the rasters are made.
        dtm: Output: the elevation of the ground, in metres.
        dsm: Output: the elevation of the surface, in metres.
        ndsm: Output: the canopy heights, in metres above the ground.
        echo_ratio: Output: percent, 100 on solid surfaces and low where the laser penetrates.
        buildings: Output: the mask of buildings.
        cover_heights: Output: heights in metres on which crowns are as large as the pulses say.
        points, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` without figures.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    points = Points.of(points)
    rasters = [dtm, dsm, ndsm, echo_ratio, buildings, cover_heights]
    with running("baserasters", execution, rasters=rasters) as run:
        run.record(surfaces=settings)
        run.plan(*FROM_POINTS, WRITING)
        needs_canopy = any((dsm, ndsm, echo_ratio, buildings, cover_heights))
        survey = read_survey(run, points, echoes=bool(cover_heights), needs_canopy=needs_canopy)
        with_ratio = bool(echo_ratio or (buildings and settings.find_buildings))
        base = surfaces.base_rasters(run, survey, settings, with_ratio=with_ratio)

        run.phase(WRITING)
        run.write_raster(dtm, base.frame, surfaces.TERRAIN_BANDS, base.dtm)
        run.write_raster(dsm, base.frame, surfaces.SURFACE_BANDS, base.dsm)
        run.write_raster(ndsm, base.frame, surfaces.HEIGHT_BANDS, base.ndsm)
        run.write_raster(echo_ratio, base.frame, surfaces.RATIO_BANDS, base.echo_ratio)
        run.write_raster(buildings, base.frame, mask_bands(tr("Building")), base.buildings)
        run.write_raster(cover_heights, base.frame, surfaces.COVER_HEIGHT_BANDS, base.cover_heights)
    return run.result


@workflow
def terrain_model(
    points: PointsLike,
    method: str = TERRAIN_METHODS[0],
    cell_size: float = Surfaces.cell_size,
    *,
    output: PathLike,
    execution: Execution | None = None,
) -> Result:
    """Interpolate the ground returns. A survey without any has its ground classified first.

    Args:
        method: "multilevel", "tin", "natural_neighbour" or "idw"; or the "minimum", "mean" or
            "maximum" of each cell's returns.
        cell_size: The side of a cell, in metres. 0 chooses it from the density.
        output: Output: a raster of the ground's elevation, in metres.
        points, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` without figures.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    points = Points.of(points)
    one_of(tr("terrain method"), method, TERRAIN_METHODS)
    Surfaces(cell_size)  # Checks the range.
    with running("terrainmodel", execution, rasters=[output]) as run:
        run.record(method=method)
        run.plan(READING_POINTS, *terrain_phases(method), WRITING)
        survey = with_ground(run, read_survey(run, replace(points, dtm=None), needs_canopy=False))
        frame = survey.frame(run, cell_size)
        elevations = terrain(run, frame, survey, method)
        run.phase(WRITING)
        run.write_raster(output, frame, surfaces.TERRAIN_BANDS, elevations)
    return run.result


@workflow
def height_model(
    dsm: PathLike,
    dtm: PathLike,
    *,
    output: PathLike,
    height_unit: str = "auto",
    execution: Execution | None = None,
) -> Result:
    """Subtract the terrain from the surface, on the surface's grid.

    Args:
        dsm: A raster of the elevation of the top of everything.
        dtm: A raster of the elevation of the ground. It is resampled if need be, and its voids
            of up to about 100 m across are filled.
        output: Output: a raster of metres above the ground, never negative.
        height_unit, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` without figures.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    with running("heightmodel", execution, rasters=[output]) as run:
        run.record(dsm=dsm, dtm=dtm, height_unit=height_unit)
        run.plan(READING_RASTERS, WRITING)
        inputs = RasterInputs.on_grid_of(run, dsm, height_unit)
        heights = subtract_terrain(inputs, dsm, dtm)
        run.phase(WRITING)
        run.write_raster(output, inputs.frame, surfaces.HEIGHT_BANDS, heights)
    return run.result
