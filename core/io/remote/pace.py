"""Requests to one host take turns, so that a server which limits them need not refuse any.

The next turn is noted in the cache, where all threads, workers and runs find it.
"""

from __future__ import annotations

import contextlib
import email.utils
import http.client
import struct
import time
import urllib.request
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from urllib.parse import urlsplit

from ...progress import checkpoint
from ...settings import Downloads
from . import cache
from .locks import locked

LONGEST_GAP = 2.0  # Seconds between requests, however often the server has refused.
_LONGEST_PAUSE = 120.0
_RECOVERY = 0.98  # A gap that was doubled is back after 35 requests.
_TOO_MANY_REQUESTS = 429
_STORED = struct.Struct("<3d")


def asked_pause(retry_after: str) -> float:
    """The header holds seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    with contextlib.suppress(TypeError, ValueError):
        return email.utils.parsedate_to_datetime(retry_after).timestamp() - time.time()
    return 0


def wait(seconds: float) -> None:
    end = time.monotonic() + min(seconds, _LONGEST_PAUSE)
    while (left := end - time.monotonic()) > 0:
        checkpoint()
        time.sleep(min(left, 0.02))


@dataclass
class _Turns:
    """When the next one is, the gap that refusals have led to, and when that last grew."""

    next_at: float = 0
    gap: float = 0
    slowed_at: float = 0

    @classmethod
    def of(cls, stored: bytes) -> _Turns:
        """Forget what is old or damaged, or was noted before the clock was set back."""
        turns = cls(*_STORED.unpack(stored)) if len(stored) == _STORED.size else cls()
        is_recent = abs(turns.next_at - time.time()) <= _LONGEST_PAUSE
        return turns if is_recent and 0 <= turns.gap <= LONGEST_GAP else cls()


class Pace(urllib.request.BaseHandler):
    """urllib shows it each request of one attempt, so a redirect takes its turn too."""

    def __init__(self, downloads: Downloads) -> None:
        self._cache, self._least_gap = cache.root(downloads), 1 / downloads.requests_per_second
        self._asked_at = 0.0

    def http_request(self, request: urllib.request.Request) -> urllib.request.Request:
        try:
            while (early := self._take_turn(request)) > 0:
                wait(early)
        except OSError:  # A cache that is only read.
            wait(self._least_gap)
        return request

    def http_response(
        self, request: urllib.request.Request, response: http.client.HTTPResponse
    ) -> http.client.HTTPResponse:
        if response.status == _TOO_MANY_REQUESTS:
            with contextlib.suppress(OSError):
                self._slow_down(request, asked_pause(response.headers.get("Retry-After", "")))
        return response

    https_request, https_response = http_request, http_response

    def _take_turn(self, request: urllib.request.Request) -> float:
        """Return how long the turn is still off. None is booked ahead: a refusal may move it."""
        with self._turns(request) as turns:
            self._asked_at = now = time.time()
            if now < turns.next_at:
                return turns.next_at - now
            turns.gap *= _RECOVERY
            turns.next_at = now + max(turns.gap, self._least_gap)
            return 0

    def _slow_down(self, request: urllib.request.Request, pause: float) -> None:
        with self._turns(request) as turns:
            now = time.time()
            if self._asked_at >= turns.slowed_at:  # Refusals of one volley count once.
                turns.gap = min(2 * max(turns.gap, self._least_gap), LONGEST_GAP)
                turns.slowed_at = now
            turns.next_at = max(turns.next_at, now + min(max(pause, turns.gap), _LONGEST_PAUSE))

    @contextlib.contextmanager
    def _turns(self, request: urllib.request.Request) -> Iterator[_Turns]:
        host = urlsplit(request.full_url).netloc.lower()
        with locked(cache.folder_for(self._cache, host) / "turns") as file:
            turns = _Turns.of(file.read(_STORED.size))
            yield turns
            file.seek(0)
            file.write(_STORED.pack(*astuple(turns)))
