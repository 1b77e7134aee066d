"""A report calls each setting by its label in the dialog."""

import html
from pathlib import Path

from support import woodland, write_raster

from forestline.core.labels import WithLabels
from forestline.core.languages import language
from forestline.core.text import tr, translated

LABELS = {"HEIGHT_UNIT": "Unit", "CRS": "CRS of the points", "DTM": "Terrain"}


def worded(text):
    return translated(text, WithLabels(language("en"), LABELS))


def test_a_parameter_gets_its_label_but_a_users_text_and_abbreviations_do_not():
    text = tr("{name}: no CRS. Set HEIGHT_UNIT, or CRS=EPSG:nnnn.", name="HEIGHT_UNIT.tif")
    assert worded(text) == (
        "HEIGHT_UNIT.tif: no CRS. Set 'Unit' (HEIGHT_UNIT), or 'CRS of the points' (CRS=EPSG:nnnn)."
    )
    assert worded(tr("A model (DTM) in feet (HEIGHT_UNIT=foot).")) == (
        "A model (DTM) in feet ('Unit', HEIGHT_UNIT=foot)."
    )


def test_a_report_lists_the_settings_by_label_in_its_own_language(qgis):
    given = {"NDSM": write_raster("h.tif", woodland()), "MIN_HEIGHT": 2.5, "REPORT": "r.html"}
    qgis.run("delineateforest", **given)
    page = html.unescape(Path("r.html").read_text(encoding="utf-8"))
    assert "<td>Minimum height (m)</td><td>2.5</td>" in page
    assert "'Heights for cover' (COVER_HEIGHTS)" in page
    qgis.run("delineateforest", **given, LANGUAGE="de")
    assert "<td>Mindesthöhe (m)</td><td>2,5</td>" in Path("r.html").read_text(encoding="utf-8")
