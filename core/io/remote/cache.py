"""What was fetched: a folder for each state of a file, with a file for each piece."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path


def folder_for(cache: Path, *identity: object) -> Path:
    """Return the folder of a file in one state, and mark it as just used."""
    folder = cache / hashlib.sha256(repr(identity).encode()).hexdigest()[:32]
    with contextlib.suppress(OSError):
        os.utime(folder)
    return folder


def keep(path: Path, pieces: Iterable[bytes]) -> None:
    """Write a file whole or not at all. Another job may be writing the same."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.writelines(pieces)
        if not path.exists():
            with contextlib.suppress(PermissionError):  # Windows, if the other job was faster.
                os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def trim(cache: Path, most_bytes: float) -> None:
    """Remove the files that were used longest ago, until the rest fits."""
    folders = []
    for folder in cache.glob("*"):
        with contextlib.suppress(OSError):  # Another run may be trimming too.
            if re.fullmatch("[0-9a-f]{32}", folder.name):
                size = sum(piece.stat().st_size for piece in os.scandir(folder))
                folders.append((folder.stat().st_mtime, size, folder))
    for _, size, folder in sorted(folders, reverse=True):
        most_bytes -= size
        if most_bytes < 0:
            shutil.rmtree(folder, ignore_errors=True)
