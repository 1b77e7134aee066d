"""Where a layer is stored: in a file, in one table of a file, or in a table of a database."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsDataSourceUri, QgsProviderRegistry

from ...core.secrets import without_secrets

DATABASES = ("postgres", "mssql", "oracle", "hana")
_POSTGRES_PORT = "5432"


class InFile(NamedTuple):
    """Without a `table`, the whole file is meant."""

    path: Path
    table: str = ""

    def __str__(self) -> str:
        return f"{self.path}|layername={self.table}" if self.table else str(self.path)


class InDatabase(NamedTuple):
    provider: str
    uri: str

    def __str__(self) -> str:
        """Name it without its password."""
        uri = QgsDataSourceUri(self.uri)
        return ".".join(filter(None, (uri.database() or uri.service(), uri.schema(), uri.table())))

    def is_same(self, other: InDatabase) -> bool:
        """A server has many names, so in doubt two tables of one name count as the same."""
        ours, theirs = QgsDataSourceUri(self.uri), QgsDataSourceUri(other.uri)
        tables = {(u.schema() or "public", u.table()) for u in (ours, theirs)}
        if self.provider != other.provider or len(tables) > 1:
            return False
        if ours.service() or theirs.service():
            return True
        names = {(u.database(), u.port() or _POSTGRES_PORT) for u in (ours, theirs)}
        return len(names) == 1


def place_of(provider: str, source: str) -> InFile | InDatabase | None:
    """Return None for what is held in memory."""
    if provider in DATABASES:
        return InDatabase(provider, source)
    if provider == "spatialite" or source.startswith("dbname="):
        uri = QgsDataSourceUri(source)
        return InFile(Path(uri.database()), uri.table())
    parts = QgsProviderRegistry.instance().decodeUri(provider, source)
    return InFile(Path(parts["path"]), parts.get("layerName") or "") if parts.get("path") else None


def place_of_text(text: str) -> InFile | InDatabase | None:
    """Read a source or a destination as Processing spells it. A drive's letter is no provider."""
    if not (prefixed := re.match(r"(\w{2,}):(?://)?(.*)", text, re.DOTALL)):
        path, *options = text.split("|")
        tables = [option.partition("=")[2] for option in options if option.startswith("layername=")]
        return InFile(Path(path), *tables[:1])
    provider, source = prefixed.groups()
    return place_of({"postgis": "postgres"}.get(provider, provider), source)


def label_of(layer: Any, place: InFile | InDatabase | None) -> str:
    """A layer that was opened by its source is named after it, password and all."""
    if isinstance(place, InDatabase):
        return str(place)
    return without_secrets(str(place.path) if place else layer.name() or layer.id())
