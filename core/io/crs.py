"""Coordinate systems and their units.

Inside Forestline every coordinate is in metres: the map coordinate times the size of its unit.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import osr

from ..arrays import Array
from ..errors import ForestlineError, file_error
from .gdal_errors import quietly

FOOT, US_FOOT = 0.3048, 1200 / 3937
UNITS = {"metre": 1.0, "foot": FOOT, "us_foot": US_FOOT, "centimetre": 0.01}
MAX_AREA_DISTORTION = 0.02
_EARTH_RADIUS = 6_378_000
_TEST_SIDE = 100  # Of the square whose true area is compared with that on the map.


@dataclass(frozen=True)
class Crs:
    """An empty `wkt` means unknown. `vertical_unit` is None unless the source states it."""

    wkt: str = ""
    name: str = "unknown"
    unit: float = 1.0
    vertical_unit: float | None = None
    geographic: bool = False

    @classmethod
    def of(cls, reference: osr.SpatialReference | None) -> Crs:
        if reference is None or not reference.ExportToWkt(["FORMAT=WKT2"]):
            return cls()
        name = reference.GetName() or "unnamed"
        if reference.IsLocal() and name.lower().startswith("undefined"):
            return cls()
        vertical = reference.GetTargetLinearUnits("VERT_CS") if reference.IsCompound() else None
        if vertical not in (None, 1.0):
            # Heights are written in metres, so this vertical system would mislabel them.
            reference = _horizontal(reference)
        geographic = bool(reference.IsGeographic() or reference.IsGeocentric())
        unit = 1.0 if geographic else _exact(reference.GetLinearUnits())
        wkt = reference.ExportToWkt(["FORMAT=WKT2"])
        return cls(
            wkt=wkt,
            name=name,
            unit=unit,
            vertical_unit=vertical and _exact(vertical),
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
            raise ForestlineError(f"'{text}' is not a CRS. Give a code such as EPSG:2154, or WKT.")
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
        with quietly():
            ours, theirs = self.flat(), other.flat()
            if ours.IsSame(theirs) or ours.IsLocal() or theirs.IsLocal():
                return True
            return bool(ours.ExportToProj4() == theirs.ExportToProj4() != "")
        return False

    def require_projected(self, path: Path | str) -> None:
        if self.geographic:
            raise file_error(
                path,
                f"its CRS ({self.name}) is not projected: lengths and areas cannot be measured "
                "in degrees",
                "Reproject it to a CRS in metres or feet, such as your national grid",
            )

    def area_distortion(self, x: float, y: float) -> float:
        """Return by what share map areas differ from true ones at this point, in metres."""
        with quietly():
            if self.wkt and (flat := self.flat()).IsProjected():
                globe = flat.CloneGeogCS()
                globe.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
                metres = np.array([(x, y), (x + _TEST_SIDE, y), (x, y + _TEST_SIDE)])
                corners = (metres / self.unit).tolist()
                found = osr.CoordinateTransformation(flat, globe).TransformPoints(corners)
                angles = np.array(found)[:, :2] * globe.GetAngularUnits()
                if np.isfinite(angles).all():
                    (a, b), (c, d) = angles[1:] - angles[0]
                    true = abs(a * d - b * c) * math.cos(angles[0, 1]) * _EARTH_RADIUS**2
                    return float(_TEST_SIDE**2 / true - 1) if true else 0.0
        return 0.0


def _horizontal(reference: osr.SpatialReference) -> osr.SpatialReference:
    """Return a copy without its vertical system. StripVertical would need GDAL 3.6."""
    reference = reference.Clone()
    if reference.IsCompound():
        reference.DemoteTo2D(None)
    return reference


def _exact(unit: float) -> float:
    """Files round the size of the US survey foot differently."""
    return next((known for known in UNITS.values() if abs(unit / known - 1) < 5e-7), unit)


def unit_name(unit: float) -> str:
    names = {1.0: "metres", FOOT: "feet", US_FOOT: "US survey feet", 0.01: "centimetres"}
    return names.get(unit, f"units of {unit:g} m")


def transformation(source: Crs, target: Crs) -> osr.CoordinateTransformation | None:
    if source.agrees_with(target):
        return None
    return osr.CoordinateTransformation(source.flat(), target.flat())


def transform(x: Array, y: Array, source: Crs, target: Crs) -> tuple[Array, Array]:
    """Convert map coordinates; those that cannot be converted become infinite."""
    if not x.size or source.agrees_with(target):
        return x, y
    with quietly():
        points = np.column_stack([x.ravel(), y.ravel()]).tolist()
        convert = osr.CoordinateTransformation(source.flat(), target.flat())
        moved = np.array(convert.TransformPoints(points))
        return moved[:, 0].reshape(x.shape), moved[:, 1].reshape(x.shape)
    return np.full(x.shape, np.inf), np.full(x.shape, np.inf)
