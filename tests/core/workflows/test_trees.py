import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import Point
from support import SOUTH, WEST, column, cones, read_layer, write_layer, write_raster

from forestline.core.settings import CrownModel, Execution, Tops
from forestline.core.workflows.trees import crown_radii, tree_tops

SMALL_TILES = Execution(tile_size=16)


def tops_of(heights, settings, cell=1.0):
    tree_tops(
        write_raster("h.tif", heights, cell), settings, output="t.gpkg", execution=SMALL_TILES
    )
    return [(r["shape"].x - WEST, r["shape"].y - SOUTH, r["height"]) for r in read_layer("t.gpkg")]


@given(st.integers(0, 999), st.sampled_from([3, 5, 8]), st.sampled_from([0, 0.3]))
def test_local_maxima_match_brute_force(seed, window, growth):
    heights = np.random.default_rng(seed).uniform(0, 20, (25, 40)).astype("f4")
    rows, cols = np.indices(heights.shape)
    expected = [
        (c + 0.5, 24.5 - r, h)
        for (r, c), h in np.ndenumerate(heights)
        if h >= 2 and h == heights[np.hypot(rows - r, cols - c) <= (window + growth * h) / 2].max()
    ]
    assert tops_of(heights, Tops("local_maxima", 2, window, growth)) == expected


def test_a_plateau_across_many_tiles_is_one_top_at_its_centre():
    heights = np.zeros((70, 70))
    heights[10:61, 5:46] = 12
    assert tops_of(heights, Tops("local_maxima")) == [(25.5, 34.5, 12)]


@pytest.mark.parametrize(("join", "count"), [(0, 2), (0.2, 1), (0.05, 2)])
def test_maxima_of_nearly_one_height_can_be_joined(join, count):
    heights = cones((20, 20), [(8.5, 9.5, 15, 3), (12.5, 9.5, 15.1, 3)])
    assert len(tops_of(heights, Tops("local_maxima", join_within=join))) == count


def lone_trees(count):
    rng = np.random.default_rng(0)
    x, y = (v.ravel()[:count] + 0.25 for v in np.mgrid[6:120:12, 6:120:12])
    height = rng.uniform(8, 28, count)
    radius = 1.2 + 0.08 * height
    ndsm = write_raster("h.tif", cones((240, 240), zip(x, y, height, radius), 0.5), 0.5)
    tree_tops(ndsm, Tops("local_maxima"), output="t.gpkg")
    return ndsm


def test_the_local_model_recovers_the_true_function():
    figures = crown_radii("t.gpkg", ndsm=lone_trees(100), output="r.gpkg").figures
    assert (figures["MODEL_USED"], figures["SAMPLES"], figures["C"]) == ("local", 100, 0)
    assert figures["A"] == pytest.approx(1.2, abs=0.1)
    assert figures["B"] == pytest.approx(0.08, abs=0.005)
    assert figures["CROWN_AREA_PERCENT"] == pytest.approx(100, abs=1)


def test_too_few_samples_fall_back_and_say_so():
    result = crown_radii("t.gpkg", ndsm=lone_trees(12), output="r.gpkg")
    assert result.figures["MODEL_USED"] == "inventory"
    assert any("only 12 trees" in warning for warning in result.warnings)


def test_measured_radii_come_from_each_trees_cells():
    crown_radii(
        "t.gpkg",
        CrownModel("measured"),
        ndsm=lone_trees(30),
        output="r.gpkg",
        execution=SMALL_TILES,
    )
    assert column("r.gpkg", "radius") == pytest.approx(
        1.2 + 0.08 * column("r.gpkg", "height"), abs=0.15
    )


@pytest.mark.parametrize(
    ("model", "radius"),
    [
        (CrownModel("inventory"), 0.85462 + 1.3022 + 0.675),
        (CrownModel("custom", (1, 0.1, 0.001)), 4.5),
    ],
)
def test_given_coefficients_by_hand_and_other_fields_are_kept(model, radius):
    trees = write_layer("t.gpkg", [Point(WEST + 2, SOUTH + 2)], height=[20], note=["Fichte; <b>"])
    crown_radii(trees, model, dtm=write_raster("d.tif", np.full((5, 5), 1500.0)), output="r.gpkg")
    (tree,) = read_layer("r.gpkg")
    assert (tree["radius"], tree["note"]) == (pytest.approx(radius, abs=0.001), "Fichte; <b>")
