"""A file on a server, in the state that it had when the run first asked for it."""

from __future__ import annotations

import io
import math
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, Any

from ...errors import ForestlineError, file_error
from ...progress import checkpoint, in_parallel
from ...secrets import shown_address
from ...settings import Downloads
from ...text import tr
from ..virtual_files import Copy, VirtualFile
from . import cache
from .transport import Response, ask, content, is_exact, part

Span = tuple[int, int]  # Offset and size, in bytes.

HEAD_BYTES = 480  # A LAS header, and the name of its first record.
_BLOCK = 2**14  # Bytes. Headers and indexes are fetched in such blocks.
_LONGEST_REQUEST = 2**22  # Bytes. Longer stretches are fetched side by side.
_WHOLE = "whole"


@dataclass(frozen=True)
class RemoteFile(VirtualFile):
    """`head` is its first bytes, and `folder` its place in the cache."""

    head: bytes = field(repr=False)
    folder: Path
    has_ranges: bool
    address: str = field(repr=False, compare=False)
    downloads: Downloads = field(repr=False, compare=False)

    @classmethod
    def at(cls, address: str, downloads: Downloads) -> RemoteFile:
        """Ask with GET, since some servers and signed links refuse HEAD."""

        def look(response: Response) -> RemoteFile:
            size, version = response.size, response.version
            head, label = b"".join(content(response, HEAD_BYTES)), shown_address(address)
            # Without a version, nothing shows that an earlier copy is still right.
            identity = (label, size, head, version or uuid.uuid4())
            folder = cache.folder_for(cache.root(downloads), *identity)
            has_ranges = response.is_part and size > 0
            return cls(label, size, version, head, folder, has_ranges, address, downloads)

        return ask(address, downloads, look, part(0, HEAD_BYTES))

    @property
    def is_cached(self) -> bool:
        return cache.has(self.folder / _WHOLE)

    def check_copy(self) -> None:
        """Have a damaged copy fetched anew."""
        cache.check(self.folder / _WHOLE)

    @property
    def copy(self) -> Copy:
        """Return the whole file, once it has been fetched."""
        path = self.folder / _WHOLE
        return Copy(self.label, path.stat().st_size, self.version, path)

    def fetch_whole(self, most_bytes: float) -> None:
        if self.is_cached:
            return
        with cache.continued(self.folder / _WHOLE) as draft:
            can_resume = self.has_ranges and is_exact(self.version) and 0 < draft.size < self.size
            rest = part(draft.size, self.size - draft.size, self.version) if can_resume else None
            ask(self.address, self.downloads, partial(self._write, draft, most_bytes), rest)

    def _write(self, draft: cache.Draft, most_bytes: float, response: Response) -> None:
        self._check_unchanged(response, draft.size)
        draft.cut_to(response.start)
        for piece in content(response, math.inf, self.size - response.start):
            if not piece.startswith(self.head[draft.size :][: len(piece)]):
                raise self._changed()
            draft.write(piece)
            if draft.size > most_bytes:
                raise file_error(
                    self.label, tr("it is larger than MAX_DOWNLOAD"), tr("Raise that limit")
                )

    def lacking(self, spans: Sequence[Span]) -> list[Span]:
        return sorted(span for span in spans if not cache.has(self._piece(span)))

    def read(self, spans: Sequence[Span]) -> bytes:
        """Return these stretches in a row. Neighbours that the cache lacks share one request."""
        found = {span: data for span in spans if (data := cache.load(self._piece(span)))}
        requests: list[list[Span]] = []
        end = -1
        for offset, size in sorted({*spans} - {*found}):
            if offset != end or end - requests[-1][0][0] > _LONGEST_REQUEST:
                requests.append([])
            requests[-1].append((offset, size))
            end = offset + size
        for fetched in in_parallel(checkpoint, self._fetch, requests):
            found |= fetched
        return b"".join(found[span] for span in spans)

    def open(self, mode: str = "rb") -> IO[bytes]:
        return io.BufferedReader(_Blocks(self), buffer_size=256)

    def _piece(self, span: Span) -> Path:
        return self.folder / "{}+{}".format(*span)

    def _fetch(self, neighbours: list[Span]) -> dict[Span, bytes]:
        first, size = neighbours[0][0], sum(size for _, size in neighbours)

        def take(response: Response) -> bytes:
            self._check_unchanged(response, first)
            end = first + size - response.start  # A server may ignore the range after all.
            return b"".join(content(response, end, end))[first - response.start :]

        data = ask(self.address, self.downloads, take, part(first, size))
        pieces = {(at, length): data[at - first : at - first + length] for at, length in neighbours}
        for span, piece in pieces.items():
            cache.keep(self._piece(span), piece)
        return pieces

    def _check_unchanged(self, response: Response, latest_start: int) -> None:
        size = response.size
        is_page = response.headers.get_content_type() == "text/html" and size != self.size
        if is_page:
            raise not_points(self.label)
        if response.version != self.version or (size and self.size and size != self.size):
            raise self._changed()
        if response.start > latest_start or (response.is_part and not size):
            raise file_error(
                self.label, tr("the server sent the wrong part"), tr("Download the file")
            )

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
