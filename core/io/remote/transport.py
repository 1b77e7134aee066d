"""HTTP requests that are repeated where that can help, and else end with a cause and a remedy.

GDAL's /vsicurl/ is not used: it tells neither the status nor a change of the file, ignores
Retry-After, cannot be cancelled, and keeps stale bytes for as long as QGIS runs.
"""

from __future__ import annotations

import contextlib
import email.utils
import http.client
import json
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar
from urllib.parse import quote, urlsplit

from ... import __version__
from ...errors import ForestlineError, file_error
from ...progress import checkpoint
from ...secrets import shown_address
from ...settings import Downloads
from ...text import tr
from .access import Logins, trust, tunnel_status

T = TypeVar("T")
Response = http.client.HTTPResponse

PAUSES = (0.5, 1, 2, 4, 8)  # Seconds before each further attempt.
TIMEOUT = 30.0
_LONGEST_PAUSE = 120.0
_READ_AT_ONCE = 2**18  # Bytes.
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


def _asked_pause(retry_after: str) -> float:
    """The header holds seconds or a date."""
    if retry_after.strip().isdigit():
        return float(retry_after)
    with contextlib.suppress(TypeError, ValueError):
        return email.utils.parsedate_to_datetime(retry_after).timestamp() - time.time()
    return 0


def _wait(seconds: float) -> None:
    end = time.monotonic() + min(seconds, _LONGEST_PAUSE)
    while time.monotonic() < end:
        checkpoint()
        time.sleep(0.02)


class _Passing(Exception):
    """A failure that another attempt may not meet."""

    def __init__(self, cause: str, pause: float = 0) -> None:
        self.cause, self.pause = cause, pause


def _failure(address: str, error: Exception) -> ForestlineError | _Passing:
    name, reason = shown_address(address), getattr(error, "reason", error)
    if isinstance(error, urllib.error.HTTPError):
        error.close()
        if error.code in (408, 429) or error.code >= 500:
            pause = _asked_pause(error.headers.get("Retry-After", ""))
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


def ask(
    address: str,
    downloads: Downloads,
    take: Callable[[Response], T],
    headers: Mapping[str, str] | None = None,
    body: object = None,
) -> T:
    """Return what `take` makes of the answer. With a `body`, the request posts it as JSON."""

    def attempt() -> T:
        try:
            request = _request(address, headers or {}, body)
            response = _opener(address, downloads).open(request, timeout=TIMEOUT)
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise _failure(address, error) from None  # Its own text may hold a token.
        with response:
            return take(response)

    for pause in PAUSES:
        try:
            return attempt()
        except _Passing as failure:
            _wait(max(pause, failure.pause))
    try:
        return attempt()
    except _Passing as failure:
        cause = tr("after {count} attempts, {cause}", count=len(PAUSES) + 1, cause=failure.cause)
        raise file_error(shown_address(address), cause, _LATER) from None


def content(response: Response, most: float, expected: int = 0) -> Iterator[bytes]:
    """Yield the answer, up to `most` bytes. One that breaks off makes `ask` try again."""
    promised, count = min(expected or response.length or 0, most), 0
    try:
        while piece := response.read(int(min(_READ_AT_ONCE, most - count))):
            checkpoint()
            count += len(piece)
            yield piece
    except (OSError, http.client.HTTPException) as error:
        raise _Passing(tr("the connection failed ({reason})", reason=error)) from None
    if count < promised:
        raise _Passing(tr("the connection was cut"))
