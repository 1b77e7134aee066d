"""Calling settings by the labels of the dialog, which a report's reader knows.

Messages name a setting by its parameter, such as HEIGHT_UNIT, since that is what a command needs.
A report puts the label before that name.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from .languages import Language
from .text import tr, translated

# A name in capitals, perhaps with a value, and perhaps in brackets of its own.
_SETTING = re.compile(r"(?P<open>\()?\b(?P<name>[A-Z][A-Z_]{2,})\b(?P<value>=[\w:]+)?(?(open)\))")
# These are ordinary words too. They mean a setting only where a value follows.
_ABBREVIATIONS = ("CRS", "DTM", "DSM", "CIR")


class WithLabels(Language):
    """A language whose messages have the labels. A user's own text in them stays as it is."""

    def __init__(self, spoken: Language, labels: Mapping[str, str]) -> None:
        self._spoken, self._labels = spoken, labels
        super().__init__(spoken.code, spoken.forms)

    def message(self, english: str) -> str:
        return _SETTING.sub(self._labelled, super().message(english))

    def counted(self, singular: str, plural: str, count: float) -> str:
        return _SETTING.sub(self._labelled, super().counted(singular, plural, count))

    def _labelled(self, found: re.Match[str]) -> str:
        name, value = found["name"], found["value"] or ""
        if name not in self._labels or (name in _ABBREVIATIONS and not value):
            return found[0]
        # The message is yet to be filled in, and a brace would be taken for a placeholder.
        label = self._labels[name].replace("{", "(").replace("}", ")")
        if found["open"]:
            text = tr("('{label}', {setting})", label=label, setting=name + value)
        else:
            text = tr("'{label}' ({setting})", label=label, setting=name + value)
        return translated(text, self._spoken)
