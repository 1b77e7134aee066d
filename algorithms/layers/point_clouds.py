"""What an entry of a point parameter names: a file, a folder, an address or a layer.

Nothing here opens a file as a layer. A QGIS with PDAL would then write NAME.copc.laz beside it, and
can crash when that layer is dropped again.
"""

from __future__ import annotations

import os
import re
from typing import Any, NamedTuple

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingModelChildParameterSource,
    QgsProcessingUtils,
)

from ...core.secrets import is_address, without_secrets
from .named import crs_text, plain_value

# How QGIS's history and its own tools put the provider before a layer's file.
_PROVIDER_PREFIX = re.compile(r"^(pdal|copc|vpc|ept)://")


class CloudEntry(NamedTuple):
    """`source` is a path or an address. The rest says what a layer in QGIS adds to that file."""

    source: str
    layer_name: str = ""
    chosen_crs: str = ""
    filter: str = ""
    is_edited: bool = False


def _flattened(value: Any, context: QgsProcessingContext) -> list[Any]:
    """Return the texts and layers in a value. A model nests lists. Empty entries are dropped."""
    if isinstance(value, QgsProcessingModelChildParameterSource):
        value = value.staticValue()
    value = plain_value(value, context)
    if isinstance(value, (list, tuple)):
        return [entry for part in value for entry in _flattened(part, context)]
    if isinstance(value, QgsMapLayer):
        return [value]
    text = "" if value is None else _PROVIDER_PREFIX.sub("", str(value))
    return [text] if text.strip() else []


def entry_texts(value: Any, context: QgsProcessingContext) -> list[str]:
    """Return every entry as it should be stored in the history, a batch file or a command."""
    entries = _flattened(value, context)
    return [entry if isinstance(entry, str) else str(entry.source()) for entry in entries]


def open_layer(text: str, context: QgsProcessingContext) -> Any:
    """Return the layer with this id, name or source, if QGIS has it open already."""
    return QgsProcessingUtils.mapLayerFromString(text, context, allowLoadingNewLayers=False)


def _of_layer(layer: Any) -> CloudEntry:
    provider = layer.dataProvider()
    keeps_its_crs = provider is None or layer.crs() == provider.crs()
    return CloudEntry(
        source=str(layer.source()),
        layer_name=without_secrets(layer.name() or layer.source()),
        chosen_crs="" if keeps_its_crs else crs_text(layer.crs()),
        filter=layer.subsetString() if hasattr(layer, "subsetString") else "",  # From QGIS 3.26.
        is_edited=bool(layer.isModified()),
    )


def _of_text(text: str) -> list[CloudEntry]:
    """A command may give several entries in one value, with semicolons between them."""
    separator = ";(?=https?://)" if is_address(text) else ";"
    parts = [text] if os.path.exists(text) else re.split(separator, text)
    return [CloudEntry(part) for part in parts if part.strip()]


def cloud_entries(
    value: Any, context: QgsProcessingContext, *, prefer_layers: bool
) -> list[CloudEntry]:
    """Read a parameter's value. Call it on the main thread, to which layers belong.

    With `prefer_layers`, the path of an open layer means that layer, with its CRS and its filter.
    Otherwise it means the file.
    """
    found: list[CloudEntry] = []
    for entry in _flattened(value, context):
        layer = entry
        if isinstance(entry, str):
            is_a_file = os.path.exists(entry) or is_address(entry)
            layer = open_layer(entry, context) if prefer_layers or not is_a_file else None
        found += _of_text(entry) if layer is None else [_of_layer(layer)]
    return found
