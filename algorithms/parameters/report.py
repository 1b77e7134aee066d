"""A tool's report, and its language."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterFileDestination

from ...core import languages
from ...core.text import sentences, tr
from ..arguments import Arguments
from ..locale import qgis_language, shown
from . import factories as p
from .factories import Parameter

AUTO = "auto"


def outputs(text: str) -> list[Parameter]:
    language = p.choice(
        "LANGUAGE",
        tr("Language of the report"),
        [AUTO, *languages.codes()],
        AUTO,
        tr("'auto' follows QGIS. Layers and figures are the same in every language."),
    )
    endings = f"{shown(tr('HTML files'))} (*.html)"
    file = QgsProcessingParameterFileDestination("REPORT", shown(tr("Report")), endings)
    text = sentences(text, tr("One HTML file that needs no network."))
    return [*p.advanced(p.added(language)), p.optional(p.helped(file, text))]


def read_language(given: Arguments) -> str:
    chosen = given.text("LANGUAGE")
    return qgis_language().code if chosen in ("", AUTO) else chosen
