"""The zip, in a clean profile, through qgis_process."""

import hashlib
import html
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from shapely.geometry import box
from support import SOUTH, WEST, read_layer, read_raster, square, write_layer

MODEL = "forest_by_tree_triples"


@pytest.mark.parametrize("real", [False, True])
def test_the_bundled_model_gives_the_cells_of_the_one_step_tool(profile, survey, request, real):
    values = (
        {"POINTS": request.getfixturevalue("data") / "village", "CRS": "EPSG:2154"}
        if real
        else {
            "POINTS": survey,
            "MIN_HEIGHT": 1.5,
            "SMOOTH": True,
            "EXCLUDE": write_layer(
                "park.gpkg", [box(WEST + 20, SOUTH + 150, WEST + 45, SOUTH + 170)]
            ),
        }
    )
    results = profile.run(
        "delineateforest", **values, OUTPUT="a.gpkg", MASK="a.tif", REPORT="a.html"
    )
    profile.run(MODEL, **values, **{"generalise:MASK": "b.tif", "generalise:OUTPUT": "b.gpkg"})
    assert results["FOREST_HA"] > 0.5
    assert np.array_equal(read_raster("a.tif"), read_raster("b.tif"))
    assert read_layer("a.gpkg") == read_layer("b.gpkg")


def test_the_model_gives_those_cells_under_canopy_cover_and_with_included_land(
    profile, qgis, survey
):
    planting = write_layer(
        Path("new.gpkg").absolute(), [box(WEST + 200, SOUTH + 5, WEST + 260, SOUTH + 45)]
    )
    values = {
        "POINTS": [str(survey)],
        "INCLUDE": planting,
        "COVER_MEASURE": "canopy",
        "MIN_AREA": 300,
        "FOOTPRINTS": write_layer(Path("hut.gpkg").absolute(), [square(30, 200, 38, 206)]),
    }
    qgis.run("delineateforest", **values, MASK=Path("a.tif").absolute())
    profile.run(MODEL, **values, **{"generalise:MASK": "b.tif"})
    assert np.array_equal(read_raster("a.tif"), read_raster("b.tif"))
    assert (read_raster("b.tif")[-40:-10, 205:255] == 1).all()


def test_the_four_real_tiles_are_closed_forest(profile, data):
    results = profile.run(
        "delineateforest",
        POINTS=data / "bcts",
        OUTPUT="forest.gpkg",
        MASK="mask.tif",
        REPORT="report.html",
    )
    mask = read_raster("mask.tif")
    assert results["FOREST_HA"] == pytest.approx(20, abs=0.5)
    assert (mask == 1).sum() / (mask != 255).sum() > 0.97


def test_a_refusal_has_no_traceback_and_leaves_nothing(profile, survey):
    Path("cut.laz").write_bytes((survey / "tile_1.laz").read_bytes()[:50_000])
    done = profile.start(
        profile.tool_command("delineateforest", {"POINTS": "cut.laz", "OUTPUT": "f.gpkg"})
    )
    text = done.stdout + done.stderr
    assert done.returncode
    assert "cut.laz: the file is damaged or cut off" in text
    assert "Traceback" not in text
    assert [path.name for path in Path().iterdir()] == ["cut.laz"]


@pytest.mark.parametrize("real", [False, True])
def test_the_second_model_goes_from_points_to_stands(profile, survey, request, real):
    points = request.getfixturevalue("data") / "bcts" if real else survey
    outputs = {
        "delineateforest:FOREST": "f.gpkg",
        "treetops:TREES": "t.gpkg",
        "standattributes:STANDS": "s.gpkg",
    }
    profile.run("points_to_stands", POINTS=points, **outputs)
    if not real:
        trees = {"treetops:TREES": "TEMPORARY_OUTPUT"}
        profile.run(
            "points_to_stands", POINTS=points, **trees, **{"standattributes:STANDS": "only.gpkg"}
        )
        assert read_layer("only.gpkg") == read_layer("s.gpkg")
    stands = read_layer("s.gpkg")
    assert len(stands) >= 3
    assert sum(stand["area_m2"] for stand in stands) == sum(
        patch["area_m2"] for patch in read_layer("f.gpkg")
    )
    assert sum(stand["trees"] for stand in stands) == len(read_layer("t.gpkg"))


@pytest.mark.parametrize("tool", ["delineateforest", "forestbyparcel"])
def test_a_reports_command_repeats_the_run(profile, survey, tool):
    folder = Path("""O'Neil's "big" wood $HOME (2)""").absolute()
    shutil.copytree(survey, folder / "flight 1")
    (folder / "own rules.csv").write_text("id,min_height,min_cover,min_area\nours,3.5,25,700\n")
    values = {
        "POINTS": sorted((folder / "flight 1").iterdir()),
        "DEFINITION_FILE": folder / "own rules.csv",
        "EXCLUDE": write_layer(
            folder / "a park.gpkg", [box(WEST + 20, SOUTH + 150, WEST + 45, SOUTH + 170)]
        ),
        "EXTENT": f"{WEST},{WEST + 250.5},{SOUTH + 50},{SOUTH + 200} [EPSG:32632]",
        "MIN_WIDTH": 7.5,
        "SETTLEMENTS": False,
        "OUTPUT": folder / "the result.gpkg",
        "REPORT": folder / "report.html",
    }
    if tool == "forestbyparcel":
        values["PARCELS"] = write_layer(
            folder / "lots.gpkg", [box(WEST, SOUTH + 100, WEST + 90, SOUTH + 160)]
        )
    profile.run(tool, **values)
    first, page = read_layer(values["OUTPUT"]), values["REPORT"].read_text(encoding="utf-8")
    for path in (values["DEFINITION_FILE"], values["EXCLUDE"], values["POINTS"][0]):
        assert hashlib.sha256(Path(path).read_bytes()).hexdigest() in page
    values["OUTPUT"].unlink()
    command = html.unescape(re.search(r'<pre id="command">(.*?)</pre>', page)[1])
    done = profile.start(["sh", "-c", command], cwd="/")
    assert done.returncode == 0, done.stderr
    assert read_layer(values["OUTPUT"]) == first != []
