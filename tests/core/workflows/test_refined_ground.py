"""The ground under vegetation and around halls, on land whose shape is known."""

from pathlib import Path

import laspy
import numpy as np
import pytest
from support import read_cloud, read_layer, read_raster, write_cloud

from forestline.core.settings import Execution, Points, Surfaces
from forestline.core.workflows.crowns import tree_crowns
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.ground import classify_ground
from forestline.core.workflows.surfaces import base_rasters, terrain_model
from forestline.core.workflows.trees import tree_tops


def terrain(points, **options):
    terrain_model(points, cell_size=1, output="t.tif", **options)
    return read_raster("t.tif")


def wooded(shape, name="a.laz", side=100, classified=False):
    """15 % of the returns reach the ground, and the others stop anywhere from the shrubs up."""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, side, (2, 8 * side**2))
    ground = rng.random(len(x)) < 0.15
    height = np.where(ground, rng.normal(0, 0.04, len(x)), rng.uniform(0.3, 22, len(x)))
    write_cloud(name, x, y, 500 + shape(x, y) + height, 1 + (ground & classified))
    return Points(name)


@pytest.mark.parametrize(
    "shape",
    [
        lambda x, y: -0.7 * abs(x - 50),
        lambda x, y: -0.5 * abs(x - y),
        lambda x, y: 0.2 * y + 15 * (x > 50),
    ],
    ids=["ridge", "diagonal ridge", "cliff"],
)
def test_a_wooded_crest_keeps_its_height(shape):
    error = (terrain(wooded(shape)) - terrain(wooded(shape, "b.laz", classified=True)))[10:-10]
    assert abs(np.median(error)) < 0.03
    assert error.mean(axis=0)[10:-10].min() > -0.5
    assert np.diagonal(error[::-1], 10).mean() > -0.5


def test_the_tool_and_the_automatic_ground_agree_whatever_the_tiles():
    points = wooded(lambda x, y: 0.6 * x + 3 * np.sin(y / 9))
    classify_ground(points, output="out")
    automatic = terrain(points, execution=Execution(37, 1))
    assert np.array_equal(automatic, terrain(points), equal_nan=True)
    assert np.nanmean(abs(automatic - terrain(Points("out")))) < 0.01
    assert np.nanmean(terrain(Points("a.laz", refine_ground=False)) - automatic) > 0.05


def on_open_land(height, slope=0.0):
    x, y = np.random.default_rng(0).uniform(-100, 100, (2, 100_000))
    along, across = 0.8 * x + 0.6 * y, 0.8 * y - 0.6 * x
    z = np.maximum(slope * x, height(along, across))
    write_cloud("a.laz", x + 100, y + 100, 500 + z, 1)
    classify_ground(Points("a.laz"), output="out")
    x, _, z, classes = read_cloud("out")
    return (z - 500 - slope * (x - x.mean()) > 1), classes == 2


@pytest.mark.parametrize("slope", [0, 0.08])
def test_a_hall_is_no_ground_and_no_forest(slope):
    raised, ground = on_open_land(
        lambda a, b: np.where((abs(a) < 60) & (abs(b) < 30), 10, -99), slope
    )
    assert raised.mean() > 0.15 and not ground[raised].any() and ground[~raised].mean() > 0.99
    assert delineate_forest(Points("a.laz")).figures["FOREST_HA"] == 0


@pytest.mark.parametrize(
    "height",
    [
        lambda a, b: np.clip(1.5 * (60 - np.hypot(a, b)), 0, 12),
        lambda a, b: np.clip(0.6 * (40 - abs(b)), 0, 9),
        lambda a, b: 8.0 * (a > 0),
    ],
    ids=["mesa", "dam", "terrace"],
)
def test_land_forms_are_no_halls(height):
    raised, ground = on_open_land(height)
    assert ground[raised].mean() > 0.9


@pytest.mark.parametrize(
    ("name", "most_error", "most_bias"),
    [
        ("bcts/bcts_2.laz", 0.15, 0.1),
        ("chablais/points.laz", 0.1, 0.1),
        ("steep/points.laz", 1.3, 0.3),
    ],
)
def test_real_terrain_without_classes(data, name, most_error, most_bias):
    las = laspy.read(data / name)
    las.classification[:] = 0
    las.write("raw.las")
    error = terrain(Points("raw.las")) - terrain(Points(data / name))
    assert np.nanmean(error**2) ** 0.5 <= most_error and abs(np.nanmean(error)) <= most_bias


@pytest.mark.parametrize(("void", "percent"), [(0, 0), (40, 9)])
def test_forest_far_from_ground_returns_is_reported(void, percent):
    """A void of 40 m leaves a square of 30 m that is over 5 m from its edge."""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 100, (2, 80_000))
    ground = (rng.random(len(x)) < 0.4) & (np.maximum(abs(x - 50), abs(y - 50)) > void / 2)
    write_cloud("a.laz", x, y, np.where(ground, 0, rng.uniform(8, 20, len(x))), 1 + ground)
    result = delineate_forest(Points("a.laz"), report="r.html")
    assert any("from a ground return" in text for text in result.warnings) == bool(percent)
    stated = Path("r.html").read_text(encoding="utf-8").split("% of the mapped forest lies")[0]
    assert float(stated.rpartition(">")[2]) == pytest.approx(percent, abs=0.5)


def test_trees_from_points_are_those_of_half_metre_cells():
    points = wooded(lambda x, y: 0.1 * x, side=40, classified=True)
    base_rasters(points, Surfaces(0.5), ndsm="h.tif", dtm="t.tif")
    for tool, more in ((tree_tops, {"dtm": "t.tif"}), (tree_crowns, {})):
        tool(points, output="direct.gpkg")
        tool("h.tif", output="chained.gpkg", **more)
        assert read_layer("direct.gpkg") == read_layer("chained.gpkg") != []
