"""Forestline's settings under Processing's options.

They are read from QGIS's settings, since Processing's own Python is not always loaded.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsSettings

from ..core.definitions import built_in

GROUP = "Forestline"  # The provider's name, under which the options page lists them.
DEFINITION = "FORESTLINE_DEFINITION"


def key(name: str) -> str:
    return f"Processing/Configuration/{name}"


def preselect_definition(parameter: Any) -> None:
    """Let dialogs open with the user's definition. Commands and models keep the default."""
    chosen = QgsSettings().value(key(DEFINITION), "")
    if parameter is not None and chosen in built_in():
        parameter.setGuiDefaultValueOverride(chosen)
