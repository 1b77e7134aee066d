"""Making a file for decisions, and making sure that a user's own layer can keep them."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorDataProvider,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...core.errors import ForestlineError, file_error
from ...core.review import verdicts
from ...core.text import sentences, tr
from ..layers.named import whole_crs
from ..layers.places import InFile, place_of
from .layer_choice import has_polygons_with
from .rows import columns_of

_KINDS = {verdicts.DECIDED_ON: "datetime", verdicts.HEIGHT: "double", verdicts.COVER: "double"}
_IN_A_SHAPEFILE = {verdicts.HEIGHT: "double(10,3)", verdicts.COVER: "double(10,3)"}


def holds_decisions(layer: Any) -> bool:
    return has_polygons_with(layer, verdicts.VERDICT)


def lasting_file(layer: Any) -> Path | None:
    """Return None for a database, and for what QGIS deletes when it closes."""
    place = place_of(layer.providerType(), layer.source())
    return place.path if isinstance(place, InFile) and not is_temporary(layer) else None


def is_temporary(layer: Any) -> bool:
    in_temporary_folder = Path(layer.source()).is_relative_to(QgsProcessingUtils.tempFolder())
    return layer.providerType() == "memory" or in_temporary_folder


def _empty_layer(kinds: dict[str, str], otherwise: str) -> QgsVectorLayer:
    """Fields that are named this way need no type constants, which differ between Qt 5 and 6."""
    fields = "&".join(f"field={name}:{kinds.get(name, otherwise)}" for name in verdicts.FIELDS)
    return QgsVectorLayer(f"MultiPolygon?{fields}", "", "memory")


def create_file(path: Path, crs: QgsCoordinateReferenceSystem) -> None:
    layer = _empty_layer(_KINDS, "string(0)")
    layer.setCrs(crs)
    write_file(layer, path, "decisions")


def write_file(layer: Any, path: Path, table: str) -> None:
    if not layer.crs().toWkt():
        layer.setCrs(whole_crs(layer.crs()))
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", table
    context = QgsProject.instance().transformContext()
    error, reason, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), context, options
    )
    if error != QgsVectorFileWriter.WriterError.NoError:
        cause = tr("it could not be written ({reason})", reason=reason)
        raise file_error(path, cause, tr("Choose another file"))


def not_saved(layer: Any, cause: str, remedy: str) -> ForestlineError:
    error = file_error(layer.name(), cause, remedy)
    return ForestlineError(sentences(tr("The decision was not saved."), str(error)))


def prepare(layer: Any) -> None:
    """Refuse a layer that would not keep a decision, and add the fields that it lacks."""
    provider, path = layer.dataProvider(), lasting_file(layer)
    remedy = tr("Choose another layer, or a new file")
    if is_temporary(layer):
        raise not_saved(layer, tr("it is temporary, and would be lost when QGIS closes"), remedy)
    if path and not path.exists():
        raise not_saved(layer, tr("its file is gone"), remedy)
    can_add = provider.capabilities() & QgsVectorDataProvider.Capability.AddFeatures
    if layer.readOnly() or not can_add or (path and not os.access(path, os.W_OK)):
        raise not_saved(layer, tr("it is read-only"), remedy)
    missing = [name for name in verdicts.FIELDS if name not in columns_of(provider.fields())]
    # In a transaction, what is written would wait for the user's "Save".
    if layer.isEditable() and (missing or provider.transaction() is not None):
        raise not_saved(layer, tr("it is being edited"), tr("Stop editing it, and decide again"))
    if missing:
        _add_fields(layer, missing)


def _add_fields(layer: Any, names: list[str]) -> None:
    is_shapefile = "shapefile" in layer.storageType().lower()
    kinds = (_IN_A_SHAPEFILE, "string(254)") if is_shapefile else (_KINDS, "string(0)")
    fields = _empty_layer(*kinds).fields()
    layer.dataProvider().addAttributes([QgsField(fields.field(name)) for name in names])
    layer.updateFields()
    if not set(names) <= set(columns_of(layer.dataProvider().fields())):
        cause = tr("the fields for reason, person and date could not be added")
        raise not_saved(layer, cause, tr("Choose another layer, or a new file"))
