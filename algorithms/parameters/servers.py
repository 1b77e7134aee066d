"""Points that are not chosen as files: an address, a point cloud layer, or a layer of tiles."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from qgis.core import QgsFeatureRequest, QgsRectangle

from ...core import settings as s
from ...core.errors import ForestlineError, file_error
from ...core.settings.servers import Box
from ...core.text import joined, tr
from ..arguments import Arguments
from ..layers.named import crs_text
from ..layers.point_clouds import CloudEntry
from ..layers.snapshots import VectorSnapshot
from ..locale import shown
from . import factories as p
from . import logins
from .factories import Parameter
from .point_kinds import PointLayer

SOURCES = ("POINTS", "ADDRESS", "POINT_LAYER", "TILE_INDEX")


def sources(prefix: str = "", survey: str = "") -> list[Parameter]:
    """`survey` names one of two surveys."""

    def dated(label: str) -> str:
        return joined([label, survey]) if survey else label

    layer = PointLayer(f"{prefix}POINT_LAYER", shown(dated(tr("Point cloud layer"))))
    parameters = [
        p.words(
            f"{prefix}ADDRESS",
            dated(tr("Web address of the points")),
            tr(
                "The address of a LAS, LAZ, COPC or zip file, a .vpc, or a STAC collection. In a "
                "command, you can also give it as POINTS."
            ),
        ),
        p.helped(
            layer,
            tr(
                "A point cloud layer that is open in QGIS. If you have set a CRS on it, that CRS "
                "is used. The layer must not have a filter."
            ),
        ),
        p.features(
            f"{prefix}TILE_INDEX",
            dated(tr("Tile index")),
            [p.POLYGON],
            tr(
                "A layer of tile outlines, with a field that holds the address or path of each "
                "tile's points. Only the tiles that are needed are read."
            ),
        ),
        p.field(
            f"{prefix}URL_FIELD",
            dated(tr("Field with the tiles' addresses")),
            f"{prefix}TILE_INDEX",
            tr("Not needed if only one field holds addresses or paths."),
        ),
        logins.parameter(f"{prefix}LOGIN", dated(tr("Login for the server"))),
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
    entries = _entries(given, prefix)
    for entry in entries:
        _refuse_what_its_file_lacks(entry)
        _refuse_a_lost_temporary_output(entry, given.temporary_folder)
    names = [entry.source for entry in entries]
    if given.has(f"{prefix}ADDRESS"):
        names.append(given.text(f"{prefix}ADDRESS").strip())
    return [logins.without_id(name) for name in names]


def _entries(given: Arguments, prefix: str) -> list[CloudEntry]:
    return [*given.clouds(f"{prefix}POINTS"), *given.clouds(f"{prefix}POINT_LAYER")]


def _refuse_what_its_file_lacks(entry: CloudEntry) -> None:
    """Points are read from the layer's file, so they would differ from what QGIS shows."""
    if entry.filter:
        raise file_error(
            entry.layer_name,
            tr("this layer has the filter {filter}, which cannot be applied", filter=entry.filter),
            tr(
                "Clear the filter, or save the filtered points with QGIS's tool 'Filter' and use "
                "those. To leave out whole classes, list them under 'Classes to ignore'"
            ),
        )
    if entry.is_edited:
        raise file_error(
            entry.layer_name,
            tr("this layer has edits that are not saved"),
            tr("Save or discard them, and run again"),
        )


def _refuse_a_lost_temporary_output(entry: CloudEntry, temporary_folder: Path) -> None:
    """The tool 'Tile' of QGIS 3.44 empties that folder, and so deletes its own output."""
    path = Path(entry.source)
    if temporary_folder in path.parents and not os.path.exists(path):
        raise file_error(
            path,
            tr("this temporary output of an earlier step is gone"),
            tr(
                "Give that step a folder or file of your own as its output. QGIS's tool 'Tile' "
                "deletes all temporary outputs, its own too"
            ),
        )


def read_crs_of_layers(given: Arguments, prefix: str) -> str:
    """Return the CRS that the user set on a point cloud layer, or nothing if there is none."""
    entries = _entries(given, prefix)
    changed = next((entry for entry in entries if entry.chosen_crs), None)
    if changed is None:
        return ""
    has_more = given.has(f"{prefix}ADDRESS") or given.has(f"{prefix}TILE_INDEX")
    if has_more or any(entry.chosen_crs != changed.chosen_crs for entry in entries):
        raise file_error(
            changed.layer_name,
            tr("a CRS was set on this layer, but not on the other points"),
            tr("Choose the one that holds for all of them under 'CRS of the points'"),
        )
    given.feedback.info(
        tr("{name}: the CRS that was set on this layer is used.", name=changed.layer_name)
    )
    return changed.chosen_crs


def read_tile_index(given: Arguments, name: str) -> s.TileLayer | None:
    return _TileLayer(given.features(name)) if given.has(name) else None


class _TileLayer:
    """Asks QGIS's own provider, so that a WFS or a database sends only the tiles in question."""

    def __init__(self, layer: VectorSnapshot) -> None:
        self._layer = layer
        self.crs = crs_text(layer.crs)
        self.fields: Sequence[str] = layer.fields.names()
        self.folder = _local_folder(layer)
        self.address = logins.address_in(layer.source)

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
