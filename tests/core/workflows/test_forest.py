import json
from pathlib import Path

import demo_survey
import laspy
import numpy as np
import pytest
from osgeo import gdal
from scoring import map_agreement, roof_and_tree_shares
from shapely.geometry import box
from support import (
    SOUTH,
    WEST,
    agreement,
    read_layer,
    read_raster,
    woodland,
    write_layer,
    write_raster,
)

from forestline.core.definitions import Definition, built_in, definition
from forestline.core.forest.reasons import Reason
from forestline.core.settings import CrownModel, Heights, Method, Points
from forestline.core.workflows.criteria import vegetation_mask
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.surfaces import base_rasters


@pytest.mark.parametrize("seed", [1, 2])
def test_the_generated_survey_reaches_eysns_accuracy(seed):
    demo_survey.write_survey(Path("survey"), seed)
    result = delineate_forest(Points("survey"), mask="m.tif", reasons="r.tif", output="f.gpkg")
    forest, reasons, truth = read_raster("m.tif") == 1, read_raster("r.tif"), demo_survey.truth()
    overall, kappa = agreement(forest, truth["forest"])
    assert overall >= 0.96
    assert kappa >= 0.92
    for name in ("hedge", "houses", "power line", "copse"):
        assert not forest[truth[name]].any(), name
    assert np.mean(reasons[truth["houses"]] == Reason.ARTIFICIAL) > 0.9
    assert {Reason.SMALL_AREA} == set(reasons[truth["copse"]]) & {Reason.SMALL_AREA, Reason.NARROW}
    assert np.array_equal(reasons <= 3, forest)
    area = sum(row["shape"].area for row in read_layer("f.gpkg"))
    assert area == forest.sum() == round(10_000 * result.figures["FOREST_HA"])


def test_no_forest_gives_an_empty_layer():
    result = delineate_forest(
        Heights(write_raster("h.tif", np.zeros((50, 50)))),
        output="f.gpkg",
        trees="t.gpkg",
        report="r.html",
    )
    assert (result.figures["FOREST_HA"], read_layer("f.gpkg"), read_layer("t.gpkg")) == (0, [], [])


def test_excluded_land_is_not_filled_again():
    park = write_layer("park.gpkg", [box(WEST + 30, SOUTH + 50, WEST + 40, SOUTH + 60)])
    delineate_forest(Heights(write_raster("h.tif", woodland())), exclude=park, reasons="r.tif")
    reasons = read_raster("r.tif")
    assert (reasons[60:70, 30:40] == Reason.EXCLUDED).all()
    assert (reasons[55:75, 25:45] <= Reason.FILLED_GAP).sum() == 300


def test_the_report_escapes_text_and_outputs_record_their_settings():
    own = Definition("own", 2, 30, 500, name="<script>x</script>").override(min_height=3)
    delineate_forest(Heights(write_raster("h.tif", woodland())), own, mask="m.tif", report="r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert "http" not in page.replace("http://www.w3.org", "").split("base64,")[0]
    assert "set by the user" in page
    assert "so its area is used" in page
    metadata = gdal.Open("m.tif").GetMetadata()
    assert metadata["FORESTLINE_TOOL"] == "delineateforest"
    assert json.loads(metadata["FORESTLINE_SETTINGS"])["definition"]["min_height"] == 3


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("austria", (2, 30, 500, 500, 10)),
        ("slovakia", (2, 20, 3000, 300, 20)),
        ("styria", (1.3, 10, 1000, 1000, 0)),
        ("fao", (5, 10, 5000, 5000, 20)),
        ("eudr", (5, 10, 5000, 5000, 0)),
        ("austria_act", (3, 30, 1000, 1000, 10)),
        ("italy_act", (2, 20, 2000, 2000, 20)),
        ("canada", (5, 25, 10_000, 10_000, 20)),
        ("lulucf_gr", (2, 25, 3000, 3000, 0)),
        ("lulucf_mt", (5, 30, 10_000, 10_000, 0)),
    ],
)
def test_definitions_have_their_legal_values_and_run(name, values):
    chosen, shape = definition(name), definition(name).shape()
    assert (
        chosen.min_height,
        chosen.min_cover,
        chosen.min_area,
        chosen.gap_size,
        shape.min_width,
    ) == values
    hectares = delineate_forest(Heights(write_raster("h.tif", woodland())), name).figures[
        "FOREST_HA"
    ]
    assert hectares == pytest.approx(0.86 if shape.min_area < 8000 else 0, abs=0.06)
    assert len(built_in()) == 5 + 24 + 12


def test_roofs_are_told_from_trees_without_classes(data):
    las = laspy.read(data / "village" / "points.laz")
    las.classification = np.where(las.classification == 2, 2, 1).astype(np.uint8)
    las.write("plain.laz")
    base_rasters(Points("plain.laz", "EPSG:2154"), ndsm="h.tif", echo_ratio="e.tif")
    for ndsm in ("h.tif", None):
        vegetation_mask("e.tif", ndsm=ndsm, output="v.tif")
        roofs, trees = roof_and_tree_shares("v.tif", data / "village" / "points.laz")
        assert roofs <= 0.05
        assert trees >= 0.80


@pytest.mark.parametrize(
    ("model", "overall", "kappa"), [("local", 0.865, 0.73), ("inventory", 0.88, 0.76)]
)
def test_the_treeline_agrees_with_the_topographic_map(data, model, overall, kappa):
    heights = Heights(data / "treeline" / "height.tif")
    delineate_forest(
        heights,
        definition().override(min_height=3),
        method=Method(crowns=CrownModel(model)),
        mask="m.tif",
    )
    found_overall, found_kappa = map_agreement("m.tif", data / "treeline" / "reference.tif")
    assert found_overall >= overall
    assert found_kappa >= kappa
