"""QGIS's language, which dialogs, legends and the log follow."""

from __future__ import annotations

import functools

from qgis.core import QgsApplication

from ..core.languages import Language, language, nearest_code
from ..core.text import translated


@functools.cache  # QGIS changes its language only when it starts.
def qgis_language() -> Language:
    desktop = QgsApplication.instance()
    chosen = desktop.translation() if hasattr(desktop, "translation") else ""
    return language(nearest_code(chosen or QgsApplication.locale()))


def shown(text: object) -> str:
    """Word a text for QGIS to show."""
    return translated(text, qgis_language())
