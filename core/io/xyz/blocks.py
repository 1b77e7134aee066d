"""A text file as blocks of whole ASCII lines, whatever its encoding, line ends and compression."""

from __future__ import annotations

import codecs
import gzip
import io
from collections.abc import Generator
from contextlib import ExitStack
from typing import IO, cast

from ...errors import file_error
from ...text import tr
from ..virtual_files import READ_ERRORS, Readable

GZIP = b"\x1f\x8b"
_LONGEST_LINE = 2**16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = (("\ufeff", ""), ("\x1a", ""), ("\u2212", "-"), ("\u00a0", " "))


def _encoding(head: bytes) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if head.count(0) > len(head) // 3:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8"


def _head(stream: IO[bytes]) -> bytes:
    head = stream.read(200)
    stream.seek(0)
    return head


def blocks_of(file: Readable, size: int) -> Generator[bytes, None, None]:
    """Yield about `size` characters at a time. Any that is not ASCII becomes a question mark."""
    try:
        with ExitStack() as stack:
            stream = stack.enter_context(file.open("rb"))
            if _head(stream).startswith(GZIP):
                stream = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stream)))
            text = stack.enter_context(
                io.TextIOWrapper(stream, _encoding(_head(stream)), "replace")
            )
            while block := text.read(size) + text.readline(_LONGEST_LINE):
                for odd, plain in _PLAIN:
                    block = block.replace(odd, plain)
                yield block.encode("ascii", "replace") + (b"" if block.endswith("\n") else b"\n")
    except (PermissionError, FileNotFoundError, IsADirectoryError) as error:
        raise file_error(
            file,
            tr("it cannot be opened ({reason})", reason=error.strerror),
            tr("Check the path and your access to it"),
        ) from error
    except READ_ERRORS as error:
        raise file_error(
            file,
            tr("the file is damaged or cut off ({error})", error=error),
            tr("Copy or download it again"),
        ) from error
