"""Heights above the ground, from a surface and a terrain raster."""

from __future__ import annotations

import numpy as np

from ...arrays import Columns
from ...errors import file_error
from ...grid import Grid
from ...settings import PathLike
from ...surfaces.canopy import above_ground
from ...surfaces.model_offset import Rises, count_rises
from ...text import sentences, tr
from ...tiling.store import Raster
from ..inputs.rasters import height_checks
from ..inputs.rasters.frames import open_input
from ..inputs.rasters.reading import RasterInputs, not_overlapping
from ..run import Run
from .terrain_voids import filled_terrain

CLEAR_RISE = 2.0  # Metres.
MAX_SUNKEN_SHARE = 0.05
MAX_SUNKEN_TO_RAISED = 4
NOTABLE_OFFSET, REFUSED_OFFSET = 0.5, 5.0  # Metres.
# Without open land: the share of the cells that stands for the lowest, and that may lie deep under
# a coarse terrain among cliffs.
_LOWEST_SHARE, _MAX_BURIED_SHARE = 0.001, 0.2
_SHIFT = tr(
    "Check that the two are not swapped, and shift one onto the other. Drones often give heights "
    "above the ellipsoid, and terrain models above the sea"
)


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


def _rises(tile: Grid, dsm: Raster, dtm: Raster) -> Columns:
    return count_rises(dsm.read(tile), dtm.read(tile))


def _check_open_land(run: Run, offset: float, dsm: PathLike, dtm: PathLike) -> None:
    metres = round(abs(offset), 2)
    if offset > 0:
        where = tr("its open land lies {metres:.1f} m above {dtm}", metres=metres, dtm=dtm)
    else:
        where = tr("its open land lies {metres:.1f} m below {dtm}", metres=metres, dtm=dtm)
    if metres >= REFUSED_OFFSET:
        cause = tr("{where}, so the two do not share a height datum or unit", where=where)
        raise file_error(dsm, cause, _SHIFT)
    if metres >= NOTABLE_OFFSET:
        run.warn(
            tr(
                "{dsm}: {where}, so all heights may be wrong by that much. Check that the two "
                "share a height datum.",
                dsm=dsm,
                where=where,
            )
        )


def _check_lowest_cells(run: Run, rises: Rises, dsm: PathLike, dtm: PathLike) -> None:
    """A closed canopy may stand at any height above the terrain, but not under it."""
    lowest = rises.quantile(_LOWEST_SHARE)
    values = {"dsm": dsm, "dtm": dtm, "metres": abs(lowest)}
    if rises.quantile(_MAX_BURIED_SHARE) <= -REFUSED_OFFSET:
        where = tr("its lowest cells lie {metres:.1f} m below {dtm}", metres=-lowest, dtm=dtm)
        cause = tr("{where}, so the two do not share a height datum or unit", where=where)
        raise file_error(dsm, cause, _SHIFT)
    if lowest >= REFUSED_OFFSET:
        found = tr("The lowest cells of {dsm} lie {metres:.1f} m above {dtm}.", **values)
    elif rises.quantile(MAX_SUNKEN_SHARE) < -CLEAR_RISE:
        found = tr("The lowest cells of {dsm} lie {metres:.1f} m below {dtm}.", **values)
    else:
        return
    doubt = tr("No open land shows whether the two share a height datum. Check that they do.")
    run.warn(sentences(found, doubt))


def subtract_terrain(inputs: RasterInputs, dsm: PathLike, dtm: PathLike) -> Raster:
    run, frame = inputs.run, inputs.frame
    _settle_unit(inputs, dsm, dtm)
    surface, measured = inputs.surface(dsm), inputs.elevations(dtm)
    rises = Rises.of(run.tiles(_rises, frame.area, surface, measured).gather("steps", "cells"))
    if (offset := rises.open_land()) is not None:
        _check_open_land(run, offset, dsm, dtm)
    terrain = filled_terrain(run, frame, surface, measured, open_input(run, dtm))
    tiles = run.tiles(_subtract, frame.area, surface, terrain)
    known, sunken, raised = tiles.total("counts")
    if not known:
        raise not_overlapping(dtm, frame)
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
    if offset is None and rises.cells:
        _check_lowest_cells(run, rises, dsm, dtm)
    return tiles.floats("height")
