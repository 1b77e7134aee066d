"""What rasters say of each stand, with border cells counted by their share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Columns
from ...grid import Grid
from ...settings import PathLike
from ...text import tr, trn
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.vectors.outlines import Outlines, areas_under, read_outlines
from ..inputs.vectors.reading import require_overlap
from ..run import Run
from ..surfaces.slopes import Terrain, slopes_of
from .attributes import NEARLY_FULL

LEAST_KNOWN = 0.5  # Of a stand.
NO_LAND = 1e-3  # Square metres.


class Means(NamedTuple):
    """`share` is that of each stand on which the raster has values."""

    values: Array
    share: Array


def in_frame(run: Run, stands: Outlines, frame: Frame, plot_radius: float = 0) -> Outlines:
    """Return the stands in the frame's CRS, which they must overlap."""
    if not (stands.crs.agrees_with(frame.crs) and stands.crs.unit == frame.crs.unit):
        stands = read_outlines(run, stands.file, frame.crs, plot_radius)
    require_overlap(stands.file.name, stands.placed_boxes, frame)
    return stands


def _known_and_values(tile: Grid, raster: Raster) -> Columns:
    values = raster.read(tile)
    return {"known": np.isfinite(values), "total": np.nan_to_num(values)}


def share_of(stands: Outlines, land: Array) -> Array:
    return np.nan_to_num(land / np.maximum(stands.areas, NO_LAND))


def mean_under(run: Run, frame: Frame, stands: Outlines, raster: Raster) -> Means:
    """Average a raster under each stand. The raster must never be negative."""
    sums = areas_under(run, frame.area, stands, ("known", "total"), (_known_and_values, raster))
    known = np.where(sums["known"] > NO_LAND, sums["known"], np.nan)
    return Means(sums["total"] / known, share_of(stands, known))


def where_covered(run: Run, stands: Outlines, means: Means, source: PathLike, what: str) -> Array:
    """Return the values, with NaN for stands of which too little is known to speak for the rest."""
    placed = stands.areas > 0
    lacking = placed & (means.share < LEAST_KNOWN)
    partial = placed & ~lacking & (means.share < NEARLY_FULL)
    if lacking.any():
        run.warn(
            trn(
                "{source} covers under half of {count:,} stand. It gets no {what}.",
                "{source} covers under half of {count:,} stands. They get no {what}.",
                lacking.sum(),
                source=source,
                what=what,
            )
        )
    if partial.any():
        run.warn(
            trn(
                "{source} covers only part of {count:,} stand, which gives its {what}.",
                "{source} covers only part of {count:,} stands, which gives their {what}.",
                partial.sum(),
                source=source,
                what=what,
            )
        )
    return np.where(lacking, np.nan, means.values)


def mean_slopes(run: Run, stands: Outlines, terrain: Terrain, plot_radius: float = 0) -> Array:
    outlines = in_frame(run, stands, terrain.frame, plot_radius)
    slopes = mean_under(run, terrain.frame, outlines, slopes_of(run, terrain))
    return where_covered(run, stands, slopes, terrain.frame.source, tr("slope"))
