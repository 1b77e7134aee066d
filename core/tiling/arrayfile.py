"""Named arrays in one file, any rows of which can be read without the rest.

The layout is an 8-byte length, a JSON index, then the raw arrays. Nothing is pickled, so a work
folder can hold no code.
"""

from __future__ import annotations

import functools
import io
import json
import math
import os
import uuid
from pathlib import Path

import numpy as np

from ..arrays import Array, Columns
from ..text import tr

# Windows is slow to open a file, and a tile is read by all its neighbours. Small ones stay here.
_small_files: dict[Path, bytes] = {}
_SMALL_BYTES, _MOST_KEPT = 2**16, 512
_parsed = functools.lru_cache(_MOST_KEPT)(json.loads)  # Most tiles of a stage have the same index.


def forget_small_files() -> None:
    _small_files.clear()


def _opened(path: Path) -> io.BufferedIOBase:
    if (content := _small_files.get(path)) is None:
        file = path.open("rb")
        is_small = file.seek(0, os.SEEK_END) <= _SMALL_BYTES
        file.seek(0)
        if not is_small:
            return file
        with file:
            content = file.read()
        if len(_small_files) >= _MOST_KEPT:
            forget_small_files()
        _small_files[path] = content
    return io.BytesIO(content)


def save(path: Path, arrays: Columns) -> None:
    """Write the file whole or not at all."""
    arrays = {name: np.ascontiguousarray(values) for name, values in arrays.items()}
    index, offset = {}, 0
    for name, values in arrays.items():
        index[name] = (values.dtype.str, values.shape, offset)
        offset += values.nbytes
    header = json.dumps({"arrays": index, "bytes": offset}).encode()
    partial = path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        with partial.open("wb") as file:
            file.write(len(header).to_bytes(8, "little") + header)
            for values in arrays.values():
                file.write(values.reshape(-1).view(np.uint8).data)
        os.replace(partial, path)
        _small_files.pop(path, None)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise


class ArrayFile:
    """An open file of arrays; use it in a `with` block."""

    def __init__(self, path: Path) -> None:
        self._file = _opened(path)
        try:
            size = self._file.seek(0, os.SEEK_END)
            self._file.seek(0)
            length = min(int.from_bytes(self._file.read(8), "little"), size)
            header = _parsed(self._file.read(length))
            if size != 8 + length + header["bytes"]:
                raise ValueError("wrong length")
        except ValueError as error:
            self._file.close()
            _small_files.pop(path, None)
            raise OSError(tr("the working file {path} is damaged", path=path)) from error
        self._index, self._start = header["arrays"], 8 + length

    def __enter__(self) -> ArrayFile:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    @property
    def names(self) -> list[str]:
        return list(self._index)

    def read(self, name: str, rows: slice = slice(None)) -> Array:
        dtype, shape, offset = self._index[name]
        first, end, _ = rows.indices(shape[0])
        values = np.empty((end - first, *shape[1:]), dtype)
        self._file.seek(self._start + offset + first * values.itemsize * math.prod(shape[1:]))
        self._file.readinto(values.reshape(-1).view(np.uint8).data)
        return values


def load(path: Path, *names: str) -> Columns:
    """Return the named arrays, or all of them."""
    with ArrayFile(path) as file:
        return {name: file.read(name) for name in names or file.names}


def is_whole(path: Path) -> bool:
    _small_files.pop(path, None)
    try:
        with ArrayFile(path):
            return True
    except OSError:
        return False
