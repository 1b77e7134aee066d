"""The datum shifts that QGIS knows, and the one that the project has chosen."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsDatumTransform,
)

from ...core.settings import DatumShift, DatumShifts
from ...core.text import tr


class ProjectShifts(DatumShifts):
    def __init__(self, context: QgsCoordinateTransformContext) -> None:
        self._context = context

    def between(self, source_wkt: str, target_wkt: str) -> list[DatumShift]:
        from ...core.io.reprojection import inverse

        source, target = map(_by_code, (source_wkt, target_wkt))
        known = _known(source, target)
        if not (pipeline := self._context.calculateCoordinateOperation(source, target)):
            return known
        is_reversed = self._context.mustReverseCoordinateOperation(source, target)
        listed = _known(target, source) if is_reversed else known
        own = DatumShift(tr("the pipeline {pipeline}", pipeline=pipeline), pipeline)
        chosen = next((shift for shift in listed if shift.pipeline == pipeline), own)
        forwards = inverse(pipeline) if is_reversed else pipeline
        return [replace(chosen, pipeline=forwards, chosen=True), *known]


def _by_code(wkt: str) -> QgsCoordinateReferenceSystem:
    """A project stores its choices under the systems' codes."""
    crs = QgsCoordinateReferenceSystem.fromWkt(wkt)
    return QgsCoordinateReferenceSystem(crs.authid()) if crs.authid() else crs


def _known(
    source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> list[DatumShift]:
    return [
        DatumShift(found.name, found.proj, found.accuracy if found.accuracy >= 0 else None)
        for found in QgsDatumTransform.operations(source, target)
        if found.isAvailable and found.proj
    ]
