"""Text that is worded where it is shown, and catalogues as a translator leaves them."""

import datetime
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sameness import assert_same
from support import read_layer, read_raster, square, woodland, write_layer, write_raster

from forestline.core import languages
from forestline.core.errors import ForestlineError
from forestline.core.languages import language, nearest_code
from forestline.core.settings import Execution, Heights, Parcels
from forestline.core.text import figure, joined, tr, translated, trn
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.parcels import forest_by_parcel

POLISH = r"""
msgid ""
msgstr ""
"Content-Type: text/plain; charset=ISO-8859-2\n"
"Plural-Forms: nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<12 || n%100>14) ? 1 : "
"2);\n"

msgid "{count} tree"
msgid_plural "{count} trees"
msgstr[0] "jedno drzewo"
msgstr[1] "{count} drzewa"
msgstr[2] "{count} drzew"

msgid "Parcel \"{name}\""
msgstr ""
"Działka "
"\"{name}\""

#, fuzzy, python-brace-format
msgid "Unsure"
msgstr "Niepewny"

msgid "Untouched"
msgstr ""

msgid "Stand {name}"
msgstr "Drzewostan {nazwa}"

msgid "Plot {name}"
msgstr "Próba {name.__class__}"

msgid "Tile {name}"
msgstr "Arkusz {name"

#~ msgid "Gone"
#~ msgstr "Dawny"
"""


@pytest.fixture
def catalogues(tmp_path, monkeypatch):
    monkeypatch.setattr(languages, "FOLDER", tmp_path)
    yield tmp_path
    language.cache_clear()


@pytest.fixture
def polish(catalogues):
    (catalogues / "pl.po").write_bytes(POLISH.replace("\n", "\r\n").encode("iso-8859-2"))
    return language("pl")


def test_a_file_alone_adds_a_language(polish):
    assert languages.codes() == ["en", "pl"]
    assert [nearest_code(locale) for locale in ("pl_PL", "pl-PL", "it", "")] == [
        *("pl", "pl", "en", "en")
    ]
    assert translated(tr('Parcel "{name}"', name="7/2"), polish) == 'Działka "7/2"'


def test_plurals_follow_the_catalogues_rule(polish):
    said = [translated(trn("{count} tree", "{count} trees", n), polish) for n in (1, 3, 12, 22)]
    assert said == ["jedno drzewo", "3 drzewa", "12 drzew", "22 drzewa"]


@pytest.mark.parametrize(
    "message", ["Unsure", "Untouched", "Stand {name}", "Plot {name}", "Tile {name}", "Gone", "New"]
)
def test_what_is_missing_unsure_or_wrong_stays_english(polish, message):
    assert translated(tr(message, name="a"), polish) == message.format(name="a")


@pytest.mark.parametrize("content", [b"\xff\xfe\x00", b"charset=none", b""])
def test_a_broken_catalogue_stops_no_run(catalogues, content):
    (catalogues / "pl.po").write_bytes(content)
    assert translated(tr("Forest"), language("pl")) == "Forest"


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("en", "-12,345.68; 2019-03-04; 3.10"),
        ("de", "-12\u00a0345,68; 04.03.2019; 3.10"),
        ("fr", "-12\u00a0345,68; 04/03/2019; 3.10"),
    ],
)
def test_numbers_and_dates_follow_the_language_and_labels_do_not(code, expected):
    parts = [figure(-12345.678, ",.2f"), datetime.date(2019, 3, 4), "3.10"]
    assert translated(joined(parts, "; "), language(code)) == expected


@given(st.text() | st.sampled_from(["Forest", "{label}", "1,234.5", "%s"]))
def test_a_users_text_is_neither_translated_nor_filled_in(text):
    labelled = tr("{label}: {text}", label=tr("Forest"), text=text)
    assert translated(labelled, language("de")) == f"Wald: {text}"


def test_an_error_from_another_process_can_still_be_translated():
    with pytest.raises(ForestlineError) as refusal:
        delineate_forest(Heights("absent.tif"))
    arrived = pickle.loads(pickle.dumps(refusal.value))
    assert str(arrived) == str(refusal.value)
    assert "Datei" in translated(arrived, language("de"))


def test_runs_in_three_languages_at_once_differ_only_in_their_reports():
    heights = Heights(write_raster("h.tif", woodland()))
    names = ["Forest", "<b>3.10 {count}"]
    parcels = write_layer("p.gpkg", [square(5, 5, 50, 60), square(60, 5, 110, 60)], name=names)

    def run(code):
        execution = Execution(language=code)
        forest = delineate_forest(
            heights, output=f"f{code}.gpkg", reasons=f"{code}.tif", execution=execution
        )
        verdicts = forest_by_parcel(
            heights,
            parcels,
            settings=Parcels(id_field="name"),
            output=f"p{code}.gpkg",
            report=f"{code}.html",
            execution=execution,
        )
        layers = {kind: read_layer(f"{kind}{code}.gpkg") for kind in "fp"}
        return {**forest.figures, **verdicts.figures, **layers, "cells": read_raster(f"{code}.tif")}

    with ThreadPoolExecutor(3) as threads:
        english, *others = threads.map(run, ("en", "de", "fr"))
    for other in others:
        assert_same(other, english)
    headings = {"en": "Parcel ", "de": "Grundstück ", "fr": "Parcelle "}
    for code, heading in headings.items():
        page = Path(f"{code}.html").read_text(encoding="utf-8")
        assert f'<html lang="{code}">' in page
        assert f"{heading}Forest<" in page
        assert f"{heading}&lt;b&gt;3.10 {{count}}<" in page
        assert [word for word in headings.values() if f">{word}" in page] == [heading]
