"""The point clouds, and how to take them."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterExtent,
    QgsProcessingParameterMultipleLayers,
)

from ...core import settings as s
from ..arguments import Arguments
from . import factories as p
from . import rasters
from .factories import Parameter


def files() -> Parameter:
    label = "Point clouds (LAS, LAZ, COPC, folder or .vpc)"
    text = "Tiles or flight strips in any layout. They are treated as one survey."
    kind = QgsProcessing.SourceType.TypeFile
    return p.helped(QgsProcessingParameterMultipleLayers("POINTS", label, kind), text)


def crs() -> Parameter:
    text = "For files that carry no CRS or a wrong one. Nothing is reprojected."
    return p.advanced(p.crs("CRS", "CRS of the points", text))[0]


def extent() -> Parameter:
    text = "Returns outside are ignored. Of a COPC file, only this part is decoded."
    box = QgsProcessingParameterExtent("EXTENT", "Only this extent", optional=True)
    return p.advanced(p.helped(box, text))[0]


def options(*, with_extent: bool = True) -> list[Parameter]:
    if with_extent:
        return [crs(), extent(), rasters.height_unit()]
    return [crs(), rasters.height_unit()]


def read(given: Arguments) -> s.Points:
    limited = given.has("EXTENT")
    return s.Points(
        paths=given.files("POINTS"),
        crs=given.crs("CRS"),
        height_unit=rasters.read_height_unit(given),
        extent=given.extent("EXTENT") if limited else None,
        extent_crs=given.extent_crs("EXTENT") if limited else "",
    )
