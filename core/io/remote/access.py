"""Whom a request trusts, and who gets its login: one scheme, host and port, and no other."""

from __future__ import annotations

import base64
import contextlib
import functools
import re
import ssl
import urllib.request
from urllib.parse import unquote, urlsplit

from ...secrets import host_of
from ...settings import Downloads


@functools.lru_cache(maxsize=4)
def trust(certificates: tuple[str, ...]) -> ssl.SSLContext:
    """Trust the system's authorities and these. One that cannot be read vouches for nobody."""
    context = ssl.create_default_context()
    for certificate in certificates:
        with contextlib.suppress(ssl.SSLError, ValueError, TypeError):
            context.load_verify_locations(cadata=certificate)
    return context


class Logins(urllib.request.BaseHandler):
    """Gives each request the login of its own host. A redirect is a new request."""

    def __init__(self, address: str, downloads: Downloads) -> None:
        self._headers = {host_of(server): login for server, login in downloads.logins.items()}
        parts = urlsplit(address)
        if parts.username:
            login = base64.b64encode(unquote(f"{parts.username}:{parts.password or ''}").encode())
            self._headers[host_of(address)] = {"Authorization": f"Basic {login.decode()}"}

    def http_request(self, request: urllib.request.Request) -> urllib.request.Request:
        if not request.has_proxy():  # A redirect inherits it, even to a host without the proxy.
            request.remove_header("Proxy-authorization")
        for name, value in self._headers.get(host_of(request.full_url), {}).items():
            request.add_unredirected_header(name, value)
        return request

    https_request = http_request


def tunnel_status(reason: object) -> int:
    """Return the status with which a proxy refused to connect to an https server, or else 0."""
    refusal = re.match(r"Tunnel connection failed: (\d+)", str(reason))
    return int(refusal[1]) if refusal else 0
