"""The proxy that is set in QGIS, under Settings > Options > Network."""

from __future__ import annotations

from urllib.parse import quote, urlsplit

from qgis.core import QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtNetwork import QNetworkProxy

_KINDS = QNetworkProxy.ProxyType
_SCHEMES = {_KINDS.HttpProxy: "http", _KINDS.HttpCachingProxy: "http", _KINDS.Socks5Proxy: "socks5"}


def proxy_variables() -> dict[str, str]:
    """Return the proxy as variables for pip and urllib, or none where the system's applies."""
    if not QgsSettings().value("proxy/proxyEnabled", False, bool):
        return {}
    manager = QgsNetworkAccessManager.instance()
    proxy = manager.fallbackProxy()
    if proxy.type() not in _SCHEMES or not proxy.hostName():
        return {}
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@"
    host = f"{proxy.hostName()}:{proxy.port()}"
    address = f"{_SCHEMES[proxy.type()]}://{login if proxy.user() else ''}{host}"
    exempt = [urlsplit(start).hostname or start for start in manager.noProxyList() if start]
    return {"http_proxy": address, "https_proxy": address, "no_proxy": ",".join(exempt)}
