"""Coordinate systems and their units.

Inside Forestline every coordinate is in metres: the map coordinate times the size of its unit.
Where a projection distorts areas, that size includes its local scale.
"""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import osr

from ..arrays import Array
from ..errors import ForestlineError, file_error
from ..grid import Bounds
from ..text import tr
from .gdal_errors import quietly
from .proj_data import require_database

FOOT, US_FOOT = 0.3048, 1200 / 3937
UNITS = {
    "metre": 1.0,
    "foot": FOOT,
    "us_foot": US_FOOT,
    "centimetre": 0.01,
    "decimetre": 0.1,
    "millimetre": 0.001,
}
MAX_AREA_DISTORTION = 0.02
_SCALE_DIGITS = 3  # So that neighbouring runs mostly share a scale, and with it a lattice.
_SAME_SCALE = 0.005
_USE_MARGIN = 3.0  # Degrees by which data may lie outside the area that its CRS is meant for.
_TEST_SIDE = 100  # Of the square whose true area is compared with that on the map.


class Shift(NamedTuple):
    """The WKT of a target, and the PROJ pipeline that leads there. Without one, PROJ chooses."""

    target: str
    pipeline: str


@dataclass(frozen=True)
class Crs:
    """An empty `wkt` means unknown. `vertical_unit` is None unless the source states it.

    `unit` is the true metres in a map unit: the declared `map_unit` times `scale`. `shift` is the
    way to one other system, where that has been settled. A local system that stands in for degrees
    has theirs as `shown_in`.
    """

    wkt: str = ""
    name: str = tr("unknown")
    unit: float = 1.0
    vertical_unit: float | None = None
    geographic: bool = False
    scale: float = 1.0
    shift: Shift | None = None
    shown_in: str = ""

    @property
    def map_unit(self) -> float:
        return exact_unit(self.unit / self.scale)

    @classmethod
    def of(cls, reference: osr.SpatialReference | None) -> Crs:
        if reference is None or not reference.ExportToWkt(["FORMAT=WKT2"]):
            return cls()
        name = reference.GetName() or "unnamed"
        if reference.IsLocal() and name.lower().startswith("undefined"):
            return cls()
        vertical = _vertical_unit(reference)
        if vertical not in (None, 1.0):
            # Heights are written in metres, so this vertical system would mislabel them.
            reference = _horizontal(reference)
        geographic = bool(reference.IsGeographic() or reference.IsGeocentric())
        unit = 1.0 if geographic else exact_unit(reference.GetLinearUnits())
        wkt = reference.ExportToWkt(["FORMAT=WKT2"])
        return cls(
            wkt=wkt,
            name=name,
            unit=unit,
            vertical_unit=vertical and exact_unit(vertical),
            geographic=geographic,
        )

    @classmethod
    def parse(cls, text: str) -> Crs | None:
        """Read WKT, a PROJ string or a code such as EPSG:2154; None if it is none of them."""
        reference = osr.SpatialReference()
        with quietly():
            text = text.strip("\0 \r\n")
            if "[" in text[:20] and reference.ImportFromWkt(text) == 0:
                return cls.of(reference)
            if "/" not in text and reference.SetFromUserInput(text) == 0:
                return cls.of(reference)
        return None

    @classmethod
    def chosen(cls, text: str) -> Crs:
        if (crs := cls.parse(text)) is None:
            require_database()
            raise ForestlineError(
                tr("'{text}' is not a CRS. Give a code such as EPSG:2154, or WKT.", text=text)
            )
        return crs

    def reference(self) -> osr.SpatialReference | None:
        if not self.wkt:
            return None
        reference = osr.SpatialReference(self.wkt)
        reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        return reference

    def flat(self) -> osr.SpatialReference:
        reference = _horizontal(osr.SpatialReference(self.wkt))
        reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        return reference

    def agrees_with(self, other: Crs) -> bool:
        """Tell whether map coordinates mean the same in both. Unknown agrees with everything."""
        if not self.wkt or not other.wkt or self.wkt == other.wkt:
            return True
        if self.shift_to(other) or other.shift_to(self):
            return False
        with quietly():
            ours, theirs = self.flat(), other.flat()
            if ours.IsSame(theirs) or ours.IsLocal() or theirs.IsLocal():
                return True
            return bool(ours.ExportToProj4() == theirs.ExportToProj4() != "")
        return False

    def shift_to(self, other: Crs) -> Shift | None:
        return self.shift if self.shift and self.shift.target == other.wkt else None

    def in_local_metres(self, longitude: float, latitude: float) -> Crs:
        """Return a system in metres on this one's datum, true to scale around a place."""
        local, globe = osr.SpatialReference(), self.flat()
        local.SetProjCS(f"{self.name}, in local metres")
        local.CopyGeogCSFrom(globe)
        degrees = math.degrees(globe.GetAngularUnits())
        local.SetTM(round(latitude * degrees, 1), round(longitude * degrees, 1), 1, 0, 0)
        return replace(Crs.of(local), shown_in=self.wkt)

    @property
    def shown(self) -> Crs:
        """Return the system in which outputs are written."""
        return Crs.chosen(self.shown_in) if self.shown_in else self

    def require_projected(self, path: Path | str) -> None:
        if self.geographic:
            raise file_error(
                path,
                tr(
                    "its CRS ({name}) is not projected: lengths and areas cannot be measured in "
                    "degrees",
                    name=self.name,
                ),
                tr("Reproject it to a CRS in metres or feet, such as your national grid"),
            )

    def true_to_scale(self, bounds: Bounds, preferred: float | None = None) -> Crs:
        """Correct the unit if areas are distorted amid these bounds, which are in map units.

        `preferred` is the scale of the run that made the data. It is kept if it still fits.
        """
        west, south, east, north = bounds
        x, y = (west + east) / 2 * self.unit, (south + north) / 2 * self.unit
        distortion = self.area_distortion(x, y)
        if abs(distortion) <= MAX_AREA_DISTORTION or not self.is_meant_for(x, y):
            return self
        scale = float(f"{self.scale / math.sqrt(1 + distortion):.{_SCALE_DIGITS}g}")
        if preferred and abs(preferred / scale - 1) < _SAME_SCALE:
            scale = preferred
        return replace(self, unit=self.map_unit * scale, scale=scale)

    def is_meant_for(self, x: float, y: float) -> bool:
        """Far outside its area of use, a CRS is a wrong label and its scale means nothing."""
        with quietly():
            flat = self.flat()
            if not flat.GetAreaOfUse() and (code := flat.GetAuthorityCode(None)):
                flat.SetFromUserInput(f"{flat.GetAuthorityName(None)}:{code}")
            if use := flat.GetAreaOfUse():
                longitude, latitude = np.degrees(self.angles(np.array([(x, y)]))[0])
                west, east = use.west_lon_degree - _USE_MARGIN, use.east_lon_degree + _USE_MARGIN
                span = east - west + (360 if use.east_lon_degree < use.west_lon_degree else 0)
                south, north = use.south_lat_degree, use.north_lat_degree
                in_latitude = south - _USE_MARGIN <= latitude <= north + _USE_MARGIN
                return bool(in_latitude and (longitude - west) % 360 <= span)
        return True

    def area_distortion(self, x: float, y: float) -> float:
        """Return by what share areas differ from those on the ellipsoid at this point in metres."""
        with quietly():
            if self.wkt and math.isfinite(x + y) and (flat := self.flat()).IsProjected():
                angles = self.angles(np.array([(x, y), (x + _TEST_SIDE, y), (x, y + _TEST_SIDE)]))
                if np.isfinite(angles).all():
                    # The remainder keeps a step across the date line small.
                    (a, b), (c, d) = (angles[1:] - angles[0] + math.pi) % math.tau - math.pi
                    true = abs(a * d - b * c) * _square_radian(flat, angles[0, 1])
                    return float(_TEST_SIDE**2 / true - 1) if true else 0.0
        return 0.0

    def angles(self, metres: Array) -> Array:
        """Return rows of longitude and latitude in radians."""
        flat = self.flat()
        globe = flat.CloneGeogCS()
        globe.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        convert = osr.CoordinateTransformation(flat, globe)
        found = np.array(convert.TransformPoints((metres / self.unit).tolist()))
        angles: Array = found[:, :2] * globe.GetAngularUnits()
        return angles


def _square_radian(reference: osr.SpatialReference, latitude: float) -> float:
    """Return the square metres in a radian of longitude by one of latitude."""
    major, minor = reference.GetSemiMajor(), reference.GetSemiMinor()
    flattened = (1 - (minor / major) ** 2) * math.sin(latitude) ** 2
    return float(minor**2 * math.cos(latitude) / (1 - flattened) ** 2)


def _vertical_unit(reference: osr.SpatialReference) -> float | None:
    if reference.IsCompound():
        return float(reference.GetTargetLinearUnits("VERT_CS"))
    if not (reference.IsProjected() and reference.GetAxesCount() == 3):
        return None
    described = json.loads(reference.ExportToPROJJSON())
    unit = described.get("source_crs", described)["coordinate_system"]["axis"][2]["unit"]
    return float(unit["conversion_factor"]) if isinstance(unit, dict) else 1.0


def _horizontal(reference: osr.SpatialReference) -> osr.SpatialReference:
    """Return a copy without its vertical system. StripVertical would need GDAL 3.6."""
    reference = reference.Clone()
    if reference.IsCompound() or (reference.IsProjected() and reference.GetAxesCount() == 3):
        reference.DemoteTo2D(None)
    return reference


def exact_unit(unit: float) -> float:
    """Files round the size of the US survey foot differently."""
    return next((known for known in UNITS.values() if abs(unit / known - 1) < 5e-7), unit)


def unit_name(unit: float) -> str:
    names = {
        1.0: tr("metres"),
        FOOT: tr("feet"),
        US_FOOT: tr("US survey feet"),
        0.1: tr("decimetres"),
        0.01: tr("centimetres"),
        0.001: tr("millimetres"),
    }
    return names.get(unit, tr("units of {unit:g} m", unit=unit))
