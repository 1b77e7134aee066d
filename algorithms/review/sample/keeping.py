"""Giving a sample a file of its own, where it had none that lasts or can be written."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider

from ....core.errors import file_error
from ....core.text import tr
from ..decision_files import write_file
from .blindfold import metadata_of


def move_to_file(layer: Any, path: Path) -> None:
    """The layer stays in the project, and shows the new GeoPackage from now on."""
    from osgeo import ogr

    if path.exists():  # It may hold the labels of another sample.
        raise file_error(path, tr("it exists already"), tr("Choose another file"))
    if layer.isEditable():
        raise file_error(
            layer.name(), tr("it is being edited"), tr("Stop editing it, and try again")
        )
    metadata, subset = metadata_of(layer), layer.subsetString()
    layer.setSubsetString("")  # An estimate needs all points.
    try:
        write_file(layer, path, "sample")
        dataset = ogr.Open(str(path), update=True)
        dataset.GetLayer(0).SetMetadata(metadata)
        del dataset
        layer.setDataSource(str(path), layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        layer.setReadOnly(False)
    finally:
        layer.setSubsetString(subset)
