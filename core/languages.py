"""The catalogues in `i18n/`: one gettext PO file a language, named by its code.

They are read as Poedit saves them. QGIS's plugin repository takes no compiled files, and a compiled
copy could be out of date.
"""

from __future__ import annotations

import codecs
import datetime
import functools
import gettext
import logging
import re
import string
from collections.abc import Iterator, Sequence
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "i18n"
ENGLISH = "en"
# A catalogue gives its way of writing numbers and dates by translating these.
SAMPLE_NUMBER = "1,234.5"
SAMPLE_DATE = "{year}-{month}-{day}"

_QUOTED = r'"((?:[^"\\\n]|\\.)*)"'
_FIELD = re.compile(rf"^(msg\w+(?:\[\d+\])?)((?:\s*{_QUOTED})+)", re.MULTILINE)
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


class Language:
    """`forms` has the translations of each English message: one, or one for each plural form."""

    def __init__(self, code: str, forms: dict[str, list[str]]) -> None:
        self.code, self.forms = code, forms
        rule = re.search(r"\bplural\s*=([^;\n]+)", self.message(""))
        self._form_for = gettext.c2py(rule[1] if rule else "n != 1")
        marks = re.fullmatch(r"1(\D?)234(\D)5", self.message(SAMPLE_NUMBER))
        self._marks = str.maketrans({",": marks[1], ".": marks[2]} if marks else {})

    def message(self, english: str) -> str:
        return self.forms.get(english, [english])[0]

    def counted(self, singular: str, plural: str, count: float) -> str:
        forms, form = self.forms.get(singular, []), self._form_for(int(count))
        if form < len(forms):
            return forms[form]
        return singular if count == 1 else plural

    def number(self, in_english: str) -> str:
        return in_english.translate(self._marks)

    def date(self, day: datetime.date) -> str:
        parts = {"year": day.year, "month": f"{day.month:02}", "day": f"{day.day:02}"}
        return self.message(SAMPLE_DATE).format_map(parts)


def codes() -> list[str]:
    return [ENGLISH, *sorted({path.stem for path in FOLDER.glob("*.po")} - {ENGLISH})]


def nearest_code(locale: str) -> str:
    """Return de_CH for de_CH if there is such a catalogue, else de, and else English."""
    exact = locale.replace("-", "_")
    return next((code for code in (exact, exact.partition("_")[0]) if code in codes()), ENGLISH)


@functools.cache
def language(code: str) -> Language:
    """What a catalogue lacks or has wrong stays English, so that no run fails over its wording."""
    if code == ENGLISH:
        return Language(code, {})
    path = FOLDER / f"{code}.po"
    try:
        entries = _entries(_decoded(path.read_bytes()))
        usable = {source[0]: forms for source, forms in entries if fits(source, forms)}
        return Language(code, usable)
    except (OSError, ValueError, LookupError) as error:
        logging.getLogger("forestline").warning("%s: %s", path, error)
        return Language(code, {})


def placeholders(message: str) -> set[tuple[str | None, ...]]:
    return {field[1:] for field in string.Formatter().parse(message) if field[1] is not None}


def fits(source: Sequence[str], forms: Sequence[str]) -> bool:
    """Each form needs the placeholders of the English. A plural form may leave out the count."""
    try:
        allowed, found = placeholders(source[-1]), [placeholders(form) for form in forms]
    except ValueError:
        return False
    needed = {field for field in allowed if len(source) == 1 or field[0] != "count"}
    return bool(forms) and all(forms) and all(needed <= own <= allowed for own in found)


def _decoded(content: bytes) -> str:
    charset = re.search(rb"charset=([\w-]+)", content)
    return content.removeprefix(codecs.BOM_UTF8).decode(charset[1].decode() if charset else "utf-8")


def _entries(text: str) -> Iterator[tuple[list[str], list[str]]]:
    """Yield each message's English and its translations, unless Poedit says that it needs work."""
    for block in re.split(r"\n\s*\n", text):
        fields = [(match[1], _unquoted(match[2])) for match in _FIELD.finditer(block)]
        source = [value for name, value in fields if name.startswith("msgid")]
        is_fuzzy = re.search(r"^#,.*\bfuzzy\b", block, re.MULTILINE)
        if source == [""] or (source and not is_fuzzy):
            yield source, [value for name, value in fields if name.startswith("msgstr")]


def _unquoted(lines: str) -> str:
    text = "".join(re.findall(_QUOTED, lines))
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), text)
