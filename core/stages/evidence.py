"""What a run has read, so that a report can prove it: files, their digests, and flight dates."""

from __future__ import annotations

import datetime
import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ..digests import file_digest
from ..io.virtual_files import Readable, VirtualFile, as_given
from ..progress import awaited
from ..tiling.runner import Runner
from ..windows_os import reachable

_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")


class InputFile(NamedTuple):
    path: Readable
    size: int
    sha256: str


@dataclass
class Evidence:
    """A file has no digest until it is needed. Point files get theirs while they are decoded."""

    wanted: bool = False
    digests: dict[Path, str] = field(default_factory=dict)
    dates: set[datetime.date] = field(default_factory=set)
    years: list[str] = field(default_factory=list)  # Which of several decided how much land.
    virtual_files: dict[VirtualFile, dict[str, None]] = field(default_factory=dict)

    def add(self, path: Readable, digest: str = "") -> None:
        path = as_given(path)
        if isinstance(path, VirtualFile):
            self.virtual_files.setdefault(path, {}).update({digest: None} if digest else {})
            return
        path = reachable(path).absolute()
        self.digests[path] = digest or self.digests.get(path, "")
        if path.suffix.lower() == ".shp":
            for ending in _SHAPEFILE_PARTS:
                self.add(path.with_suffix(ending if path.suffix.islower() else ending.upper()))
        # While QGIS has a GeoPackage open, its latest edits are in this file.
        journal = path.with_name(f"{path.name}-wal")
        if path.suffix.lower() == ".gpkg" and journal.is_file() and journal.stat().st_size:
            self.add(journal)

    def files(self, run: Runner) -> list[InputFile]:
        for path in run.execution.origin.files:
            self.add(path)
        on_disk = [
            InputFile(
                path, path.stat().st_size, digest or awaited(run.checkpoint, file_digest, path)
            )
            for path, digest in sorted(self.digests.items())
            if path.is_file()
        ]
        others = [
            InputFile(file, file.size, _joined(*read)) for file, read in self.virtual_files.items()
        ]
        return on_disk + others


def _joined(*digests: str) -> str:
    """A file that was read in several batches gets the digest of their digests."""
    return (
        digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()
    )
