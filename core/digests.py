"""Checksums of files."""

from __future__ import annotations

import hashlib
from typing import IO, Protocol

from .progress import checkpoint


class Openable(Protocol):
    def open(self, mode: str) -> IO[bytes]:
        """Open it for reading. `mode` must be "rb", and is there to match a `Path`."""


def file_digest(path: Openable) -> str:
    """Hash the content: a size and a date can stay the same when a file changes."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            checkpoint()
            digest.update(block)
    return digest.hexdigest()
