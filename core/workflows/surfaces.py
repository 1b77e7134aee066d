"""Terrain, surface and height rasters."""

from __future__ import annotations

import numpy as np

from ..arrays import Columns
from ..errors import file_error
from ..grid import Grid
from ..io.raster_writer import Bands
from ..results import Result
from ..settings import TERRAIN_METHODS, Execution, PathLike, Points, Surfaces, one_of
from ..stages.inputs.rasters import RasterInputs, mask_bands, not_overlapping
from ..stages.inputs.survey import read_survey
from ..stages.run import WRITING, running
from ..stages.surfaces import base_rasters as steps
from ..stages.surfaces.ground import with_ground
from ..stages.surfaces.terrain import terrain
from ..surfaces.canopy import above_ground
from ..tiling.phases import Phase
from ..tiling.store import Raster

TERRAIN, HEIGHT = Bands(["Terrain"], "metre"), Bands(["Height above ground"], "metre")


def base_rasters(
    points: Points,
    settings: Surfaces = Surfaces(),
    *,
    dtm: PathLike | None = None,
    dsm: PathLike | None = None,
    ndsm: PathLike | None = None,
    echo_ratio: PathLike | None = None,
    buildings: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Write any of the five base rasters from one pass over the points."""
    targets = [dtm, dsm, ndsm, echo_ratio, buildings]
    with running("baserasters", execution, rasters=targets, surfaces=settings) as run:
        with_ratio = bool(echo_ratio or (buildings and settings.find_buildings))
        base = steps.base_rasters(run, read_survey(run, points), settings, with_ratio=with_ratio)
        run.phase(WRITING)
        for target, bands, raster in (
            (dtm, TERRAIN, base.dtm),
            (dsm, Bands(["Surface"], "metre"), base.dsm),
            (ndsm, HEIGHT, base.ndsm),
            (echo_ratio, Bands(["Echo ratio"], "%"), base.echo_ratio),
            (buildings, mask_bands("Building"), base.buildings),
        ):
            if raster is not None:
                run.write_raster(target, base.frame, bands, raster)
    return run.result


def terrain_model(
    points: Points,
    method: str = TERRAIN_METHODS[0],
    cell_size: float = Surfaces.cell_size,
    *,
    output: PathLike,
    execution: Execution | None = None,
) -> Result:
    """Interpolate the ground returns."""
    one_of("terrain method", method, TERRAIN_METHODS)
    Surfaces(cell_size)  # Checks the range.
    with running("terrainmodel", execution, rasters=[output], method=method) as run:
        survey = with_ground(run, read_survey(run, points))
        frame = survey.frame(run, cell_size)
        run.write_raster(
            output, frame, TERRAIN, terrain(run, frame, survey.cloud, method, survey.density)
        )
    return run.result


def _subtract(tile: Grid, dsm: Raster, dtm: Raster) -> Columns:
    surface, terrain = dsm.read(tile), dtm.read(tile)
    rise = surface - terrain
    counts = [np.count_nonzero(test) for test in (np.isfinite(rise), rise < -2, rise > 2)]
    return {"height": above_ground(surface, terrain), "counts": np.array(counts)}


def height_model(
    dsm: PathLike,
    dtm: PathLike,
    *,
    output: PathLike,
    height_unit: str = "auto",
    execution: Execution | None = None,
) -> Result:
    """Subtract the terrain from the surface, on the surface's grid."""
    with running(
        "heightmodel", execution, rasters=[output], dsm=dsm, dtm=dtm, height_unit=height_unit
    ) as run:
        run.phase(Phase("Subtracting", cost=5))
        inputs = RasterInputs.on_grid_of(run, dsm, height_unit)
        tiles = run.tiles(
            _subtract, inputs.frame.area, inputs.elevations(dsm), inputs.elevations(dtm)
        )
        known, below, above = tiles.total("counts")
        if not known:
            raise not_overlapping(dtm, inputs.frame)
        if below > 0.05 * known and below > 4 * above:
            raise file_error(
                dsm,
                f"{below / known:.0%} of it lies more than 2 m under {dtm}",
                "Check that the two are not swapped, and that they share a height datum and unit",
            )
        run.write_raster(output, inputs.frame, HEIGHT, tiles.floats("height"))
    return run.result
