"""Refusing, before any work is done, destinations that would fail or would replace an input."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Union

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsException,
    QgsProviderConnectionException,
    QgsProviderRegistry,
)

from ...core.errors import file_error
from ...core.io.gdal_errors import closed, quietly
from ...core.io.outputs import identity, parts_of
from ...core.io.vectors.containers import check_container
from ...core.text import tr
from .places import InDatabase, InFile
from .snapshots import LayerSnapshot, VectorSnapshot

Place = Union[InFile, InDatabase]
_CHOOSE = tr("Choose another destination")


def places_behind(layer: LayerSnapshot) -> Iterator[Place]:
    """Yield where a layer is stored, and the layers that are joined to it or that it draws on."""
    if isinstance(layer.place, InFile):
        yield from _with_its_files(layer.place)
    elif layer.place is not None:
        yield layer.place
    if isinstance(layer, VectorSnapshot):
        yield from filter(None, layer.joined_places)


def _with_its_files(place: InFile) -> Iterator[InFile]:
    """Without a table's name, QGIS shows the first. A VRT or a shapefile has further files."""
    table, files = place.table, list[str]()
    with quietly(), closed(gdal.OpenEx(str(place.path))) as dataset:
        if dataset is not None:
            files = dataset.GetFileList() or []
            table = table or (dataset.GetLayer(0).GetName() if dataset.GetLayerCount() else "")
    yield InFile(place.path, table)
    yield from (InFile(Path(f)) for f in files if identity(Path(f)) != identity(place.path))


def _replaces(target: Place, other: Place) -> bool:
    if isinstance(target, InDatabase) or isinstance(other, InDatabase):
        return (
            isinstance(target, InDatabase)
            and isinstance(other, InDatabase)
            and target.is_same(other)
        )
    if identity(other.path) not in map(identity, parts_of(target.path)):
        return False
    return not (target.table and other.table) or target.table.casefold() == other.table.casefold()


def check_destinations(targets: Mapping[str, Place], inputs: Mapping[str, list[Place]]) -> None:
    """Refuse clashing destinations. Both mappings are by parameter. The core checks plain files."""
    for (name, target), (source, places) in itertools.product(targets.items(), inputs.items()):
        if any(_replaces(target, place) for place in places):
            cause = tr(
                "this output ({name}) would overwrite an input ({source})", name=name, source=source
            )
            raise file_error(str(target), cause, _CHOOSE)
    for first, second in itertools.combinations(targets.values(), 2):
        if _replaces(first, second):
            raise file_error(str(second), tr("two outputs have this path"), tr("Give each its own"))
    for target in targets.values():
        if isinstance(target, InDatabase):
            _check_database(target)
        elif target.table:
            check_container(target.path)


def _check_database(target: InDatabase) -> None:
    uri = QgsDataSourceUri(target.uri)
    remedy = tr("Check the connection, the schema and your rights")
    try:
        server = QgsProviderRegistry.instance().providerMetadata(target.provider)
        connection = server.createConnection(target.uri, {})
        schema = uri.schema() or "public"
        if target.provider == "postgres":
            quoted = schema.replace("'", "''")
            ((may_create,),) = connection.executeSql(
                f"SELECT has_schema_privilege('{quoted}', 'CREATE')"
            )
        else:
            may_create = not uri.schema() or schema in connection.schemas()
    except (QgsException, QgsProviderConnectionException, AttributeError) as error:
        raise file_error(
            str(target), tr("it cannot be written to ({reason})", reason=str(error).strip()), remedy
        ) from None
    if not (may_create and uri.table()):
        raise file_error(str(target), tr("no such table can be made there"), remedy)
