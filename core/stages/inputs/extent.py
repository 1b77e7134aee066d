"""A user's extent in the CRS of the data."""

from __future__ import annotations

from ...grid import Bounds
from ...io.crs import Crs
from ...io.reprojection import transform_bounds
from ...settings import Heights, Points
from ..run import Run
from .datums import shifted


def extent_in(run: Run, source: Points | Heights, crs: Crs) -> Bounds | None:
    """Return the source's extent in the map units of `crs`."""
    if source.extent is None or not source.extent_crs:
        return source.extent
    own = shifted(run, "EXTENT", Crs.chosen(source.extent_crs), crs, source.extent)
    return transform_bounds(source.extent, own, crs)
