"""A user's terrain model under points, and the check that the two share a height datum."""

from __future__ import annotations

import numpy as np

from ...arrays import Columns, concatenate
from ...errors import file_error
from ...grid import Grid
from ...settings import PathLike
from ...surfaces.plausibility import terrain_offset
from ...surfaces.sampling import bilinear
from ...text import sentences, tr
from ...tiling import arrayfile
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.points.cloud import Cloud
from ..inputs.points.survey import Survey
from ..inputs.rasters.frames import open_input
from ..inputs.rasters.reading import RasterInputs
from ..run import Run

MAX_OFFSET = 1.0  # Metres.
# Without open land: how far the lowest returns may lie under a coarse terrain, and above any.
MAX_SUNKEN, MAX_RAISED = 3.0, 40.0
_SAMPLES, _SAMPLE_METRES = 64, 32
_MARGIN = 2  # Cells around the frame, for slopes.


def given_terrain(run: Run, survey: Survey, frame: Frame, dtm: PathLike) -> Raster:
    """Return the terrain model on the frame's grid."""
    unit = "auto" if open_input(run, dtm).height_unit else survey.points.height_unit
    wider = Frame(frame.area.grow(_MARGIN), frame.crs, frame.source)
    terrain = RasterInputs(run, wider, unit).elevations(dtm)
    _check_datum(run, survey, frame.grid, terrain, dtm)
    return terrain


def _rises(window: Grid, cloud: Cloud, grid: Grid, terrain: Raster) -> Columns:
    returns = cloud.read(window)
    x, y = (values[returns.starts] for values in returns.positions())
    around = grid.around(returns.grid.bounds).grow(1)
    ground, _ = bilinear(around, terrain.read(around), x, y)
    rises = returns.z[returns.starts] - ground
    return {"rises": rises[np.isfinite(rises)]}


def _check_datum(run: Run, survey: Survey, grid: Grid, terrain: Raster, dtm: PathLike) -> None:
    windows = survey.sample_windows(_SAMPLES, _SAMPLE_METRES, survey.cell_size)
    calls = {str(number): (window,) for number, window in enumerate(windows)}
    folder = run.jobs(_rises, calls, survey.cloud, grid, terrain)
    rises = concatenate(arrayfile.load(folder / name) for name in calls)["rises"]
    if not len(rises):
        run.warn(
            tr(
                "{dtm} covers too little of the points to check that they share a height datum.",
                dtm=dtm,
            )
        )
        return
    offset = terrain_offset(rises)
    low, high = (-MAX_OFFSET, MAX_OFFSET) if offset.sure else (-MAX_SUNKEN, MAX_RAISED)
    name, metres, is_above = survey.delivery.name, abs(offset.metres), offset.metres > 0
    if not low <= offset.metres <= high:
        raise file_error(
            dtm,
            tr(
                "the lowest returns of {name} lie {metres:.1f} m above it, so the two do not share "
                "a height datum or unit",
                name=name,
                metres=metres,
            )
            if is_above
            else tr(
                "the lowest returns of {name} lie {metres:.1f} m below it, so the two do not share "
                "a height datum or unit",
                name=name,
                metres=metres,
            ),
            tr(
                "Shift one onto the other. Drones often give heights above the ellipsoid, and "
                "terrain models above the sea"
            ),
        )
    if abs(offset.metres) > MAX_OFFSET:
        run.warn(
            sentences(
                tr("The lowest returns lie {metres:.1f} m above {dtm}.", metres=metres, dtm=dtm)
                if is_above
                else tr(
                    "The lowest returns lie {metres:.1f} m below {dtm}.", metres=metres, dtm=dtm
                ),
                tr("No open land shows whether the two share a height datum. Check that they do."),
            )
        )
