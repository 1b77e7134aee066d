"""What rasters say of each stand, with border cells counted by their share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Columns
from ...grid import Grid
from ...settings import PathLike
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters import not_overlapping
from ..parcels.outlines import Outlines, areas_under, read_outlines
from ..run import Run
from ..surfaces.slopes import read_terrain, slopes_of

_NO_LAND = 1e-3  # Square metres.


class Means(NamedTuple):
    """`share` is that of each stand on which the raster has values."""

    values: Array
    share: Array


def in_frame(run: Run, stands: Outlines, frame: Frame, plot_radius: float = 0) -> Outlines:
    if stands.crs.agrees_with(frame.crs) and stands.crs.unit == frame.crs.unit:
        return stands
    return read_outlines(run, stands.file, frame.crs, plot_radius)


def _known_and_values(tile: Grid, raster: Raster) -> Columns:
    values = raster.read(tile)
    return {"known": np.isfinite(values), "total": np.nan_to_num(values)}


def mean_under(run: Run, frame: Frame, stands: Outlines, raster: Raster) -> Means:
    """Take a raster that is never negative."""
    sums = areas_under(run, frame.area, stands, ("known", "total"), (_known_and_values, raster))
    known = np.where(sums["known"] > _NO_LAND, sums["known"], np.nan)
    return Means(sums["total"] / known, np.nan_to_num(known / np.maximum(stands.areas, _NO_LAND)))


def require_values(run: Run, stands: Outlines, frame: Frame, values: Array, what: str) -> None:
    """Refuse a raster that gives no stand a value, and warn if some get none."""
    placed = stands.areas > 0
    lacking = placed & np.isnan(values)
    if placed.any() and lacking[placed].all():
        raise not_overlapping(stands.file.name, frame)
    if lacking.any():
        run.warn(f"{lacking.sum():,} stand(s) have no data in {frame.source}, and so no {what}.")


def mean_slopes(
    run: Run, stands: Outlines, dtm: PathLike, height_unit: str, plot_radius: float = 0
) -> Array:
    terrain = read_terrain(run, dtm, height_unit)
    outlines = in_frame(run, stands, terrain.frame, plot_radius)
    slopes = mean_under(run, terrain.frame, outlines, slopes_of(run, terrain)).values
    require_values(run, stands, terrain.frame, slopes, "slope")
    return slopes
