"""Logins that QGIS has stored: chosen as LOGIN, or named by `authcfg` in a source."""

from __future__ import annotations

import re

from qgis.core import QgsApplication, QgsProcessingParameterAuthConfig
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkRequest

from ...core.errors import ForestlineError
from ...core.secrets import host_of, is_address
from ...core.text import tr
from ..arguments import Arguments
from ..locale import shown
from . import factories as p
from .factories import Parameter

_ID = re.compile(r"""(?:^|[\s?&])authcfg=['"]?(\w+)['"]?""")
_ADDRESS = re.compile(r"""https?://[^\s'"|]+""", re.IGNORECASE)


class _Login(p.SavedWhenEmpty, QgsProcessingParameterAuthConfig):
    pass


def parameter(name: str, label: str) -> Parameter:
    text = tr("A login that is stored in QGIS. It goes to one server only.")
    return p.helped(_Login(name, shown(label), optional=True), text)


def address_in(source: str) -> str:
    """Return the web address in a layer's source, or nothing."""
    found = _ADDRESS.search(source)
    return found[0] if found else ""


def without_id(source: str) -> str:
    """Return an address without the `authcfg` that QGIS adds to it."""
    if not is_address(source) or not _ID.search(source):
        return source
    rest = _ID.sub("", source).strip()
    return rest.replace("&", "?", 1) if "?" in source and "?" not in rest else rest


def read(given: Arguments) -> dict[str, dict[str, str]]:
    """Return the headers that log in, by host. Workers have no QGIS to ask for them."""
    logins = {}
    for name in (definition.name() for definition in given.tool.parameterDefinitions()):
        if not name.endswith("LOGIN"):
            continue
        hosts = set()
        for source in _sources(given, name.removesuffix("LOGIN")):
            if address := address_in(source):
                hosts.add(host := host_of(address))
                if stored := _ID.search(source):
                    logins[host] = _headers(stored[1], host)
        if given.has(name):
            host = _host_for(given.text(name), hosts)
            logins[host] = _headers(given.text(name), host)
    return logins


def _sources(given: Arguments, prefix: str) -> list[str]:
    entries = [*given.clouds(f"{prefix}POINTS"), *given.clouds(f"{prefix}POINT_LAYER")]
    sources = [entry.source for entry in entries]
    if given.has(f"{prefix}ADDRESS"):
        sources.append(given.text(f"{prefix}ADDRESS"))
    if given.has(f"{prefix}TILE_INDEX"):
        sources.append(given.features(f"{prefix}TILE_INDEX").source)
    return sources


def _host_for(login: str, hosts: set[str]) -> str:
    """Return the host that a stored login names itself, or else the only one in question."""
    stored = QgsApplication.authManager().availableAuthMethodConfigs().get(login)
    if stored is None:
        raise _unusable(login)
    if is_address(stored.uri()):
        return host_of(stored.uri())
    if len(hosts) == 1:
        return min(hosts)
    raise ForestlineError(
        tr(
            "It is not clear which server the login '{login}' is for. Enter the server's address "
            "as the login's 'Resource', under Settings > Options > Authentication.",
            login=stored.name(),
        )
    )


def _headers(login: str, host: str) -> dict[str, str]:
    manager = QgsApplication.authManager()
    is_known = login in manager.configIds()
    request = QNetworkRequest(QUrl(host))
    is_open, request = (
        manager.updateNetworkRequest(request, login) if is_known else (False, request)
    )
    if not is_open or not request.rawHeaderList():
        raise _unusable(login)
    return {
        bytes(name).decode("latin-1"): bytes(request.rawHeader(name)).decode("latin-1")
        for name in request.rawHeaderList()
    }


def _unusable(login: str) -> ForestlineError:
    return ForestlineError(
        tr(
            "The stored login '{login}' is unknown, locked, or a client certificate. Check it and "
            "the master password, under Settings > Options > Authentication.",
            login=login,
        )
    )
