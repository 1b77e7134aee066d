"""QGIS's language, which dialogs, legends and the log follow."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from qgis.core import QgsApplication

from ..core.languages import Language, language, nearest_code
from ..core.text import translated

_other_language: ContextVar[Language | None] = ContextVar("language", default=None)


@functools.cache  # QGIS changes its language only when it starts.
def qgis_language() -> Language:
    desktop = QgsApplication.instance()
    chosen = desktop.translation() if hasattr(desktop, "translation") else ""
    return language(nearest_code(chosen or QgsApplication.locale()))


def shown(text: object) -> str:
    """Word a text for QGIS to show."""
    return translated(text, _other_language.get() or qgis_language())


@contextmanager
def shown_in(code: str) -> Iterator[None]:
    """Let `shown` speak another language, in this thread only."""
    token = _other_language.set(language(code))
    try:
        yield
    finally:
        _other_language.reset(token)
