"""Digests of everything that a stage's result depends on, so that no stale tile is reused."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import inspect
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy


def fingerprint(value: object) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(len(piece).to_bytes(8, "little") + piece)
    return digest.hexdigest()[:24]


def _pieces(value: object) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if value is None or isinstance(value, (str, bytes, int, float, Path, np.generic)):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    elif inspect.isfunction(value):
        yield f"{value.__module__}.{value.__qualname__}".encode()
    elif dataclasses.is_dataclass(value):
        yield from _pieces([getattr(value, f.name) for f in dataclasses.fields(value) if f.compare])
    elif isinstance(value, dict):
        yield from _pieces(sorted(value.items()))
    elif isinstance(value, frozenset):
        yield repr(sorted(value)).encode()
    elif isinstance(value, (list, tuple)):
        yield str(len(value)).encode()
        for item in value:
            yield from _pieces(item)
    else:
        raise TypeError(f"A tile job cannot take a {type(value).__name__}.")


@functools.cache
def source_digest() -> str:
    """Identify this code, whatever line endings the checkout has."""
    core = Path(__file__).resolve().parents[1]
    files = sorted(core.rglob("*.py"), key=lambda path: path.relative_to(core).parts)
    return fingerprint([path.read_text(encoding="utf-8") for path in files])


def software_digest() -> str:
    return fingerprint([source_digest(), np.__version__, scipy.__version__])
