"""The chain of all tools runs in a pseudo-language, in which no English may show."""

import json
from pathlib import Path

import pytest
from chain import CHAIN
from pseudo_language import read_report, spoken_by_qgis, undisguised
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsVectorLayer
from support import woodland, write_raster

from forestline.core import languages

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())
SYMBOLS = ("ha", "F1", "SHA", "WGS", "UTM", "zone")  # With the name of the survey's CRS.
METRICS = {
    *(entry.rpartition(".")[2] for entry in RELEASED["canopymetrics"]),
    *("first_mean", "first_square", "first_above_2m", "single_pct"),
}


def names_to_type(tool):
    """Return the tool's parameters, choices and chosen fields, which every language keeps."""
    entries = [entry for entry in RELEASED[tool] if entry.startswith("choice")]
    given = [str(value) for value in CHAIN[tool].values()]
    names = [*CHAIN[tool], "WORKERS", *entries, *given]
    return undisguised(names, ())


def test_english_stands_out_from_the_pseudo_language():
    page = '<p>\uff26 12·5 /a/b.laz <img alt="Map"> 3.5 cells</p><pre>qgis_process</pre>'
    assert undisguised(read_report(page), ["ha"]) == {"Map", "3.5", "cells"}


@pytest.mark.parametrize("tool", list(CHAIN)[:-1])  # The last lists packages and their versions.
def test_no_log_or_report_goes_round_the_catalogue(chain, tool):
    report = chain.results[tool].get("REPORT")
    texts = read_report(Path(report).read_text(encoding="utf-8")) if report else []
    stored_names = {"crowns": ["tree_id"], "standattributes": ["Hardwood"]}.get(tool, [])
    known = [*SYMBOLS, *METRICS, *names_to_type(tool), *stored_names]
    assert undisguised([chain.logs[tool], *texts], known) == set()


def test_no_dialog_goes_round_the_catalogue(qgis, in_pseudo_language):
    texts = []
    with in_pseudo_language():
        for tool in (each.create() for each in qgis.tools()):
            texts += [tool.displayName(), tool.group(), *read_report(tool.shortHelpString())]
            texts += [output.description() for output in tool.outputDefinitions()]
            for parameter in tool.parameterDefinitions():
                texts += [parameter.description(), parameter.help()]
    assert len(texts) > 1000
    stored_values = {"regeneration", "thicket", "pole", "timber", "old"}
    by_qgis = {"Input", "parameters", "Outputs", "FOREST", "MASK", "OUTPUT", "STANDS", "TREES"}
    assert undisguised(texts, {*SYMBOLS, *METRICS, *stored_values, *by_qgis}) == set()


def legend(layer):
    if isinstance(layer, QgsVectorLayer):
        return [item.label() for item in layer.renderer().legendSymbolItems()]
    return [label for label, _ in layer.renderer().legendSymbologyItems()]


def test_no_legend_goes_round_the_catalogue(chain, in_pseudo_language):
    labels = []
    with in_pseudo_language():
        for tool in CHAIN:
            for name, style in chain.qgis.registry.algorithmById(
                f"forestline:{tool}"
            ).looks.items():
                path = chain.results[tool][name]
                layer = (QgsRasterLayer if path.endswith(".tif") else QgsVectorLayer)(path)
                style(layer)
                labels += legend(layer)
    assert len(labels) > 100
    assert undisguised(labels, ()) == set()


def test_the_log_follows_qgis_and_the_report_its_own_language(qgis):
    given = {"NDSM": write_raster("h.tif", woodland(), epsg=0), "REPORT": "r.html"}
    with spoken_by_qgis("fr_CH", languages.FOLDER):
        qgis.run("delineateforest", **given)
        assert "Taux de couvert" in Path("r.html").read_text(encoding="utf-8")
        qgis.run("delineateforest", **given, LANGUAGE="de")
        assert "SCR" in qgis.log
        warnings = Path("r.html").read_text(encoding="utf-8").partition('class="warnings"')[2]
        assert "KBS" in warnings
        assert "SCR" not in warnings
        with pytest.raises(QgsProcessingException, match="Il manque les données"):
            qgis.run("delineateforest")
