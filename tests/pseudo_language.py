"""A language with no Latin letter or decimal point, so that whatever goes round it stands out."""

import re
import string
from contextlib import contextmanager
from html.parser import HTMLParser

import polib
import pytest
from support import ROOT

from forestline.core import languages

CODE = "xx"
WIDE = str.maketrans({letter: chr(ord(letter) + 0xFEE0) for letter in string.printable[:62] + "."})


def disguised(english):
    if english == languages.SAMPLE_NUMBER:
        return "1'234·5"
    parts = re.split(r"(\{.*?\})", english)
    return "".join(part if part.startswith("{") else part.translate(WIDE) for part in parts)


def write_catalogue(folder):
    catalogue = polib.pofile(str(ROOT / "i18n" / "forestline.pot"))
    for entry in catalogue:
        if entry.msgid_plural:
            entry.msgstr_plural = {0: disguised(entry.msgid), 1: disguised(entry.msgid_plural)}
        else:
            entry.msgstr = disguised(entry.msgid)
    catalogue.save(str(folder / f"{CODE}.po"))


@contextmanager
def spoken_by_qgis(code, folder):
    """Choose the language as QGIS's options do."""
    from qgis.core import QgsSettings

    from forestline.algorithms.locale import qgis_language

    QgsSettings().setValue("locale/overrideFlag", True)
    QgsSettings().setValue("locale/userLocale", code)
    qgis_language.cache_clear()
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(languages, "FOLDER", folder)
            yield
    finally:
        QgsSettings().remove("locale")
        qgis_language.cache_clear()


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.texts, self.inside = [], None

    def handle_starttag(self, tag, attrs):
        self.inside = tag
        self.texts += [value for name, value in attrs if name in ("alt", "title", "aria-label")]

    def handle_data(self, data):
        if self.inside not in ("style", "pre", "footer"):
            self.texts.append(data)


def read_report(page):
    """Return what a reader sees, but for the commands and settings, which are for typing."""
    reader = _Reader()
    reader.feed(page)
    reader.close()
    return reader.texts


def undisguised(texts, known):
    """Return the words and decimal numbers that are neither translated, a path nor `known`."""
    rest = re.sub(r"\S*[/\\]\S*|\S+\.(laz|tif|gpkg|csv)\b|\b[0-9a-f]{12,}\b", "", " ".join(texts))
    return set(re.findall(r"[A-Za-z][A-Za-z0-9_]+|\d+\.\d+", rest)) - set(known)
