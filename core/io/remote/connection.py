"""One answer of a server. It arrives on a thread of its own, so that a run can leave at once.

Nothing interrupts a look-up of a name, a handshake or a read from a server that has stalled.
"""

from __future__ import annotations

import contextlib
import http.client
import queue
import re
import threading
from collections.abc import Callable, Iterator
from typing import Any

from ...progress import checkpoint, watch

_READ_AT_ONCE = 2**18  # Bytes.
_PIECES_AHEAD = 4
_PATIENCE = 0.05  # Seconds between looks at whether the other thread still cares.
_PARTIAL = 206


class Connection:
    """`length` is the answer's size. `start` is its place in a file of `size`, or 0 if unknown."""

    def __init__(self, connect: Callable[[], http.client.HTTPResponse]) -> None:
        self._arrived: queue.Queue[Any] = queue.Queue(_PIECES_AHEAD)
        self._closed = threading.Event()
        threading.Thread(target=self._listen, args=[connect], daemon=True).start()
        try:
            self.status, self.url, self.headers, self.length = self._next()
        except BaseException:
            self.close()
            raise
        self.version: str = self.headers.get("ETag") or self.headers.get("Last-Modified") or ""
        self.is_part = self.status == _PARTIAL
        self.start, self.size = 0, 0 if self.is_part else self.length or 0
        stated = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", self.headers.get("Content-Range", ""))
        if self.is_part and stated:
            self.start, self.size = int(stated[1]), int(stated[2])

    def pieces(self, most: float) -> Iterator[bytes]:
        while most > 0 and (piece := self._next()):
            yield piece[: int(min(most, len(piece)))]
            most -= len(piece)

    def close(self) -> None:
        self._closed.set()

    def _next(self) -> Any:
        while True:
            checkpoint()
            try:
                arrival = self._arrived.get(timeout=_PATIENCE)
            except queue.Empty:
                continue
            if isinstance(arrival, Exception):
                raise arrival
            return arrival

    def _listen(self, connect: Callable[[], http.client.HTTPResponse]) -> None:
        watch(self._closed)
        try:
            with connect() as answer:
                self._hand_over((answer.status, answer.url, answer.headers, answer.length))
                while not self._closed.is_set() and (piece := answer.read1(_READ_AT_ONCE)):
                    self._hand_over(piece)
            self._hand_over(b"")
        except Exception as error:
            self._hand_over(error)

    def _hand_over(self, arrival: object) -> None:
        while not self._closed.is_set():
            with contextlib.suppress(queue.Full):
                self._arrived.put(arrival, timeout=_PATIENCE)
                return
