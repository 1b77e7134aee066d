"""A file on a server, in the state that it had when the run first asked for it."""

from __future__ import annotations

import io
import re
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from ...errors import ForestlineError, file_error
from ...progress import checkpoint, in_parallel
from ...secrets import shown_address
from ...settings import Downloads
from ...text import tr
from ..virtual_files import Copy, VirtualFile
from . import cache
from .transport import Response, ask, content

Span = tuple[int, int]  # Offset and size, in bytes.

HEAD_BYTES = 480  # A LAS header, and the name of its first record.
_BLOCK = 2**14  # Bytes. Headers and indexes are fetched in such blocks.
_LONGEST_REQUEST = 2**22  # Bytes. Longer stretches are fetched side by side.
_PARTIAL = 206
_WHOLE = "whole"


def _range(offset: int, size: int) -> dict[str, str]:
    return {"Range": f"bytes={offset}-{offset + size - 1}"}


def _state(response: Response) -> tuple[int, int, str]:
    """Return where the answer starts, the file's size or 0 for unknown, and its version."""
    version = response.headers.get("ETag") or response.headers.get("Last-Modified") or ""
    stated = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
    if response.status == _PARTIAL:
        return (int(stated[1]), int(stated[2]), version) if stated else (0, 0, version)
    return 0, response.length or 0, version


@dataclass(frozen=True)
class RemoteFile(VirtualFile):
    """`head` is its first bytes, and `folder` its place in the cache."""

    head: bytes = field(repr=False)
    folder: Path
    has_ranges: bool
    address: str = field(repr=False, compare=False)
    downloads: Downloads = field(repr=False, compare=False)

    @classmethod
    def at(cls, address: str, downloads: Downloads, cache_folder: Path) -> RemoteFile:
        """Ask with GET, since some servers and signed links refuse HEAD."""

        def look(response: Response) -> RemoteFile:
            _, size, version = _state(response)
            head, label = b"".join(content(response, HEAD_BYTES)), shown_address(address)
            # Without a version, nothing shows that an earlier copy is still right.
            folder = cache.folder_for(cache_folder, label, size, head, version or uuid.uuid4())
            has_ranges = response.status == _PARTIAL and size > 0
            return cls(label, size, version, head, folder, has_ranges, address, downloads)

        return ask(address, downloads, look, _range(0, HEAD_BYTES))

    @property
    def is_cached(self) -> bool:
        return (self.folder / _WHOLE).exists()

    @property
    def copy(self) -> Copy:
        """Return the whole file, once it has been fetched."""
        path = self.folder / _WHOLE
        return Copy(self.label, path.stat().st_size, self.version, path)

    def fetch_whole(self, most_bytes: float) -> None:
        def pieces(response: Response) -> Iterator[bytes]:
            self._check_unchanged(response)
            count = 0
            for piece in content(response, most_bytes + 1, self.size):
                if not count and not self.head.startswith(piece[: len(self.head)]):
                    raise self._changed()
                count += len(piece)
                yield piece
            if count > most_bytes:
                raise file_error(
                    self.label, tr("it is larger than MAX_DOWNLOAD"), tr("Raise that limit")
                )

        if not self.is_cached:
            path = self.folder / _WHOLE
            ask(self.address, self.downloads, lambda response: cache.keep(path, pieces(response)))

    def lacking(self, spans: Sequence[Span]) -> list[Span]:
        return sorted(span for span in spans if not self._piece(span).exists())

    def read(self, spans: Sequence[Span]) -> bytes:
        """Return these stretches in a row. Neighbours that the cache lacks share one request."""
        requests: list[list[Span]] = []
        end = -1
        for offset, size in self.lacking(spans):
            if offset != end or end - requests[-1][0][0] > _LONGEST_REQUEST:
                requests.append([])
            requests[-1].append((offset, size))
            end = offset + size
        in_parallel(checkpoint, self._fetch, requests)
        return b"".join(self._piece(span).read_bytes() for span in spans)

    def open(self, mode: str = "rb") -> IO[bytes]:
        return io.BufferedReader(_Blocks(self), buffer_size=256)

    def _piece(self, span: Span) -> Path:
        return self.folder / "{}+{}".format(*span)

    def _fetch(self, neighbours: list[Span]) -> None:
        first, size = neighbours[0][0], sum(size for _, size in neighbours)

        def take(response: Response) -> bytes:
            start = self._check_unchanged(response)
            if start > first:
                raise file_error(
                    self.label, tr("the server sent the wrong part"), tr("Download the file")
                )
            end = first + size - start  # A server may ignore the range after all.
            return b"".join(content(response, end, end))[first - start :]

        data = ask(self.address, self.downloads, take, _range(first, size))
        for offset, length in neighbours:
            cache.keep(self._piece((offset, length)), [data[offset - first :][:length]])

    def _check_unchanged(self, response: Response) -> int:
        start, size, version = _state(response)
        is_page = response.headers.get_content_type() == "text/html" and size != self.size
        if is_page:
            raise not_points(self.label)
        if version != self.version or (size and self.size and size != self.size):
            raise self._changed()
        return start

    def _changed(self) -> ForestlineError:
        return file_error(
            self.label, tr("it changed on the server during the run"), tr("Run again")
        )


def not_points(label: str) -> ForestlineError:
    return file_error(
        label,
        tr("the server sent something other than points or their index, such as a login page"),
        tr("Open the address in a browser, and use the link of the file itself"),
    )


class _Blocks(io.RawIOBase):
    def __init__(self, file: RemoteFile) -> None:
        self._file, self._place = file, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._place = offset + (0, self._place, self._file.size)[whence]
        return self._place

    def readinto(self, buffer: Any) -> int:
        size, first = self._file.size, self._place - self._place % _BLOCK
        starts = range(first, min(self._place + len(buffer), size), _BLOCK)
        blocks = self._file.read([(start, min(_BLOCK, size - start)) for start in starts])
        data = blocks[self._place - first :][: len(buffer)]
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)
