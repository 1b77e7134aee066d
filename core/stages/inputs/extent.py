"""A user's extent in the CRS of the data."""

from __future__ import annotations

import numpy as np

from ...grid import Bounds
from ...io.crs import Crs
from ...io.reprojection import transform
from ...settings import Heights, Points
from ..run import Run
from .datums import shifted


def extent_in(run: Run, source: Points | Heights, crs: Crs) -> Bounds | None:
    """Return map units."""
    if source.extent is None:
        return None
    west, south, east, north = source.extent
    x, y = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
    if source.extent_crs:
        own = shifted(run, "EXTENT", Crs.chosen(source.extent_crs), crs, source.extent)
        x, y = transform(x, y, own, crs)
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())
