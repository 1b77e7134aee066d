"""Files that are not simply on the disk. They answer the few questions that are put to a `Path`."""

from __future__ import annotations

import re
import zipfile
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Union
from urllib.parse import unquote


@dataclass(frozen=True)
class VirtualFile:
    """`label` names it in messages, and holds no secret. `version` is a server's ETag or date."""

    label: str
    size: int
    version: str

    def __str__(self) -> str:
        return self.label

    @property
    def name(self) -> str:
        """Return a name that a file can have."""
        return PurePosixPath(re.sub(r"[\\:]", "/", unquote(self.label))).name

    def open(self, mode: str = "rb") -> IO[bytes]:
        raise NotImplementedError


@dataclass(frozen=True)
class Copy(VirtualFile):
    """One that has been fetched or unpacked to `path`."""

    path: Path = field(compare=False)

    def open(self, mode: str = "rb") -> IO[bytes]:
        return self.path.open(mode)


@dataclass(frozen=True)
class Zipped(VirtualFile):
    archive: Path
    member: str

    def open(self, mode: str = "rb") -> IO[bytes]:
        with zipfile.ZipFile(self.archive) as archive:
            return archive.open(self.member)  # It keeps the archive open until it is closed.


Readable = Union[Path, VirtualFile]


def size_of(file: Readable) -> int:
    return file.size if isinstance(file, VirtualFile) else file.stat().st_size
