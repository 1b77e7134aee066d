"""Collect all text for users into i18n/forestline.pot, and bring each catalogue up to date."""

from __future__ import annotations

import ast
import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import polib
from make_zip import ROOT

from forestline.core.definitions import TRANSLATED_COLUMNS
from forestline.core.languages import SAMPLE_DATE, SAMPLE_NUMBER
from forestline.core.text import paragraphs

FOLDER = ROOT / "i18n"
TEMPLATE = FOLDER / "forestline.pot"
_WIDTH = 100
_HINTS = {
    SAMPLE_NUMBER: "Write this number with your thousands separator and decimal mark.",
    SAMPLE_DATE: "Write a date in your order, with your separators.",
    "{path}: {cause}. {remedy}.": "A cause begins in lower case, and its 'it' is the file. "
    "Neither a cause nor a remedy ends in a full stop.",
}


class Message(NamedTuple):
    file: Path
    english: str
    plural: str = ""


def source_files() -> list[Path]:
    return [
        path for name in ("algorithms", "core") for path in sorted(ROOT.glob(f"{name}/**/*.py"))
    ]


def _in_source(path: Path) -> Iterator[Message]:
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ClassDef) and "Tool" in map(ast.unparse, node.bases):
            yield from (Message(path, text) for text in paragraphs(ast.get_docstring(node) or ""))
        elif isinstance(node, ast.Call) and (name := ast.unparse(node.func)) in ("tr", "trn"):
            texts = node.args[: 2 if name == "trn" else 1]
            if not all(isinstance(text, ast.Constant) for text in texts):
                raise SystemExit(f"{path}:{node.lineno}: {name} needs its text written out.")
            yield Message(path, *map(ast.literal_eval, texts))


def _in_definitions(path: Path) -> Iterator[Message]:
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            yield from (Message(path, row[name]) for name in TRANSLATED_COLUMNS if row[name])


def _in_model(path: Path) -> Iterator[Message]:
    model = ElementTree.parse(path).getroot()
    places = (
        "*[@name='help']/*",
        "*[@name='parameterDefinitions']/*/*[@name='description']",
        "*[@name='parameterDefinitions']/*/*[@name='help']",
        "*[@name='children']/*/*[@name='component_description']",
    )
    texts = {option.get("value", "") for place in places for option in model.findall(place)}
    # An output is called by its name, in capitals.
    yield from (Message(path, text) for text in sorted(texts) if text and not text.isupper())


def messages() -> Iterator[Message]:
    for sample in (SAMPLE_NUMBER, SAMPLE_DATE):
        yield Message(ROOT / "core" / "languages.py", sample)
    for path in source_files():
        yield from _in_source(path)
    yield from _in_definitions(ROOT / "core" / "definitions.csv")
    for path in sorted(ROOT.glob("algorithms/models/*.model3")):
        yield from _in_model(path)


def _entry(message: Message) -> polib.POEntry:
    return polib.POEntry(
        msgid=message.english,
        msgid_plural=message.plural,
        msgstr_plural={0: "", 1: ""} if message.plural else {},
        flags=["python-brace-format"] if "{" in message.english else [],
        comment=_HINTS.get(message.english, ""),
    )


def template() -> polib.POFile:
    """Places have no line numbers, which would change with every edit."""
    entries: dict[str, polib.POEntry] = {}
    for message in messages():
        entry = entries.setdefault(message.english, _entry(message))
        if entry.msgid_plural != message.plural:
            raise SystemExit(f"{message.file}: '{message.english}' has two different plurals.")
        if (place := (message.file.relative_to(ROOT).as_posix(), "")) not in entry.occurrences:
            entry.occurrences.append(place)
    catalogue = polib.POFile(wrapwidth=_WIDTH)
    catalogue.metadata = {
        "Project-Id-Version": "Forestline",
        "MIME-Version": "1.0",
        "Content-Type": "text/plain; charset=UTF-8",
        "Content-Transfer-Encoding": "8bit",
    }
    catalogue.extend(entries.values())
    return catalogue


def update(path: Path, wanted: polib.POFile) -> None:
    """A translation whose English has gone stays at the end, as a comment."""
    catalogue = polib.pofile(str(path), wrapwidth=_WIDTH)
    catalogue.merge(wanted)
    order = {entry.msgid: number for number, entry in enumerate(wanted)}
    catalogue.sort(key=lambda entry: order.get(entry.msgid, len(order)))
    catalogue.save()
    lacking = len(catalogue.untranslated_entries()) + len(catalogue.fuzzy_entries())
    print(f"{path.name}: {lacking} of {len(wanted)} messages need a translation.")


if __name__ == "__main__":
    found = template()
    found.save(str(TEMPLATE))
    for file in sorted(FOLDER.glob("*.po")):
        update(file, found)
