"""Keeping passwords and tokens out of all that a run writes or says."""

from __future__ import annotations

import re
from urllib.parse import urlsplit

_PASSWORD = re.compile(r"""\b(password|pwd)\s*=\s*('(?:\\.|[^'\\])*'|[^\s;&"]+)""", re.IGNORECASE)
_WEB = r"\bhttps?:[/\\]+"  # An address that has been through `Path` has one slash, or backslashes.
_LOGIN = re.compile(rf'(\b[a-z][a-z0-9+]*://|{_WEB})[^/\s"]+@', re.IGNORECASE)
_QUERY = re.compile(rf"""({_WEB}[^\s?"]+)\?[^\s"]*[^\s".,:;')]""", re.IGNORECASE)


def without_secrets(text: str) -> str:
    """Drop a database's password, and the login and the query of an address."""
    return _QUERY.sub(r"\1", _LOGIN.sub(r"\1", _PASSWORD.sub(r"\1=***", text)))


def is_address(name: object) -> bool:
    return str(name).lower().startswith(("http://", "https://"))


def shown_address(address: str) -> str:
    """Return an address without its login and its query."""
    return re.sub(r"(?<=://)[^/]*@", "", re.split("[?#]", address)[0])


def host_of(address: str) -> str:
    """Return the scheme, the host and the port. A login serves only addresses that share all."""
    scheme, _, rest = shown_address(address).lower().partition("://")
    usual_port = ":443" if scheme == "https" else ":80"
    return f"{scheme}://{rest.partition('/')[0].removesuffix(usual_port)}"


def with_login_of(index: str, link: str) -> str:
    """Give a link the login in its index's address, if it is on that host and has none itself."""
    if not is_address(index) or host_of(link) != host_of(index) or "@" in urlsplit(link).netloc:
        return link
    login = urlsplit(index).netloc.rpartition("@")[0]
    return link.replace("://", f"://{login}@", 1) if login else link
