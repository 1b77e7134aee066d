"""The inside of a worker process: it takes jobs from one pipe and answers on another."""

from __future__ import annotations

import os
import pickle  # nosec B403
import queue
import threading
import traceback
from typing import IO, Any

from .allocator import keep_freed_memory


def send(pipe: IO[bytes], message: object) -> None:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(len(content).to_bytes(8, "little") + content)
    pipe.flush()


def _next_message(pipe: IO[bytes]) -> bytes:
    size = int.from_bytes(pipe.read(8), "little")
    if not size or len(content := pipe.read(size)) < size:
        raise EOFError
    return content


def _unpacked(message: bytes) -> Any:
    """Only a run and its own workers hold these pipes."""
    return pickle.loads(message)  # nosec B301


def receive(pipe: IO[bytes]) -> Any:
    return _unpacked(_next_message(pipe))


def _listen(pipe: IO[bytes], jobs: queue.SimpleQueue[bytes]) -> None:
    """However the main process ends, its pipe closes. Then stop, even in mid-job."""
    try:
        while True:
            jobs.put(_next_message(pipe))
    finally:
        os._exit(0)


def _answer(message: bytes) -> tuple[Any, BaseException | None]:
    try:
        job, args = _unpacked(message)
        return job(*args), None
    except Exception as error:
        try:
            return None, _unpacked(pickle.dumps(error))
        except Exception:
            return None, RuntimeError(traceback.format_exc())


def serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()
    keep_freed_memory()
    while True:
        send(answers, _answer(jobs.get()))
