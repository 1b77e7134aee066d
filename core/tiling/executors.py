"""Where tile jobs run: threads here, or the workers of a Dask cluster."""

from __future__ import annotations

import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ..errors import ForestlineError
from ..progress import watch
from ..text import tr
from .allocator import keep_freed_memory, release_freed_memory
from .fingerprint import source_digest
from .machine import core_count

CONNECT_SECONDS = 4
NO_WORKER_SECONDS = 60
MAX_AUTOMATIC_THREADS = 16


class Threads:
    """numpy, scipy and GDAL release the interpreter lock, so threads fill the cores."""

    def __init__(self, workers: int) -> None:
        self.slots = workers or min(core_count(), MAX_AUTOMATIC_THREADS)
        self._stop = threading.Event()
        keep_freed_memory()
        self._pool = ThreadPoolExecutor(self.slots, "forestline", watch, (self._stop,))

    def submit(self, job: Callable[..., Any], *args: Any) -> Future[Any]:
        return self._pool.submit(job, *args)

    def check(self) -> None:
        """Threads cannot go away."""

    def close(self) -> None:
        self._stop.set()
        self._pool.shutdown(cancel_futures=True)
        release_freed_memory()


class _Call:
    """Hides a job's arguments from Dask, which would search tuples and dataclasses for tasks."""

    def __init__(self, job: Callable[..., Any], args: tuple[Any, ...]) -> None:
        self.job, self.args = job, args

    def __call__(self) -> Any:
        return self.job(*self.args)


def _inspect_worker(marker: str) -> tuple[str, bool]:
    return source_digest(), Path(marker).exists()


class Cluster:
    """Jobs exchange files in a shared folder, so a lost worker loses only its running jobs."""

    def __init__(self, address: str, folder: Path) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise ForestlineError(
                tr(
                    "A scheduler address needs the Python package 'distributed', which is missing. "
                    "Install the cluster's version of it, or leave the address empty."
                )
            ) from error
        self._address = address
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise ForestlineError(
                tr(
                    "No Dask scheduler answers at {address} ({error}). Check that it is running "
                    "and that the address reads tcp://host:port, or leave it empty to use this "
                    "computer.",
                    address=address,
                    error=error,
                )
            ) from error
        try:
            self.slots = self._check_workers(folder)
        except BaseException:
            self._client.close()
            raise
        self._executor = self._client.get_executor(pure=False)
        self._checked = self._staffed = time.monotonic()

    def _check_workers(self, folder: Path) -> int:
        deadline = time.monotonic() + CONNECT_SECONDS
        while not (threads := self._client.nthreads()):
            if time.monotonic() > deadline:
                raise self._no_workers()
            time.sleep(0.2)
        marker = folder / f"probe-{uuid.uuid4().hex}"
        marker.touch()
        try:
            answers = self._client.run(_inspect_worker, str(marker))
        except Exception as error:
            raise ForestlineError(
                tr(
                    "The workers at {address} cannot run Forestline ({error}). Install the same "
                    "version of Forestline on the scheduler and on every worker, then restart "
                    "them.",
                    address=self._address,
                    error=error,
                )
            ) from error
        finally:
            marker.unlink()
        for worker, (digest, sees_folder) in answers.items():
            if digest != source_digest():
                raise ForestlineError(
                    tr(
                        "The worker {worker} has another version of Forestline. Install this "
                        "version there and restart the worker.",
                        worker=worker,
                    )
                )
            if not sees_folder:
                raise ForestlineError(
                    tr(
                        "The worker {worker} cannot see {folder}. Choose a work folder that every "
                        "computer of the cluster has under the same path.",
                        worker=worker,
                        folder=folder,
                    )
                )
        return int(sum(threads.values()))

    def _no_workers(self) -> ForestlineError:
        return ForestlineError(
            tr(
                "The Dask scheduler at {address} has no workers. Start some with: dask worker "
                "{address}",
                address=self._address,
            )
        )

    def submit(self, job: Callable[..., Any], *args: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(_Call(job, args))
        return future

    def check(self) -> None:
        """Fail instead of waiting for ever when the scheduler or all workers have gone."""
        now = time.monotonic()
        if self._client.status != "running":
            raise ForestlineError(
                tr(
                    "The connection to the Dask scheduler at {address} was lost. Start it again "
                    "and repeat the run; with a work folder it resumes.",
                    address=self._address,
                )
            )
        if now - self._checked > 5:
            self._checked = now
            if self._client.nthreads():
                self._staffed = now
            elif now - self._staffed > NO_WORKER_SECONDS:
                raise self._no_workers()

    def close(self) -> None:
        self._client.close()
