"""Converting coordinates between systems, and what happens to the datum on the way."""

from __future__ import annotations

import math
import re
from contextlib import nullcontext

import numpy as np
from osgeo import ogr, osr

from ..arrays import Array
from ..errors import ForestlineError
from ..grid import Bounds
from ..text import tr
from .crs import Crs
from .gdal_errors import quietly
from .proj_data import require_database

_SAME_AXIS = 0.5  # Metres between the axes of ellipsoids that count as one.
_SAME_LATITUDE = 1e-10  # Radians: under a millimetre.
_POINTS_A_SIDE = 9  # Of a box. Its sides may bend, so its corners are not enough.


class NotConvertible(ForestlineError):
    """PROJ has no way from one system to the other."""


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


def _not_convertible(source: Crs, target: Crs, failures: list[str]) -> NotConvertible:
    return NotConvertible(
        tr(
            "Coordinates cannot be converted from {source} to {target} ({reason}). Check the CRS "
            "of each input, and that the grids of its datum shift are installed.",
            source=source.name,
            target=target.name,
            reason=failures[0].strip() if failures else tr("unknown"),
        )
    )


def _new_transformation(source: Crs, target: Crs) -> osr.CoordinateTransformation | None:
    forth, back = source.shift_to(target), target.shift_to(source)
    pipeline = forth.pipeline if forth else back and back.pipeline and inverse(back.pipeline)
    if not pipeline:
        return osr.CreateCoordinateTransformation(source.flat(), target.flat())
    options = osr.CoordinateTransformationOptions()
    options.SetOperation(pipeline)
    return osr.CoordinateTransformation(None, None, options)  # With systems, GDAL would swap axes.


def transformation(source: Crs, target: Crs) -> osr.CoordinateTransformation | None:
    """Return None if nothing needs converting. Refuse what PROJ cannot convert."""
    if source.agrees_with(target):
        return None
    require_database()
    with quietly() as failures:
        convert = _new_transformation(source, target)
        if getattr(convert, "this", None) is not None:  # After a failure, it is an empty shell.
            return convert
    raise _not_convertible(source, target, failures)


def transform(x: Array, y: Array, source: Crs, target: Crs) -> tuple[Array, Array]:
    """Convert map coordinates. A place beyond the range of either system becomes infinite."""
    if not x.size or (convert := transformation(source, target)) is None:
        return x, y
    # With GDAL's exceptions on, one such place would cost all the others.
    one_by_one = osr.ExceptionMgr(False) if hasattr(osr, "ExceptionMgr") else nullcontext()
    with quietly() as failures, one_by_one:
        moved = np.array(convert.TransformPoints(np.column_stack([x.ravel(), y.ravel()]).tolist()))
        return moved[:, 0].reshape(x.shape), moved[:, 1].reshape(x.shape)
    raise _not_convertible(source, target, failures)


def transform_shape(
    shape: ogr.Geometry, convert: osr.CoordinateTransformation, source: Crs, target: Crs
) -> None:
    """Convert a geometry in place. GDAL would leave one that fails where it was."""
    with quietly() as failures:
        if shape.Transform(convert) == ogr.OGRERR_NONE:
            return
    raise _not_convertible(source, target, failures)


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
