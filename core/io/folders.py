"""Listing what a folder holds."""

from __future__ import annotations

import os
from pathlib import Path

from ..windows_os import resolved


def walk(folder: Path) -> list[Path]:
    """List the files at any depth, also behind links, and the folders that cannot be opened."""
    found: list[Path] = []
    seen = set()

    def note_closed(error: OSError) -> None:
        found.append(Path(error.filename))

    for parent, subfolders, files in os.walk(folder, onerror=note_closed, followlinks=True):
        if (real := resolved(Path(parent))) in seen:
            subfolders.clear()
            continue
        seen.add(real)
        found += [Path(parent, name) for name in files]
    return found
