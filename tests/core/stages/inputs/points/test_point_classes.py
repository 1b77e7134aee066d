"""Class codes as producers use them."""

import json
from pathlib import Path

import numpy as np
import pytest
from demo_survey import EPSG, SOUTH, WEST
from osgeo import gdal
from point_cases import assert_clean, mapped, wkt, write
from support import read_cloud, write_cloud

from forestline.core.errors import ForestlineError
from forestline.core.settings import Points
from forestline.core.workflows.ground import classify_ground


def modern(path, cloud):
    return write(path, cloud, wkt(EPSG), "1.4", 6)


@pytest.mark.parametrize("code", [8, 9, 11, 20])
@pytest.mark.parametrize("where", ["east", "everywhere"])
def test_ground_in_another_class(cloud, clean, code, where):
    x, y, z, classes = cloud
    moved = (classes == 2) & ((x > WEST + 30) | (where == "everywhere"))
    found = mapped(modern("p.laz", (x, y, z, np.where(moved, code, np.where(classes == 2, 2, 5)))))
    if where == "east" or code == 8:
        assert_clean(found, clean)
    else:  # Water or roads alone do not say that the ground was classified.
        assert "no ground class" in found[2]
        assert np.mean(found[0] == clean[0]) > 0.98


def test_a_ground_like_code_that_holds_the_trees(cloud, clean):
    found = mapped(modern("p.laz", (*cloud[:3], np.where(cloud[3] == 2, 2, 11))))
    assert_clean(found, clean)
    assert "Class 11 normally lies on the ground" in found[2]


def bare_land(side=160):
    return np.random.default_rng(0).uniform(0, side, (2, 4 * side**2))


def test_a_lake_above_its_dam_has_no_height():
    x, y = bare_land()
    classes = np.where((x > 30) & (x < 130), 9, 2)
    _, heights, _ = mapped(write_cloud("p.laz", x, y, np.where(x < 130, 100.0, 88), classes))
    assert np.nanmax(heights) <= 0.25


def test_a_ridge_where_every_return_is_overlap():
    x, y = bare_land(200)
    ridge = 4 * np.cos(np.pi * np.clip((x - 100) / 90, -0.5, 0.5)) ** 2
    _, heights, warnings = mapped(
        write_cloud("p.laz", x, y, 100 + ridge, np.where(ridge > 1e-9, 12, 2))
    )
    assert np.nanmax(heights) < 0.3
    assert "no ground class" in warnings


@pytest.mark.parametrize("fault", ["swapped", "all 2", "one tile"])
def test_a_class_2_that_is_not_the_ground(cloud, clean, fault):
    x, y, z, classes = cloud
    wrong = 3 - classes if fault == "swapped" else np.full(len(x), 2)
    bad = (x > WEST + 34) | (fault != "one tile")
    Path("in").mkdir()
    modern("in/bad.laz", [values[bad] for values in (x, y, z, wrong)])
    if fault == "one tile":
        modern("in/good.laz", [values[~bad] for values in cloud])
    with pytest.raises(ForestlineError, match=r"bad\.laz: its class 2 is not the ground"):
        mapped("in")
    classify_ground(Points("in"), output="out")
    assert np.mean(mapped("out")[0] == clean[0]) > 0.98


def test_cliffs_are_ground():
    x, y = bare_land()
    _, heights, _ = mapped(write_cloud("p.laz", x, y, 100 + 2.5 * x + 30 * (y > 77)))
    assert np.nanmax(heights) < 0.5


@pytest.mark.parametrize("code", [26, 64, 65, 66, 150])
def test_structures_and_artefacts_in_national_classes(cloud, clean, code):
    box = np.random.default_rng(0).uniform((10, 72, 920), (60, 100, 929), (9000, 3)).T
    extra = (box[0] + WEST, box[1] + SOUTH, box[2], np.full(9000, code))
    path = modern("p.laz", [np.append(*pair) for pair in zip(cloud, extra)])
    by_default = {} if code < 150 else {"ignore_classes": [code]}
    found = mapped(path, **by_default)
    assert_clean(found, clean)
    assert f"as IGNORE_CLASSES says: class {code} (9,000 returns)" in found[2]
    kept = mapped(path, ignore_classes=())
    assert kept[0].sum() > clean[0].sum() + 1000
    assert f"Unknown class {code} (9,000 returns)" in kept[2]


@pytest.mark.parametrize(
    ("typed", "codes"),
    [(None, [26, 64, 65, 66]), ("17; 64 - 66", [17, 64, 65, 66]), ("None", []), ("", [])],
)
def test_the_parameter_for_classes_to_ignore(qgis, cloud, typed, codes):
    given = {} if typed is None else {"IGNORE_CLASSES": typed}
    qgis.run("terrainmodel", POINTS=[modern("p.laz", cloud)], OUTPUT="t.tif", **given)
    settings = json.loads(gdal.Open("t.tif").GetMetadataItem("FORESTLINE_SETTINGS"))
    assert settings["points"]["ignore_classes"] == codes


def test_the_ground_filter_keeps_the_classes_that_say_more():
    x, y = bare_land(60)
    codes = np.random.default_rng(0).choice(
        [0, 1, 3, 6, 8, 9, 10, 11, 12, 17, 20, 26, 64, 200], len(x)
    )
    classify_ground(Points(write_cloud("p.laz", x, y, 100 + 0 * x, codes)), output="out")
    assert np.array_equal(read_cloud("out")[3], np.where(codes <= 3, 2, codes))
