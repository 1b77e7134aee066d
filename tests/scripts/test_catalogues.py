"""The catalogues are whole and sound, and no sentence in the source goes round them."""

import ast
import re

import make_catalogues
import polib
import pytest
from make_zip import ROOT

from forestline.core import languages

CODES = ("de", "fr")
PROSE = re.compile(r"[A-Za-z]{2}[,:;.]? \(?[a-z]{2,} [a-z]{2}|^[A-Z][a-z]+ [a-z]{3}")
# Calls whose text is for a program or for the programmer. Band names are stored in the layers.
NOT_FOR_USERS = ("tr", "trn", "re.compile", "Bands", "TypeError", "warnings.filterwarnings")
# Text that the pattern takes for prose, by its beginning.
NOT_PROSE = (
    *("No module named pip", "No space left|", "No matching distribution", "ssl module"),
    *("connection broken|", "Permission denied|", "import platform", "\nimport importlib"),
    *("Height percentile ", "Vegetation returns (%)", ", in local metres"),
    *("At most ", " cells can be sorted", "lost on decided land"),
    *("Height above ground", "Tunnel connection failed"),
)


@pytest.fixture(scope="module")
def wanted():
    return {entry.msgid: entry.msgid_plural for entry in make_catalogues.template()}


def entries(name):
    return [entry for entry in polib.pofile(str(ROOT / "i18n" / name)) if not entry.obsolete]


def forms(entry):
    return [form for _, form in sorted(entry.msgstr_plural.items())] or [entry.msgstr]


@pytest.mark.parametrize("name", ["forestline.pot", *(f"{code}.po" for code in CODES)])
def test_the_catalogue_lists_just_what_the_source_says(wanted, name):
    listed = {entry.msgid: entry.msgid_plural for entry in entries(name)}
    assert listed == wanted, "Run `make translations`."


@pytest.mark.parametrize("code", CODES)
def test_every_message_is_translated_with_its_own_placeholders(code):
    def is_sound(entry):
        source = list(filter(None, (entry.msgid, entry.msgid_plural)))
        return entry.translated() and languages.fits(source, forms(entry))

    assert [entry.msgid for entry in entries(f"{code}.po") if not is_sound(entry)] == []


@pytest.mark.parametrize("code", CODES)
def test_the_plugin_reads_what_polib_reads(code):
    read = {english: own for english, own in languages.language(code).forms.items() if english}
    assert read == {entry.msgid: forms(entry) for entry in entries(f"{code}.po")}


@pytest.mark.parametrize("code", CODES)
def test_translations_keep_the_names_that_a_user_must_type(code):
    names = re.compile(r"\b[A-Za-z][A-Za-z0-9]*_\w+|\b[A-Z]{3,}(?==)|(?<=\()DTM(?=\))")
    changed = [
        entry.msgid
        for entry in entries(f"{code}.po")
        if not set(names.findall(entry.msgid)) <= set(names.findall(forms(entry)[0]))
    ]
    assert changed == []


def unmarked(node):
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if isinstance(node, ast.Call) and ast.unparse(node.func) in NOT_FOR_USERS:
        for keyword in node.keywords:
            yield from unmarked(keyword)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        if PROSE.search(node.value) and not node.value.startswith(NOT_PROSE):
            yield node.value
    elif not is_docstring:
        for child in ast.iter_child_nodes(node):
            yield from unmarked(child)


def test_no_sentence_in_the_source_goes_round_the_catalogue():
    assert list(unmarked(ast.parse("run.warn(f'{name} has no rows.')"))) == [" has no rows."]
    found = [
        (path.name, text)
        for path in make_catalogues.source_files()
        if path.name != "summary_labels.py"  # The words for a sum in many languages.
        for text in unmarked(ast.parse(path.read_text(encoding="utf-8")))
    ]
    assert found == []
