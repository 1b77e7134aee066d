"""How a run talks to whoever started it."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from .errors import Cancelled
from .text import tr

T = TypeVar("T")

_WAITING_AT_ONCE = 6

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
        raise Cancelled(tr("Cancelled."))


def awaited(check: Callable[[], None], call: Callable[..., T], *args: Any) -> T:
    """Make a long call. If `check` raises, stop it, or leave it behind if it does not answer."""
    return in_parallel(check, lambda given: call(*given), [args])[0]


def in_parallel(
    check: Callable[[], None], call: Callable[[Any], T], items: Sequence[Any]
) -> list[T]:
    """Make a call for each item, as `awaited` does. It is for calls that mostly wait."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(_WAITING_AT_ONCE, initializer=watch, initargs=(stop,))
    futures = [pool.submit(call, item) for item in items]
    try:
        waiting = set(futures)
        while waiting:
            finished, waiting = wait(waiting, 0.1, FIRST_EXCEPTION)
            for future in finished:
                future.result()
            if waiting:
                check()
    except BaseException:
        stop.set()
        wait([future for future in futures if not future.cancel()], 0.3)
        raise
    finally:
        pool.shutdown(wait=False)
    return [future.result() for future in futures]
