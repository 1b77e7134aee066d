"""How a run talks to whoever started it."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

from .errors import Cancelled

T = TypeVar("T")

_log = logging.getLogger("forestline")
_thread = threading.local()


class Feedback:
    """Receives progress and messages. This one logs; subclass it to do something else."""

    def progress(self, percent: float) -> None:
        _log.debug("%.0f %%", percent)

    def info(self, message: str) -> None:
        _log.info(message)

    def warn(self, message: str) -> None:
        _log.warning(message)

    def cancelled(self) -> bool:
        return False


def watch(stop: threading.Event) -> None:
    """Make `checkpoint` in this thread answer to `stop`."""
    _thread.stop = stop


def checkpoint() -> None:
    """Leave a long job early if its run has been stopped."""
    stop = getattr(_thread, "stop", None)
    if stop is not None and stop.is_set():
        raise Cancelled("Cancelled.")


def awaited(check: Callable[[], None], call: Callable[..., T], *args: Any) -> T:
    """Make a long call. If `check` raises, stop it, or leave it behind if it does not answer."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(1, initializer=watch, initargs=(stop,))
    future = pool.submit(call, *args)
    pool.shutdown(wait=False)
    try:
        while not wait([future], 0.1).done:
            check()
    except BaseException:
        stop.set()
        wait([future], 0.3)
        raise
    return future.result()
