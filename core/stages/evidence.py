"""What a run has read, so that a report can prove it: files, their digests, and flight dates."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ..progress import awaited
from ..tiling.fingerprint import file_digest
from ..tiling.runner import Runner
from ..windows import reachable

_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")


class InputFile(NamedTuple):
    path: Path
    size: int
    sha256: str


@dataclass
class Evidence:
    """A file has no digest until it is needed. Point files get theirs while they are decoded."""

    wanted: bool = False
    digests: dict[Path, str] = field(default_factory=dict)
    dates: set[datetime.date] = field(default_factory=set)

    def add(self, path: Path, digest: str = "") -> None:
        path = reachable(path).absolute()
        self.digests[path] = digest or self.digests.get(path, "")
        if path.suffix.lower() == ".shp":
            for ending in _SHAPEFILE_PARTS:
                self.add(path.with_suffix(ending if path.suffix.islower() else ending.upper()))

    def files(self, run: Runner) -> list[InputFile]:
        for path in run.execution.origin.files:
            self.add(path)
        return [
            InputFile(
                path, path.stat().st_size, digest or awaited(run.checkpoint, file_digest, path)
            )
            for path, digest in sorted(self.digests.items())
            if path.is_file()
        ]
