"""Points that are not chosen as files: an address, a point cloud layer, or a layer of tiles."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingParameterPointCloudLayer,
    QgsRectangle,
)

from ...core import settings as s
from ...core.errors import ForestlineError
from ...core.settings.servers import Box
from ...core.text import joined, tr
from ..arguments import Arguments
from ..layers import crs_text
from ..locale import shown
from ..snapshots import VectorSnapshot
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
    return _TileLayer(given.features(name)) if given.has(name) else None


class _TileLayer:
    """Asks QGIS's own provider, so that a WFS or a database sends only the tiles in question."""

    def __init__(self, layer: VectorSnapshot) -> None:
        self._layer = layer
        self.crs = crs_text(layer.crs)
        self.fields: Sequence[str] = layer.fields.names()
        self.folder = _local_folder(layer)

    def __str__(self) -> str:
        return self._layer.label

    def tiles(self, box: Box | None) -> Iterator[tuple[Sequence[object], Box | None]]:
        request = QgsFeatureRequest(QgsRectangle(*box)) if box else QgsFeatureRequest()
        for feature in self._layer.features(request):
            edges = feature.geometry().boundingBox()
            bounds = edges.xMinimum(), edges.yMinimum(), edges.xMaximum(), edges.yMaximum()
            yield feature.attributes(), bounds if feature.hasGeometry() else None


def _local_folder(layer: VectorSnapshot) -> Path | None:
    if layer.provider in ("memory", "postgres", "spatialite", "delimitedtext"):
        return Path.cwd()
    file = Path(layer.source.partition("|")[0])
    return file.absolute().parent if layer.provider == "ogr" and os.path.exists(file) else None
