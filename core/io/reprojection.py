"""Converting coordinates between systems, and what happens to the datum on the way."""

from __future__ import annotations

import math
import re

import numpy as np
from osgeo import osr

from ..arrays import Array
from ..grid import Bounds
from .crs import Crs
from .gdal_errors import quietly

_SAME_AXIS = 0.5  # Metres between the axes of ellipsoids that count as one.
_SAME_LATITUDE = 1e-10  # Radians: under a millimetre.
_POINTS_A_SIDE = 9  # Of a box. Its sides may bend, so its corners are not enough.


def _steps(pipeline: str) -> list[str]:
    steps = pipeline.removeprefix("+proj=pipeline").split("+step")
    return [step.strip() for step in steps if step.strip()]


def joined(*pipelines: str) -> str:
    steps = [step for pipeline in pipelines for step in _steps(pipeline)]
    return " +step ".join(["+proj=pipeline", *steps])


def inverse(pipeline: str) -> str:
    def turned(step: str) -> str:
        plain = re.sub(r"\+inv\b", "", step).strip()
        return f"+inv {step}" if plain == step else plain

    return joined(*map(turned, reversed(_steps(pipeline))))


def from_degrees(crs: Crs) -> str:
    """Return the steps from the degrees that a local system stands in for; none for another."""
    if not crs.shown_in:
        return ""
    flat = crs.flat()
    longitude, latitude = map(flat.GetNormProjParm, ("central_meridian", "latitude_of_origin"))
    return joined(
        "+proj=unitconvert +xy_in=deg +xy_out=rad",
        f"+proj=tmerc +lon_0={longitude} +lat_0={latitude} "
        f"+a={flat.GetSemiMajor()} +b={flat.GetSemiMinor()}",
    )


def transformation(source: Crs, target: Crs) -> osr.CoordinateTransformation | None:
    if source.agrees_with(target):
        return None
    forth, back = source.shift_to(target), target.shift_to(source)
    pipeline = forth.pipeline if forth else back and back.pipeline and inverse(back.pipeline)
    if not pipeline:
        return osr.CoordinateTransformation(source.flat(), target.flat())
    options = osr.CoordinateTransformationOptions()
    options.SetOperation(pipeline)
    return osr.CoordinateTransformation(None, None, options)  # With systems, GDAL would swap axes.


def transform(x: Array, y: Array, source: Crs, target: Crs) -> tuple[Array, Array]:
    """Convert map coordinates; those that cannot be converted become infinite."""
    with quietly():
        if not x.size or (convert := transformation(source, target)) is None:
            return x, y
        moved = np.array(convert.TransformPoints(np.column_stack([x.ravel(), y.ravel()]).tolist()))
        return moved[:, 0].reshape(x.shape), moved[:, 1].reshape(x.shape)
    return np.full(x.shape, np.inf), np.full(x.shape, np.inf)


def transform_bounds(bounds: Bounds, source: Crs, target: Crs) -> Bounds:
    """Return the box that holds a converted box, in map units. It is infinite where that fails."""
    west, south, east, north = bounds
    x, y = np.meshgrid(*np.linspace((west, south), (east, north), _POINTS_A_SIDE).T)
    x, y = transform(x, y, source, target)
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def reprojected(x: Array, y: Array, source: Crs, target: Crs) -> tuple[Array, Array]:
    """Convert coordinates that are in metres, and return metres."""
    x, y = transform(x / source.unit, y / source.unit, source, target)
    return x * target.unit, y * target.unit


def share_a_datum(first: Crs, second: Crs) -> bool:
    """A local system has no datum, and is taken as it is."""
    with quietly():
        ours, theirs = first.flat(), second.flat()
        return bool(ours.IsLocal() or theirs.IsLocal() or ours.IsSameGeogCS(theirs))
    return False


def middle_of_use(crs: Crs) -> tuple[Array, Array] | None:
    """Return the map coordinates of the middle of the land that a system is meant for."""
    with quietly():
        if use := crs.flat().GetAreaOfUse():
            x = use.west_lon_degree + (use.east_lon_degree - use.west_lon_degree) % 360 / 2
            y = (use.south_lat_degree + use.north_lat_degree) / 2
            return transform(np.array([x]), np.array([y]), Crs.chosen("EPSG:4326"), crs)
    return None


def is_guessed(before: Array, after: Array, source: Crs, target: Crs) -> bool:
    """Tell whether a place's latitude was just copied to another ellipsoid.

    PROJ does that where it knows no shift, and calls it a ballpark. For a sphere it is the custom.
    """
    with quietly():
        axes = np.array(
            [(r.GetSemiMajor(), r.GetSemiMinor()) for r in (source.flat(), target.flat())]
        )
        if (np.ptp(axes, axis=0) < _SAME_AXIS).all() or (axes[:, 0] == axes[:, 1]).any():
            return False
        first, second = (
            crs.angles(xy.T * crs.unit)[0, 1] for xy, crs in ((before, source), (after, target))
        )
        return math.isclose(first, second, rel_tol=0, abs_tol=_SAME_LATITUDE)
    return False
