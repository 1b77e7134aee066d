"""What this computer has to offer."""

from __future__ import annotations

import contextlib
import ctypes
import os
import sys
from pathlib import Path


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def free_memory() -> int:
    """Return bytes. macOS does not say simply, so half of all is taken there."""
    if sys.platform == "win32":
        # A MEMORYSTATUSEX: its own size and the load, then all memory, then what is available.
        status = (ctypes.c_uint64 * 8)(64)
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return int(status[2])
    with contextlib.suppress(OSError, IndexError):
        return 1024 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0])
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
