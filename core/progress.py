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
        """Hear how far the run has come.

        Args:
            percent: From 0 to 100.
        """
        _log.debug("%.0f %%", percent)

    def info(self, message: str) -> None:
        """Hear what the run found or chose.

        Args:
            message: A sentence for the user.
        """
        _log.info(message)

    def warn(self, message: str) -> None:
        """Hear of something that may make the result wrong.

        Args:
            message: A sentence for the user. The result lists it too.
        """
        _log.warning(message)

    def cancelled(self) -> bool:
        """Say whether the run should stop. It is asked often, so answer quickly.

        Returns:
            True to stop it, which makes the workflow raise `Cancelled`.
        """
        return False


def watch(stop: threading.Event) -> None:
    """Make `checkpoint` in this thread answer to an event.

    Args:
        stop: The event that is set when the run is stopped.
    """
    _thread.stop = stop


def checkpoint() -> None:
    """Leave a long job early if its run has been stopped.

    Raises:
        Cancelled: The event that this thread watches is set.
    """
    stop = getattr(_thread, "stop", None)
    if stop is not None and stop.is_set():
        raise Cancelled(tr("Cancelled."))


def awaited(check: Callable[[], None], call: Callable[..., T], *args: Any) -> T:
    """Make a long call in another thread, so that the wait can be stopped.

    Args:
        check: Called ten times a second. If it raises, the call is stopped, or left behind if it
            does not answer.
        call: The function to call.
        args: Its arguments.

    Returns:
        What `call` returns.

    Raises:
        Exception: Whatever `check` or `call` raises.
    """
    return in_parallel(check, lambda given: call(*given), [args])[0]


def in_parallel(
    check: Callable[[], None], call: Callable[[Any], T], items: Sequence[Any]
) -> list[T]:
    """Make a call for each item, several at once. It is for calls that mostly wait.

    Args:
        check: As in `awaited`.
        call: The function to call with each item.
        items: What to call it with.

    Returns:
        What the calls return, in the order of the items.

    Raises:
        Exception: Whatever `check` or a call raises first. The other calls are then stopped.
    """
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
