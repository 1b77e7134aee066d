"""The distance over the terrain to the nearest road."""

from __future__ import annotations

from ..results import Result
from ..settings import Execution, Hauling, LayerLike, PathLike
from ..stages.arguments import workflow
from ..stages.inputs.rasters.reading import READING_RASTERS
from ..stages.inputs.vectors.reading import open_lines
from ..stages.operations.hauling import DISTANCE_BANDS, HAULING, find_distances, read_features
from ..stages.run import WRITING, running
from ..stages.surfaces.slopes import read_terrain


@workflow
def hauling_distance(
    dtm: PathLike,
    roads: LayerLike,
    settings: Hauling = Hauling(),
    *,
    output: PathLike,
    barriers: LayerLike | None = None,
    height_unit: str = "auto",
    execution: Execution | None = None,
) -> Result:
    """Find the distance over the terrain to the nearest road.

    Args:
        dtm: A raster of terrain elevations. Only roads on it count.
        roads: A layer of the roads on which timber can be loaded.
        settings: `Hauling`, with the steepest slope, the longest distance and the cell size.
        output: Output: a raster of metres along the ground, with no data where no way leads.
        barriers: Polygons that cannot be driven on, or lines that cannot be crossed.
        height_unit, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        REACHED_HA: Land that has a distance.
        CLOSED_HA: Land that is too steep or barred.
        CUT_OFF_HA: Land that is drivable, but has no way to a road within the longest distance.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    with running("haulingdistance", execution, rasters=[output]) as run:
        run.record(dtm=dtm, roads=roads, barriers=barriers, hauling=settings)
        run.plan(READING_RASTERS, HAULING, WRITING)
        run.phase(READING_RASTERS)
        for layer in (roads, barriers):  # An unreadable one is refused before any work is done.
            if layer:
                open_lines(run, layer)
        terrain = read_terrain(run, dtm, height_unit, settings.cell_size)
        ways, obstacles = (read_features(run, terrain.frame, layer) for layer in (roads, barriers))
        distances = find_distances(run, terrain, ways, obstacles, settings)
        run.figures |= distances.figures
        run.phase(WRITING)
        run.write_raster(output, terrain.frame, DISTANCE_BANDS, distances.raster)
    return run.result
