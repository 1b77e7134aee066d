"""Heights above the ground, from a surface and a terrain raster."""

from __future__ import annotations

import numpy as np

from ...arrays import Columns
from ...errors import file_error
from ...grid import Grid
from ...settings import PathLike
from ...surfaces.canopy import above_ground
from ...text import tr
from ...tiling.store import Raster
from ..inputs.rasters import height_checks
from ..inputs.rasters.frames import open_input
from ..inputs.rasters.reading import RasterInputs, not_overlapping

CLEAR_RISE = 2.0  # Metres.
MAX_SUNKEN_SHARE = 0.05
MAX_SUNKEN_TO_RAISED = 4


def _subtract(tile: Grid, dsm: Raster, dtm: Raster) -> Columns:
    surface, terrain = dsm.read(tile), dtm.read(tile)
    rise = surface - terrain
    known, sunken, raised = np.isfinite(rise), rise < -CLEAR_RISE, rise > CLEAR_RISE
    counts = [np.count_nonzero(cells) for cells in (known, sunken, raised)]
    return {"height": above_ground(surface, terrain), "counts": np.array(counts)}


def _tally(tile: Grid, dsm: Raster, dtm: Raster) -> Columns:
    return height_checks.tally(dsm.read(tile) - dtm.read(tile))


def _settle_unit(inputs: RasterInputs, dsm: PathLike, dtm: PathLike) -> None:
    """Elevations do not show whether they are feet, but the trees between two of them do."""
    run = inputs.run
    surface, terrain = open_input(run, dsm), open_input(run, dtm)
    if inputs.lacks_unit(surface) and inputs.lacks_unit(terrain):
        tiles = run.tiles(_tally, inputs.frame.area, inputs.values(dsm), inputs.values(dtm))
        found = height_checks.Tally.of(tiles)
        inputs.implied_unit = height_checks.implied_unit(run, surface, found)


def subtract_terrain(inputs: RasterInputs, dsm: PathLike, dtm: PathLike) -> Raster:
    _settle_unit(inputs, dsm, dtm)
    surface, terrain = inputs.surface(dsm), inputs.surface(dtm)
    tiles = inputs.run.tiles(_subtract, inputs.frame.area, surface, terrain)
    known, sunken, raised = tiles.total("counts")
    if not known:
        raise not_overlapping(dtm, inputs.frame)
    if sunken > MAX_SUNKEN_SHARE * known and sunken > MAX_SUNKEN_TO_RAISED * raised:
        raise file_error(
            dsm,
            tr(
                "{share:.0%} of it lies more than {metres:g} m under {dtm}",
                share=sunken / known,
                metres=CLEAR_RISE,
                dtm=dtm,
            ),
            tr("Check that the two are not swapped, and that they share a height datum and unit"),
        )
    return tiles.floats("height")
