"""Locks on files, between threads and processes. The system lifts those of one that is killed."""

from __future__ import annotations

import contextlib
import errno
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ...progress import checkpoint

_BEYOND_THE_END = 2**30  # Windows lets nobody else read a byte that is locked.

if sys.platform == "win32":
    import msvcrt

    def _set(file: IO[bytes], is_locked: bool) -> None:
        file.seek(_BEYOND_THE_END)
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if is_locked else msvcrt.LK_UNLCK, 1)
        finally:
            file.seek(0)

    def _means_taken(error: OSError) -> bool:
        return error.errno != errno.EINVAL  # Windows says EACCES, and Wine sets no number.

else:
    import fcntl

    def _set(file: IO[bytes], is_locked: bool) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if is_locked else fcntl.LOCK_UN)

    def _means_taken(error: OSError) -> bool:
        return error.errno in (errno.EAGAIN, errno.EACCES)


def _is_taken(file: IO[bytes]) -> bool:
    """Take the lock, unless another has it. On a drive without locks, nobody has."""
    try:
        _set(file, True)
    except OSError as error:
        return _means_taken(error)
    return False


def _release(file: IO[bytes]) -> None:
    with contextlib.suppress(OSError):
        _set(file, False)


@contextlib.contextmanager
def locked(path: Path) -> Iterator[IO[bytes]]:
    """Wait for a small file, and have it alone. It is made if it is missing."""
    path.parent.mkdir(parents=True, exist_ok=True)
    flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)
    with open(os.open(path, flags, 0o666), "r+b", buffering=0) as file:
        while _is_taken(file):
            checkpoint()
            time.sleep(0.002)
        try:
            yield file
        finally:
            _release(file)


def is_locked(path: Path) -> bool:
    with path.open("r+b", buffering=0) as file:
        if _is_taken(file):
            return True
        _release(file)
    return False
