"""How a run talks to whoever started it."""

from __future__ import annotations

import logging
import threading

from .errors import Cancelled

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
