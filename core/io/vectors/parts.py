"""The single, valid parts of a feature's geometry."""

from __future__ import annotations

from collections.abc import Iterator

from osgeo import ogr

from ..gdal_errors import quietly
from .shapes import POLYGON


def single_parts(geometry: ogr.Geometry) -> Iterator[ogr.Geometry]:
    if ogr.GT_IsSubClassOf(geometry.GetGeometryType(), ogr.wkbGeometryCollection):
        for index in range(geometry.GetGeometryCount()):
            yield from single_parts(geometry.GetGeometryRef(index).Clone())
    elif not geometry.IsEmpty():
        yield geometry


def valid_parts(geometry: ogr.Geometry) -> Iterator[ogr.Geometry]:
    """Repair part by part: repairing a whole multipolygon would cut out where parts overlap."""
    for part in single_parts(geometry):
        repaired = None
        with quietly():
            part.CloseRings()
            repaired = part if part.IsValid() else part.MakeValid()
        if repaired:
            yield from single_parts(repaired)


def separate_parts(geometry: ogr.Geometry) -> list[ogr.Geometry]:
    """Return the valid parts of its own dimension. Polygons that overlap become one."""
    dimension = geometry.GetDimension()
    parts = [part for part in valid_parts(geometry) if part.GetDimension() == dimension]
    if dimension != POLYGON or len(parts) <= 1:
        return parts
    whole = ogr.Geometry(ogr.wkbMultiPolygon)
    for part in parts:
        whole.AddGeometry(part)
    with quietly():
        if whole.IsValid():
            return parts
    return list(single_parts(whole.UnionCascaded()))
