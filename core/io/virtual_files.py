"""Files that are not simply on the disk. They answer the few questions that are put to a `Path`."""

from __future__ import annotations

import re
import struct
import zipfile
import zlib
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Union, cast
from urllib.parse import unquote

from ..errors import file_error
from ..text import tr

# What a damaged zip or gzip file raises.
READ_ERRORS = (
    OSError,
    EOFError,
    UnicodeError,
    NotImplementedError,
    struct.error,
    zlib.error,
    zipfile.BadZipFile,
)
ZIP_ENTRY = b"PK\3\4"
_ENTRY_HEADER = struct.Struct("<4s22x2H")  # Its signature, and the sizes of its name and extras.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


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
class Converted(Copy):
    """One whose `path` has its content in another format. `original` is what the user gave."""

    original: Readable = field(compare=False)

    @classmethod
    def of(cls, original: Readable, path: Path) -> Converted:
        version = original.version if isinstance(original, VirtualFile) else ""
        return cls(str(original), path.stat().st_size, version, path, original)


@dataclass(frozen=True)
class Zipped(VirtualFile):
    """`archive` is the zip on the disk, and `within` the zip inside it that holds the member.

    It knows its own place, since reading the zip's list for each member takes quadratic time.
    """

    archive: Path
    member: str
    offset: int
    packed_size: int
    method: int
    checksum: int
    is_locked: bool
    within: Zipped | None = None

    @classmethod
    def of(cls, archive: Path, entry: zipfile.ZipInfo, label: str, version: str) -> Zipped:
        return cls(
            label=f"{label}/{entry.filename}",
            size=entry.file_size,
            version=version,
            archive=archive,
            member=entry.filename,
            offset=entry.header_offset,
            packed_size=entry.compress_size,
            method=entry.compress_type,
            checksum=entry.CRC,
            is_locked=bool(entry.flag_bits & 1),
        )

    def open(self, mode: str = "rb") -> IO[bytes]:
        if self.is_locked or self.method not in _METHODS:
            raise file_error(
                self,
                tr("it is locked by a password, or packed in an unusual way"),
                tr("Unpack the zip yourself, and choose its files"),
            )
        entry = zipfile.ZipInfo(self.member)
        entry.file_size, entry.compress_size = self.size, self.packed_size
        entry.compress_type, entry.CRC = self.method, self.checksum
        with ExitStack() as on_failure:
            file = on_failure.enter_context((self.within or self.archive).open("rb"))
            file.seek(self.offset)
            signature, *sizes = _ENTRY_HEADER.unpack(file.read(_ENTRY_HEADER.size))
            if signature != ZIP_ENTRY:
                raise zipfile.BadZipFile(self.member)
            file.read(sum(sizes))
            member = zipfile.ZipExtFile(file, "r", entry, None, True)
            on_failure.pop_all()
        return cast(IO[bytes], member)


Readable = Union[Path, VirtualFile]


def size_of(file: Readable) -> int:
    return file.size if isinstance(file, VirtualFile) else file.stat().st_size


def as_given(file: Readable) -> Readable:
    return file.original if isinstance(file, Converted) else file
