"""Polygons as users draw them, made fit to compare and to store."""

from __future__ import annotations

from qgis.core import QgsGeometry, QgsWkbTypes

_HALF_A_SLIVER = 0.45  # Metres. A run lets decisions overlap by less than a metre.


def valid_polygons(geometry: QgsGeometry) -> QgsGeometry:
    """Mend an outline that crosses itself. The result is empty if it has no area."""
    if geometry.isEmpty() or geometry.isGeosValid():
        return geometry
    mended, polygons = geometry.makeValid(), QgsWkbTypes.GeometryType.PolygonGeometry
    mended.convertGeometryCollectionToSubclass(polygons)
    return mended if mended.type() == polygons else QgsGeometry()


def shared_part(one: QgsGeometry, other: QgsGeometry) -> float:
    """Return how much of the smaller of two polygons lies in the other, from 0 to 1."""
    smaller = min(one.area(), other.area())
    return max(0, one.intersection(other).area()) / smaller if smaller > 0 else 0


def overlap(one: QgsGeometry, other: QgsGeometry) -> bool:
    """Tell whether two polygons share more than a sliver."""
    return not one.intersection(other).buffer(-_HALF_A_SLIVER, 4).isEmpty()
