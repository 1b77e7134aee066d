"""Keeping freed memory for the next job.

glibc hands it back to the system after every block of returns, and fetching it again costs a
twentieth of a run. Other C libraries are left alone.
"""

from __future__ import annotations

import ctypes
import sys

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # From malloc.h.
_HEAP = 2**26  # The size of a thread's heap.
_USUAL_PAD = 2**17


def _glibc() -> ctypes.CDLL | None:
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return library if hasattr(library, "gnu_get_libc_version") else None


def keep_freed_memory() -> None:
    if library := _glibc():
        # The two thresholds are those to which glibc rises by itself, so they can stay.
        library.mallopt(_MMAP_THRESHOLD, _HEAP // 2)
        library.mallopt(_TRIM_THRESHOLD, _HEAP)
        library.mallopt(_TOP_PAD, _HEAP)


def release_freed_memory() -> None:
    if library := _glibc():
        library.mallopt(_TOP_PAD, _USUAL_PAD)
        library.malloc_trim(0)
