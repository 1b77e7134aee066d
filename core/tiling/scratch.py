"""A run's private folder, and the removal of those that killed runs left behind."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
import threading
import time
import uuid
from pathlib import Path

from ..errors import file_error
from ..text import tr
from ..windows_os import resolved

PREFIX = "forestline-run-"
HEARTBEAT_SECONDS = 60
ABANDONED_SECONDS = 7 * 24 * 3600  # Long enough for a laptop that slept in mid-run.


class Scratch:
    def __init__(
        self, work_folder: Path | str | None, temporary_folder: Path | str | None = None
    ) -> None:
        parent = resolved(Path(work_folder or temporary_folder or tempfile.gettempdir()))
        self.path = parent / f"{PREFIX}{uuid.uuid4().hex[:12]}"
        try:
            # A work folder may be shared with workers that run under another account.
            self.path.mkdir(0o777 if work_folder else 0o700, parents=True)
        except OSError as error:
            raise file_error(
                parent,
                tr("working files cannot be written here ({strerror})", strerror=error.strerror),
                tr("Choose a work folder that you may write to"),
            ) from error
        # Each start of QGIS has a temporary folder of its own, beside those of earlier ones.
        of_earlier_starts = parent.parent.glob(f"processing_*/{PREFIX}*")
        for other in (*parent.glob(f"{PREFIX}*"), *of_earlier_starts):
            with contextlib.suppress(OSError):
                if time.time() - other.stat().st_mtime > ABANDONED_SECONDS:
                    shutil.rmtree(other)
        self._over = threading.Event()
        threading.Thread(target=self._beat, daemon=True).start()

    def _beat(self) -> None:
        while not self._over.wait(HEARTBEAT_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(self.path)

    def remove(self) -> None:
        self._over.set()
        shutil.rmtree(self.path, ignore_errors=True)
