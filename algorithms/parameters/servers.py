"""Points that are not chosen as files: an address, a point cloud layer, or a layer of tiles."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProcessingParameterPointCloudLayer,
    QgsRectangle,
)

from ...core import settings as s
from ...core.errors import ForestlineError, file_error
from ...core.settings.servers import Box
from ...core.text import joined, tr
from ..arguments import Arguments
from ..layers import crs_text
from ..locale import shown
from ..places import label_of
from . import factories as p
from .factories import Parameter

SOURCES = ("POINTS", "ADDRESS", "POINT_LAYER", "TILE_INDEX")


def sources(prefix: str = "", survey: str = "") -> list[Parameter]:
    """`survey` names one of two surveys."""

    def dated(label: str) -> str:
        return joined([label, survey]) if survey else label

    layer = QgsProcessingParameterPointCloudLayer(
        f"{prefix}POINT_LAYER", shown(dated(tr("Point cloud layer")))
    )
    parameters = [
        p.words(
            f"{prefix}ADDRESS",
            dated(tr("Web address of the points")),
            tr(
                "Of a LAS, LAZ, COPC or zip file, a .vpc, or a STAC collection. POINTS takes it "
                "too."
            ),
        ),
        p.helped(layer, tr("Its file is read whole, whatever filter the layer has.")),
        p.features(
            f"{prefix}TILE_INDEX",
            dated(tr("Tile index")),
            [p.POLYGON],
            tr("Tiles with the address or the path of their points. Only those needed are read."),
        ),
        p.field(
            f"{prefix}URL_FIELD",
            dated(tr("Field with the tiles' addresses")),
            f"{prefix}TILE_INDEX",
            tr("Empty takes the one field that fits."),
        ),
    ]
    return p.advanced(*map(p.added, parameters))


def max_download() -> Parameter:
    text = tr("A run that would fetch more from servers is refused.")
    limit = p.number("MAX_DOWNLOAD", tr("Largest download (GB)"), s.Points.max_download, text)
    return p.advanced(p.added(limit))[0]


def has_points(given: Arguments, prefix: str = "") -> bool:
    return any(given.has(prefix + name) for name in SOURCES)


def read_names(given: Arguments, prefix: str) -> list[str]:
    if not has_points(given, prefix):
        raise ForestlineError(
            tr("Give point clouds ({prefix}POINTS), their address or a tile index.", prefix=prefix)
        )
    names = given.files(f"{prefix}POINTS") if given.has(f"{prefix}POINTS") else []
    if given.has(f"{prefix}ADDRESS"):
        names.append(given.text(f"{prefix}ADDRESS").strip())
    if given.has(f"{prefix}POINT_LAYER"):
        names.append(given.point_layer_source(f"{prefix}POINT_LAYER"))
    return names


def read_tile_index(given: Arguments, name: str) -> s.TileLayer | None:
    return _TileLayer(*given.features(name)) if given.has(name) else None


class _TileLayer:
    """Asks QGIS's own provider, so that a WFS or a database sends only the tiles in question."""

    def __init__(self, source: QgsProcessingFeatureSource, layer: Any) -> None:
        self._source, self._layer = source, layer
        self._label = source.sourceName() if layer is None else label_of(layer)
        self.crs = crs_text(source.sourceCrs()) if source.sourceCrs().isValid() else ""
        self.fields: Sequence[str] = source.fields().names()
        self.folder = _local_folder(layer)

    def __str__(self) -> str:
        return str(self._label)

    def tiles(self, box: Box | None) -> Iterator[tuple[Sequence[object], Box | None]]:
        request = QgsFeatureRequest(QgsRectangle(*box)) if box else QgsFeatureRequest()
        provider = None if self._layer is None else self._layer.dataProvider()
        if provider is not None:
            provider.clearErrors()
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in self._source.getFeatures(request, unchecked):
            edges = feature.geometry().boundingBox()
            bounds = edges.xMinimum(), edges.yMinimum(), edges.xMaximum(), edges.yMaximum()
            yield feature.attributes(), bounds if feature.hasGeometry() else None
        if provider is not None and provider.hasErrors():  # Or missing tiles would be no data.
            cause = tr("its tiles could not all be listed ({reason})", reason=provider.errors()[0])
            raise file_error(self._label, cause, tr("Check that QGIS can show it, and run again"))


def _local_folder(layer: Any) -> Path | None:
    if layer is None:
        return None
    if layer.providerType() in ("memory", "postgres", "spatialite", "delimitedtext"):
        return Path.cwd()
    file = Path(layer.source().partition("|")[0])
    return (
        file.absolute().parent if layer.providerType() == "ogr" and os.path.exists(file) else None
    )
