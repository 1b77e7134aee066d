"""What users stored with an earlier release still opens, and means what it meant."""

import json

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingModelAlgorithm
from support import ROOT, read_layer, read_raster

from forestline.core.definitions import Definition
from forestline.core.forest.reasons import LEGEND
from forestline.core.io.rasters.writer import read_legend
from forestline.core.io.tables.definition_file import read_definitions

RELEASES = ROOT / "tests" / "released"
STORED = RELEASES / "1.0.0"
every_release = pytest.mark.parametrize("release", ["1.0.0", "1.1.0", "1.2.0"])


def test_a_definition_file_without_a_measure_keeps_triples():
    found = read_definitions(STORED / "definitions.csv", lambda _: None)
    expected = Definition("tyrol", 3, 30, 1000, None, 10, name="Our rule", cover_measure="triples")
    assert found == {"tyrol": expected}


@every_release
@pytest.mark.parametrize(
    ("name", "output", "others"),
    [
        ("forest_by_tree_triples", "generalise:OUTPUT", []),
        ("points_to_stands", "standattributes:STANDS", ["treetops:TREES"]),
    ],
)
def test_a_stored_model_runs(qgis, survey, release, name, output, others):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(RELEASES / release / f"{name}.model3"))
    assert model.validate() == (True, [])
    values = {"POINTS": [str(survey / "tile_3.laz")], output: "out.gpkg"}
    values |= dict.fromkeys(others, "TEMPORARY_OUTPUT")
    model.run(values, QgsProcessingContext(), QgsProcessingFeedback(), {}, False)
    assert sum(row["area_m2"] for row in read_layer("out.gpkg")) == pytest.approx(27_900, rel=0.02)


@every_release
def test_no_released_tool_has_a_new_required_parameter(qgis, release):
    for tool, names in json.loads((RELEASES / release / "parameters.json").read_text()).items():
        parameters = qgis.registry.algorithmById(f"forestline:{tool}").parameterDefinitions()
        required = {p.name() for p in parameters if not p.flags() & p.Flag.FlagOptional}
        assert required <= set(names), tool


@every_release
def test_stored_outputs_open_and_their_codes_keep_their_meaning(qgis, release):
    stored = RELEASES / release
    assert read_legend(str(stored / "reasons.tif")).items() <= LEGEND.items()
    given = {"MASK": stored / "mask.tif", "REFERENCE": stored / "forest.gpkg"}
    assert qgis.run("maskaccuracy", **given)["OVERALL"] == 100


@pytest.mark.parametrize(
    ("definition", "name"), [("austria", "reasons.tif"), ("lulucf_de", "reasons_lulucf_de.tif")]
)
def test_crown_edges_by_cells_give_the_cells_of_1_1_0(qgis, definition, name):
    stored = RELEASES / "1.1.0"
    given = {"POINTS": [str(stored / "points.laz")], "DEFINITION": definition}
    qgis.run("delineateforest", **given, CROWN_EDGE="cells", REASONS="cells.tif")
    qgis.run("delineateforest", **given, REASONS="pulses.tif")
    assert np.array_equal(read_raster("cells.tif"), read_raster(stored / name))
    assert not np.array_equal(read_raster("pulses.tif"), read_raster(stored / name))


@pytest.mark.parametrize(
    ("definition", "name"), [("austria", "reasons.tif"), ("lulucf_de", "reasons_lulucf_de.tif")]
)
def test_the_defaults_give_the_cells_of_1_2_0(qgis, definition, name):
    points = [str(RELEASES / "1.1.0" / "points.laz")]
    qgis.run("delineateforest", POINTS=points, DEFINITION=definition, REASONS="r.tif")
    assert np.array_equal(read_raster("r.tif"), read_raster(RELEASES / "1.2.0" / name))


@pytest.mark.parametrize("definition", ["austria", "lulucf_de"])
def test_the_upgrade_notes_give_the_earlier_cells(qgis, definition):
    qgis.run(
        "delineateforest",
        NDSM=STORED / "heights.tif",
        DEFINITION=definition,
        COVER_MEASURE="triples",
        MODEL="inventory",
        BORDER="largest",
        SETTLEMENTS=False,
        REASONS="r.tif",
    )
    stored = {"austria": "reasons.tif", "lulucf_de": "reasons_lulucf_de.tif"}[definition]
    assert np.array_equal(read_raster("r.tif"), read_raster(STORED / stored))
