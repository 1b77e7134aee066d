"""HTTP requests that are repeated where that can help, and else end with a cause and a remedy.

GDAL's /vsicurl/ is not used: it tells neither the status nor a change of the file, ignores
Retry-After, cannot be cancelled, and keeps stale bytes for as long as QGIS runs.
"""

from __future__ import annotations

import http.client
import json
import ssl
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from typing import Any, TypeVar
from urllib.parse import quote, urlsplit

from ... import __version__
from ...errors import ForestlineError, file_error
from ...secrets import shown_address
from ...settings import Downloads
from ...text import tr
from .access import Logins, trust, tunnel_status
from .connection import Connection
from .pace import Pace, asked_pause, wait

T = TypeVar("T")

PAUSES = (0.5, 1, 2, 4, 8)  # Seconds before each further attempt.
TIMEOUT = 30.0
_LATER = tr("Check the address, the network and the proxy set in QGIS, or try again later")
_ACCESS = tr("Check your access. A signed link may have expired")
_REFUSALS = {
    401: (tr("the server asks for a login"), _ACCESS),
    403: (tr("the server refuses it"), _ACCESS),
    404: (tr("the server has no such file"), tr("Check the address, or get a newer index")),
    407: (
        tr("the proxy asks for a login"),
        tr("Enter it in QGIS, under Settings > Options > Network"),
    ),
}


def _opener(address: str, downloads: Downloads) -> urllib.request.OpenerDirector:
    """It knows only http and https, so that no redirect can lead to a local file."""
    chosen = {name.removesuffix("_proxy"): value for name, value in downloads.proxy.items()}
    bypass: Any = urllib.request.proxy_bypass_environment  # type: ignore[attr-defined]
    is_exempt = chosen and bypass(urlsplit(address).hostname or "", chosen)
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler({} if is_exempt else chosen or None),
        Pace(downloads),
        urllib.request.HTTPHandler(),
        urllib.request.HTTPSHandler(context=trust(tuple(downloads.certificates))),
        Logins(address, downloads),
        urllib.request.HTTPRedirectHandler(),
        urllib.request.HTTPDefaultErrorHandler(),
        urllib.request.HTTPErrorProcessor(),
        urllib.request.UnknownHandler(),
    ):
        opener.add_handler(handler)
    return opener


def _request(address: str, headers: Mapping[str, str], body: object) -> urllib.request.Request:
    parts = urlsplit(address)
    plain = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
    request = urllib.request.Request(
        quote(plain, safe="%/:=&?~#+!$,;'@()*[]"),
        None if body is None else json.dumps(body).encode(),
        {"User-Agent": f"Forestline/{__version__}", **headers},
    )
    if body is not None:
        request.add_header("Content-Type", "application/json")
    return request


class _Passing(Exception):
    """A failure that another attempt may not meet."""

    def __init__(self, cause: str, pause: float = 0) -> None:
        self.cause, self.pause = cause, pause


def _failure(address: str, error: Exception) -> ForestlineError | _Passing:
    name, reason = shown_address(address), getattr(error, "reason", error)
    if isinstance(error, urllib.error.HTTPError):
        error.close()
        if error.code in (408, 429) or error.code >= 500:
            pause = asked_pause(error.headers.get("Retry-After", ""))
            return _Passing(
                tr("the server is busy or faulty (HTTP {code})", code=error.code), pause
            )
        cause, remedy = _REFUSALS.get(error.code, (tr("the server does not give it"), _LATER))
        return file_error(name, tr("{cause} (HTTP {code})", cause=cause, code=error.code), remedy)
    if isinstance(reason, ssl.SSLCertVerificationError):
        return file_error(
            name,
            tr("the server's certificate is not trusted ({reason})", reason=reason.verify_message),
            tr(
                "Tell its operator, or add its authority in QGIS, under Settings > Options > "
                "Authentication"
            ),
        )
    if (code := tunnel_status(reason)) in (403, 407):
        cause, remedy = _REFUSALS[code] if code == 407 else (tr("the proxy refuses it"), _LATER)
        return file_error(name, tr("{cause} (HTTP {code})", cause=cause, code=code), remedy)
    if isinstance(error, (ValueError, http.client.InvalidURL)):
        return file_error(name, tr("it is not a valid address"), tr("Check its spelling"))
    return _Passing(tr("the connection failed ({reason})", reason=reason))


class _Attempts:
    """Pauses after each failure, and ends the run after too many."""

    def __init__(self, address: str) -> None:
        self._address, self._pauses = address, iter(PAUSES)

    def failed(self, failure: _Passing) -> None:
        if (pause := next(self._pauses, None)) is None:
            count = len(PAUSES) + 1
            cause = tr("after {count} attempts, {cause}", count=count, cause=failure.cause)
            raise file_error(shown_address(self._address), cause, _LATER) from None
        wait(max(pause, failure.pause))

    def repeat(self, attempt: Callable[..., T], *args: Any) -> T:
        while True:
            try:
                return attempt(*args)
            except _Passing as failure:
                self.failed(failure)


def part(offset: int, size: float = 0, version: str = "") -> dict[str, str]:
    """Return the headers that ask for a stretch, or for all from `offset`, of a file's version."""
    last = offset + int(size) - 1 if size else ""
    return {"Range": f"bytes={offset}-{last}"} | ({"If-Range": version} if version else {})


def is_exact(version: str) -> bool:
    """Tell whether parts of this version may be joined. A weak ETag allows other bytes."""
    return bool(version) and not version.startswith("W/")


class Response(Connection):
    """An answer that knows how to ask for its own rest."""

    def __init__(
        self, address: str, downloads: Downloads, headers: Mapping[str, str], body: object = None
    ) -> None:
        self.address, self._downloads, self._asked = address, downloads, headers
        try:
            request, opener = _request(address, headers, body), _opener(address, downloads)
            super().__init__(lambda: opener.open(request, timeout=TIMEOUT))
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise _failure(address, error) from None  # Its own text may hold a token.
        self.can_resume = body is None and is_exact(self.version)

    def rest(self, count: int, size: float) -> Response | None:
        """Ask for what follows `count` bytes. None if the server sends anything else."""
        start = self.start + count
        headers = {**self._asked, **part(start, size, self.version)}
        rest = Response(self.address, self._downloads, headers)
        is_same_file = rest.version == self.version and self.size in (0, rest.size)
        is_packed_alike = rest.headers["Content-Encoding"] == self.headers["Content-Encoding"]
        if rest.start == start and is_same_file and is_packed_alike:
            return rest
        rest.close()
        return None


def ask(
    address: str,
    downloads: Downloads,
    take: Callable[[Response], T],
    headers: Mapping[str, str] | None = None,
    body: object = None,
) -> T:
    """Return what `take` makes of the answer. With a `body`, the request posts it as JSON."""
    asked = dict(headers or {})

    def attempt() -> T:
        with closing(Response(address, downloads, dict(asked), body)) as response:
            asked.pop("Accept-Encoding", None)  # What is packed on the way may not be resumable.
            return take(response)

    return _Attempts(address).repeat(attempt)


def content(response: Response, most: float, expected: int = 0) -> Iterator[bytes]:
    """Yield the answer, up to `most` bytes. One that breaks off goes on where it stopped.

    Only attempts that bring nothing count. Where it cannot go on, `ask` starts afresh.
    """
    promised, count = min(expected or response.length or 0, most), 0
    attempts = _Attempts(response.address)
    current: Response | None = response
    while current:
        before, failure = count, _Passing(tr("the connection was cut"))
        try:
            for piece in current.pieces((promised or most) - count):
                count += len(piece)
                yield piece
            if count >= promised:
                return
        except (OSError, http.client.HTTPException) as error:
            failure = _Passing(tr("the connection failed ({reason})", reason=error))
        finally:
            current.close()
        if not response.can_resume:
            break
        if count > before:
            attempts = _Attempts(response.address)
        else:
            attempts.failed(failure)
        current = attempts.repeat(response.rest, count, max(promised - count, 0))
    raise failure
