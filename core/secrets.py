"""Keeping passwords and tokens out of all that a run writes or says."""

from __future__ import annotations

import re

_PASSWORD = re.compile(r"""\b(password|pwd)\s*=\s*('(?:\\.|[^'\\])*'|[^\s;&"]+)""", re.IGNORECASE)
_LOGIN = re.compile(r"(\b[a-z][a-z0-9+]*://)[^/\s\"]+@", re.IGNORECASE)
_QUERY = re.compile(r"""(\bhttps?://[^\s?"]+)\?[^\s"]*[^\s".,:;')]""", re.IGNORECASE)


def without_secrets(text: str) -> str:
    """Drop a database's password, and the login and the query of an address."""
    return _QUERY.sub(r"\1", _LOGIN.sub(r"\1", _PASSWORD.sub(r"\1=***", text)))


def is_address(name: object) -> bool:
    return str(name).lower().startswith(("http://", "https://"))


def shown_address(address: str) -> str:
    """Return an address without its login and its query."""
    return re.sub(r"(?<=://)[^/]*@", "", re.split("[?#]", address)[0])
