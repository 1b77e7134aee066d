"""The proxy and the certificate authorities that are set in QGIS, under Settings > Options."""

from __future__ import annotations

import functools
import re
import ssl
from urllib.parse import quote, urlsplit

from qgis.core import QgsApplication, QgsNetworkAccessManager, QgsSettings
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


@functools.cache
def _known_to_python() -> frozenset[bytes]:
    return frozenset(ssl.create_default_context().get_ca_certs(binary_form=True))


def authorities() -> tuple[str, ...]:
    """Return those that QGIS trusts and Python lacks, as PEM. They travel with every job."""
    text = bytes(QgsApplication.authManager().trustedCaCertsPemText()).decode("ascii")
    trusted = re.findall(f"{ssl.PEM_HEADER}.+?{ssl.PEM_FOOTER}", text, re.DOTALL)
    return tuple(pem for pem in trusted if ssl.PEM_cert_to_DER_cert(pem) not in _known_to_python())
