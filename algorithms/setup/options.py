"""Forestline's settings under Processing's options.

They are read from QGIS's settings, since Processing's own Python is not always loaded.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsSettings

from ...core.definitions import built_in
from ...core.settings import Downloads
from .network import authorities, proxy_variables

GROUP = "Forestline"  # The provider's name, under which the options page lists them.
DEFINITION = "FORESTLINE_DEFINITION"
LOCAL_WHEN_LARGE = "FORESTLINE_LOCAL_WHEN_LARGE"
CACHE_FOLDER, CACHE_GB = "FORESTLINE_CACHE_FOLDER", "FORESTLINE_CACHE_GB"
REQUESTS = "FORESTLINE_REQUESTS_PER_SECOND"
_LAST_DEFINITION = "Forestline/lastDefinition"


def key(name: str) -> str:
    return f"Processing/Configuration/{name}"


def preselect_definition(parameter: Any) -> None:
    """Let dialogs open with the user's definition. Commands and models keep the default."""
    chosen = QgsSettings().value(key(DEFINITION), "")
    if parameter is not None and chosen in built_in():
        parameter.setGuiDefaultValueOverride(chosen)


def opening_definition() -> str | None:
    """Return the definition of the options, or else the last one that a dialog has run."""
    settings = QgsSettings()
    stored = (settings.value(name, "", str) for name in (key(DEFINITION), _LAST_DEFINITION))
    return next((chosen for chosen in stored if chosen in built_in()), None)


def remember_definition(chosen: str) -> None:
    QgsSettings().setValue(_LAST_DEFINITION, chosen)


def downloads() -> Downloads:
    settings = QgsSettings()
    folder = settings.value(key(CACHE_FOLDER), "", str)
    gigabytes = settings.value(key(CACHE_GB), float(Downloads.cache_gb), float)
    rate = settings.value(key(REQUESTS), float(Downloads.requests_per_second), float)
    cache = Path(folder) if folder else None
    return Downloads(cache, gigabytes, proxy_variables(), authorities(), requests_per_second=rate)


def local_when_large() -> bool:
    return bool(QgsSettings().value(key(LOCAL_WHEN_LARGE), False, bool))
