"""Reading and writing the labels of a sample. A label goes straight to the file or database."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsGeometry,
    QgsVectorDataProvider,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ....core.errors import ForestlineError, file_error
from ....core.sampling.fields import REFERENCE
from ....core.text import sentences, tr
from ..decision_files import is_temporary, lasting_file
from ..rows import Row, columns_of


def holds_sample(layer: Any) -> bool:
    return (
        isinstance(layer, QgsVectorLayer)
        and layer.isValid()
        and layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
        and REFERENCE in columns_of(layer.dataProvider().fields())
    )


def _label(row: Row) -> int | str | None:
    """A field app may have made 1.0 or '1' of a code. Other text is returned as it is."""
    text = row.text(REFERENCE).strip()
    with suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    return text or None


class Sample:
    """The points are in the order in which they were stored, which is shuffled."""

    def __init__(self, layer: Any) -> None:
        self.layer = layer
        self._rows = sorted(self._read(QgsFeatureRequest()), key=lambda row: row.id)
        self.labels = [*map(_label, self._rows)]
        self.done = [label is not None for label in self.labels]

    def _read(self, request: QgsFeatureRequest) -> list[Row]:
        provider = self.layer.dataProvider()
        return [*Row.all_of(provider.getFeatures(request), provider.fields())]

    def point(self, place: int) -> QgsGeometry:
        return self._rows[place].outline.centroid()  # A multipoint is a point too.

    def last_labelled(self) -> int:
        return max((place for place, is_done in enumerate(self.done) if is_done), default=-1)

    def save(self, place: int, code: int) -> None:
        self._check_layer()
        row, provider = self._rows[place], self.layer.dataProvider()
        request, column = QgsFeatureRequest(row.id), columns_of(provider.fields())[REFERENCE]
        self._check_point(row, self._read(request))
        value = code if provider.fields()[column].isNumeric() else str(code)
        provider.clearErrors()
        is_changed = provider.changeAttributeValues({row.id: {column: value}})
        errors = provider.errors()
        if errors or not is_changed or any(_label(now) != code for now in self._read(request)):
            cause = tr("it could not be written ({reason})", reason=errors[0] if errors else "?")
            raise self._not_saved(cause, tr("Close other programs that use it, and try again"))
        self.labels[place], self.done[place] = code, True
        self.layer.triggerRepaint()

    def _check_layer(self) -> None:
        layer, remedy = self.layer, tr("Save the sample as a new file")
        if is_temporary(layer):
            cause = tr("it is temporary, and would be lost when QGIS closes")
            raise self._not_saved(cause, remedy)
        path = lasting_file(layer)
        if path and not path.exists():
            raise self._not_saved(tr("its file is gone"), tr("Put the file back, and try again"))
        if not self.is_writable():
            raise self._not_saved(tr("it is read-only"), remedy)
        if layer.isEditable():  # The user's own edits could later overwrite or take back a label.
            raise self._not_saved(tr("it is being edited"), tr("Stop editing it, and try again"))

    def is_writable(self) -> bool:
        can, path = self.layer.dataProvider().capabilities(), lasting_file(self.layer)
        return (
            bool(can & QgsVectorDataProvider.Capability.ChangeAttributeValues)
            and not self.layer.readOnly()
            and (path is None or os.access(path, os.W_OK))
        )

    def _check_point(self, row: Row, stored: list[Row]) -> None:
        """A shapefile numbers its points anew after a deletion. A filter may hide a point."""
        is_same = stored[0].outline.equals(row.outline) if stored else self.layer.subsetString()
        if not is_same:
            cause = tr("another program has changed its points")
            raise self._not_saved(cause, tr("Remove the layer, and add it again"))

    def _not_saved(self, cause: str, remedy: str) -> ForestlineError:
        error = file_error(self.layer.name(), cause, remedy)
        return ForestlineError(sentences(tr("The label was not saved."), str(error)))
