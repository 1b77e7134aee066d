"""Eastings that begin with the number of their zone, such as 32,500,000, and the CRS for them."""

from __future__ import annotations

from osgeo import osr

from .crs import Crs
from .gdal_errors import quietly

ZONE = 1_000_000  # What each step of the zone's number adds to an easting.
_FARTHEST = 750_000  # From the central meridian. Norway and Spain stretch one zone to 630 km.
_WITHIN_A_ZONE = (100_000, 900_000)
_UTM = {31: "EPSG:5649", 32: "EPSG:4647", 33: "EPSG:5650"}
_GAUSS_KRUEGER = {2: "EPSG:31466", 3: "EPSG:31467", 4: "EPSG:31468", 5: "EPSG:31469"}
_EUROPE, _GERMANY = (4.0e6, 8.0e6), (5.2e6, 6.15e6)  # Northings.
_SAME = 70  # PROJ's confidence that two systems differ in their names alone.


def fitting_crs(crs: Crs, x: float, y: float) -> str:
    """Return the CRS to use, if a position's zone is not what `crs` expects; else nothing."""
    if not (0 < x < 61 * ZONE and _WITHIN_A_ZONE[0] < x % ZONE < _WITHIN_A_ZONE[1]):
        return ""
    zone = int(x // ZONE)
    if not crs.wkt:
        return _usual(zone, y)
    with quietly():
        flat = crs.flat()
        if flat.GetAttrValue("PROJECTION") != "Transverse_Mercator" or crs.map_unit != 1:
            return ""
        if abs(x - flat.GetProjParm("false_easting")) < _FARTHEST:
            return ""
        is_usual = zone in _UTM and "ETRS89" in crs.name
        return (is_usual and _usual(zone, y)) or _with_zone(flat, zone) or _usual(zone, y)
    return ""


def _usual(zone: int, y: float) -> str:
    if zone in _UTM and _EUROPE[0] < y < _EUROPE[1]:
        return _UTM[zone]
    return _GAUSS_KRUEGER.get(zone, "") if _GERMANY[0] < y < _GERMANY[1] else ""


def _with_zone(flat: osr.SpatialReference, zone: int) -> str:
    """Return the same projection with this number before its eastings, if that is its zone's."""
    meridian, easting = flat.GetProjParm("central_meridian"), flat.GetProjParm("false_easting")
    scale, northing = flat.GetProjParm("scale_factor"), flat.GetProjParm("false_northing")
    utm = (meridian + 183) / 6
    # Brandenburg wrote only the last digit of its UTM zone, and Finland writes the meridian.
    numbers = ((meridian + 3) / 6, meridian / 3, meridian) if scale == 1 else (utm, utm % 10)
    if zone not in (0, *numbers) or easting % ZONE != ZONE / 2:
        return ""
    other = osr.SpatialReference()
    other.SetProjCS("unknown")
    other.CopyGeogCSFrom(flat)
    other.SetTM(
        flat.GetProjParm("latitude_of_origin"), meridian, scale, (zone + 0.5) * ZONE, northing
    )
    codes = [
        int(match.GetAuthorityCode(None))
        for match, confidence in other.FindMatches()
        if confidence >= _SAME and match.GetAuthorityName(None) == "EPSG"
    ]
    return f"EPSG:{codes[0]}" if codes else str(other.ExportToProj4()).strip()
