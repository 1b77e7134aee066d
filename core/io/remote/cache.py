"""What was fetched: a folder for each state of a file, with a file and a seal for each piece.

A seal has the piece's size and checksum. A piece without one counts as missing.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import shutil
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ...progress import checkpoint
from ...settings import Downloads
from ...windows_os import reachable
from .locks import is_locked, locked

_READ_AT_ONCE = 2**20  # Bytes.
_LOCK = "lock"  # Nobody claims a folder while another run trims.
_CLAIMS, _SEAL = ".claims", ".seal"


def root(downloads: Downloads) -> Path:
    usual = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    folder = Path(downloads.cache_folder or Path(usual).expanduser() / "forestline")
    return reachable(folder.absolute())


def folder_for(cache: Path, *identity: object) -> Path:
    """Return the folder of a file in one state, and mark it as just used."""
    folder = cache / hashlib.sha256(repr(identity).encode()).hexdigest()[:32]
    with contextlib.suppress(OSError):
        os.utime(folder)
    return folder


def _seal_path(path: Path) -> Path:
    return path.with_name(path.name + _SEAL)


def _seal(size: int, checksum: int) -> bytes:
    return f"{size} {checksum:08x}".encode()


def _measured(path: Path) -> tuple[int, int]:
    size = checksum = 0
    with path.open("rb") as file:
        while block := file.read(_READ_AT_ONCE):
            checkpoint()
            size, checksum = size + len(block), zlib.crc32(block, checksum)
    return size, checksum


def has(path: Path) -> bool:
    return _seal_path(path).exists() and path.exists()


def load(path: Path) -> bytes | None:
    """Return a piece, unless it is missing or damaged."""
    with contextlib.suppress(OSError):
        data = path.read_bytes()
        if _seal_path(path).read_bytes() == _seal(len(data), zlib.crc32(data)):
            return data
    return None


def check(path: Path) -> None:
    """Make a damaged piece count as missing."""
    with contextlib.suppress(FileNotFoundError):
        if _seal_path(path).read_bytes() != _seal(*_measured(path)):
            _seal_path(path).unlink()


def distrust(folder: Path) -> None:
    for seal in folder.glob(f"*{_SEAL}"):
        with contextlib.suppress(OSError):
            seal.unlink()


class Draft:
    """A piece that is being written. Another job may be writing the same."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.path = folder / f"{uuid.uuid4().hex}.partial"
        self.size = self._checksum = 0
        self._file: IO[bytes] | None = None

    def take_over(self, begun: Path) -> None:
        with contextlib.suppress(OSError):
            seal = _seal_path(begun).read_bytes()
            os.rename(begun, self.path)  # Only one job succeeds.
            self.size, self._checksum = _measured(self.path)
            if seal != _seal(self.size, self._checksum):
                self.cut_to(0)

    def cut_to(self, size: int) -> None:
        if size < self.size:
            self._close()
            self.size = self._checksum = 0
            os.truncate(self.path, size)
            self.size, self._checksum = _measured(self.path)

    def write(self, data: bytes) -> None:
        self._file = self._file or self.path.open("ab" if self.size else "wb")
        self._file.write(data)
        self.size, self._checksum = self.size + len(data), zlib.crc32(data, self._checksum)

    def save_as(self, path: Path) -> None:
        self.write(b"")
        self._close()
        self._replace(path)
        seal = Draft(path.parent)
        with contextlib.closing(seal):
            seal.write(_seal(self.size, self._checksum))
            seal._close()
            seal._replace(_seal_path(path))

    def close(self) -> None:
        try:
            self._close()
        finally:
            self.path.unlink(missing_ok=True)

    def _replace(self, path: Path) -> None:
        try:
            os.replace(self.path, path)
        except PermissionError:  # Windows, if another job was faster and is reading its own.
            if _measured(path) != (self.size, self._checksum):
                raise

    def _close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()


def keep(path: Path, data: bytes) -> None:
    """Write a piece whole or not at all."""
    with contextlib.closing(Draft(path.parent)) as draft:
        draft.write(data)
        draft.save_as(path)


@contextlib.contextmanager
def continued(path: Path) -> Iterator[Draft]:
    """Go on with what an earlier run got of a large piece, and leave to the next what this got."""
    begun = path.with_name(f"{path.name}.begun")
    with contextlib.closing(Draft(path.parent)) as draft:
        draft.take_over(begun)
        try:
            yield draft
        except BaseException:
            with contextlib.suppress(OSError):
                if draft.size:
                    draft.save_as(begun)
            raise
        draft.save_as(path)


class Claims:
    """The folders that a run uses. Its list is locked for as long as the run lives."""

    def __init__(self) -> None:
        self._open = contextlib.ExitStack()
        self._list: IO[bytes] | None = None

    def add(self, folder: Path) -> None:
        with contextlib.suppress(OSError), locked(folder.parent / _LOCK):
            if self._list is None:
                path = folder.with_name(uuid.uuid4().hex + _CLAIMS)
                self._list = self._open.enter_context(locked(path))
            self._list.write(f"{folder.name}\n".encode())

    def close(self) -> None:
        self._open.close()
        self._list = None


def _claimed(cache: Path) -> set[str]:
    """Return the names of the folders in use, and remove the lists of runs that have ended."""
    names: set[str] = set()
    for path in cache.glob("?" * 32 + _CLAIMS):
        if is_locked(path):
            names.update(path.read_text("latin-1").split())
        else:
            path.unlink()
    return names


def trim(cache: Path, most_bytes: float) -> None:
    """Remove the files that were used longest ago, until the rest fits. Those in use stay."""
    folders = []
    for folder in cache.glob("*"):
        with contextlib.suppress(OSError):  # Another run may be trimming too.
            if re.fullmatch("[0-9a-f]{32}", folder.name):
                pieces = [piece for piece in os.scandir(folder) if not piece.name.endswith(_SEAL)]
                size = sum(piece.stat().st_size for piece in pieces)
                folders.append((folder.stat().st_mtime, size, folder))
    with contextlib.suppress(OSError), locked(cache / _LOCK):
        in_use = _claimed(cache)
        for _, size, folder in sorted(folders, reverse=True):
            most_bytes -= size
            if most_bytes < 0 and folder.name not in in_use:
                shutil.rmtree(folder, ignore_errors=True)
