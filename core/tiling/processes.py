"""Worker processes on this computer, which no interpreter lock holds back.

They are spawned afresh and talk through pipes. `multiprocessing` would import the host's main
module in each, and change the program that all other plugins start.
"""

from __future__ import annotations

import contextlib
import importlib
import json
import os
import queue
import subprocess  # nosec B404
import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ..errors import Cancelled, ForestlineError
from ..progress import awaited
from ..text import tr
from . import worker
from .fingerprint import software_digest
from .machine import core_count, free_memory

_MOST_WORKERS = 32
_BYTES_A_WORKER, _BYTES_LEFT_FREE = 600 * 2**20, 2**30
_ATTEMPTS = 3
_PROBE_SECONDS = 60
_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "RAYON", "GDAL")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in _LIBRARIES} | {"VECLIB_MAXIMUM_THREADS": "1"}
_CORE = __name__.rsplit(".", 2)[0]
# The pipes move away from the standard streams first, since libraries print to those, and on
# Windows hang on loading while another thread reads one.
_START = f"""
import importlib, json, os, sys
pipes = open(os.dup(0), "rb"), open(os.dup(1), "wb")
for stream in (0, 1):
    os.dup2(os.open(os.devnull, os.O_RDWR), stream)
sys.path[:] = json.loads(pipes[0].readline())
importlib.import_module({worker.__name__!r}).serve(*pipes)
"""


def worker_count() -> int:
    room = (free_memory() - _BYTES_LEFT_FREE) // _BYTES_A_WORKER
    return max(min(core_count(), _MOST_WORKERS, room), 1)


def own_python() -> Path | None:
    """Inside QGIS, `sys.executable` is QGIS itself, or some other Python."""
    return None if "qgis" in sys.modules or not sys.executable else Path(sys.executable)


def _probe() -> str:
    importlib.import_module(f"{_CORE}.stages.run")  # It needs GDAL.
    return software_digest()


class _Died(Exception):
    pass


class _Worker:
    def __init__(self, python: Path, variables: Mapping[str, str]) -> None:
        self._python, self._variables, self._lock = python, variables, threading.Lock()
        self._process: Any = None
        self._dismissed = False

    def start(self) -> None:
        with self._lock:
            if self._dismissed:
                raise Cancelled(tr("Cancelled."))
            if self._process is None:
                self._process = subprocess.Popen(  # nosec B603
                    [str(self._python), "-c", _START],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env={**os.environ, **self._variables, **_ONE_THREAD},
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                self._process.stdin.write(json.dumps([*map(str, sys.path)]).encode() + b"\n")

    def call(self, job: Callable[..., Any], *args: Any) -> Any:
        self.start()
        try:
            worker.send(self._process.stdin, (job, args))
            result, error = worker.receive(self._process.stdout)
        except (OSError, EOFError):
            raise _Died(tr("it ended with code {code}", code=self.bury())) from None
        if error:
            raise error
        return result

    def dismiss(self) -> None:
        """This alone may be called while another thread waits for an answer."""
        with self._lock:
            self._dismissed = True
            if self._process:
                self._process.kill()

    def bury(self) -> int | None:
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return None
        process.kill()
        with contextlib.suppress(OSError), process:  # It closes the pipes.
            pass
        return int(process.wait())


class Unavailable(Exception):
    """No worker can be started; the message says why."""


class Processes:
    """A thread of this process attends to each worker. One that dies is replaced."""

    def __init__(
        self,
        python: Path | None,
        workers: int,
        checkpoint: Callable[[], None],
        variables: Mapping[str, str],
    ) -> None:
        if python is None:
            raise Unavailable(tr("QGIS's Python was not found as a program"))
        self.slots = workers or worker_count()
        self._workers = [_Worker(python, variables) for _ in range(self.slots)]
        self._idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
        self._pool = ThreadPoolExecutor(self.slots, "forestline")
        try:
            self._check(self._workers[0], checkpoint)
        except BaseException:
            self.close()
            raise
        for idle in self._workers:
            self._idle.put(idle)

    @staticmethod
    def _check(first: _Worker, checkpoint: Callable[[], None]) -> None:
        patience = threading.Timer(_PROBE_SECONDS, first.dismiss)
        patience.start()
        try:
            digest = awaited(checkpoint, first.call, _probe)
        except Cancelled:
            raise
        except Exception as error:
            raise Unavailable(tr("a trial failed: {error}", error=error)) from error
        finally:
            patience.cancel()
        if digest != software_digest():
            raise Unavailable(tr("they would use other versions of Forestline, numpy or scipy"))

    def _attend(self, job: Callable[..., Any], *args: Any) -> Any:
        idle = self._idle.get()
        try:
            for _ in range(_ATTEMPTS):
                with contextlib.suppress(_Died):
                    return idle.call(job, *args)
        finally:
            self._idle.put(idle)
        raise ForestlineError(
            tr(
                "A worker process died {attempts} times over the same job, perhaps for lack of "
                "memory. Choose fewer workers or a smaller tile size, or leave SCHEDULER empty.",
                attempts=_ATTEMPTS,
            )
        )

    def submit(self, job: Callable[..., Any], *args: Any) -> Future[Any]:
        return self._pool.submit(self._attend, job, *args)

    def check(self) -> None:
        """A worker's death shows in its job."""

    def close(self) -> None:
        for running in self._workers:
            running.dismiss()
        self._pool.shutdown(cancel_futures=True)
        for ended in self._workers:
            ended.bury()
