import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scoring import Matches, read_rows, stem_matches
from shapely.geometry import LineString, Point
from shapely.ops import unary_union
from support import (
    SOUTH,
    WEST,
    column,
    cones,
    read_layer,
    spots,
    square,
    woodland,
    write_layer,
    write_raster,
)

from forestline.core.grid import Grid
from forestline.core.settings import CrownModel, Crowns, Execution, Points, Surfaces, Tops
from forestline.core.trees.radii import measured_radii
from forestline.core.workflows.crowns import tree_crowns
from forestline.core.workflows.surfaces import base_rasters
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
    figures = crown_radii(
        "t.gpkg", CrownModel("local"), ndsm=lone_trees(100), output="r.gpkg"
    ).figures
    assert (figures["MODEL_USED"], figures["SAMPLES"], figures["C"]) == ("local", 100, 0)
    assert figures["A"] == pytest.approx(1.2, abs=0.1)
    assert figures["B"] == pytest.approx(0.08, abs=0.005)
    assert figures["CROWN_AREA_PERCENT"] == pytest.approx(100, abs=1)


@pytest.mark.parametrize("place", [0, 2])
def test_two_giants_are_clamped_and_leave_the_fit_as_it_is(place):
    """They stand alone, as samples, or beside another tree."""
    height = np.linspace(4, 14, 80)
    x, y = (v.ravel() + 0.25 for v in np.mgrid[6:120:12, 6:96:12])
    ndsm = write_raster("h.tif", cones((240, 240), zip(x, y, height, 1 + height / 5), 0.5), 0.5)
    x, y = np.append(x, x[:2] + place), np.append(y, y[:2])
    rows = slice(0 if place else 2, None)
    points = [Point(WEST + east, SOUTH + north) for east, north in zip(x[rows], y[rows])]
    trees = write_layer("t.gpkg", points, height=np.append(height, [60, 60])[rows])
    figures = crown_radii(trees, CrownModel("local"), ndsm=ndsm, output="r.gpkg").figures
    assert (figures["MODEL_USED"], figures["B"]) == ("local", pytest.approx(0.2, abs=0.02))
    assert [tree["radius"] for tree in read_layer("r.gpkg")[-2:]] == [10, 10]


def test_too_few_samples_fall_back_and_say_so():
    result = crown_radii("t.gpkg", CrownModel("local"), ndsm=lone_trees(12), output="r.gpkg")
    assert result.figures["MODEL_USED"] == "measured"
    assert any("only 12 trees" in warning for warning in result.warnings)
    assert crown_radii("t.gpkg", output="r.gpkg").figures["MODEL_USED"] == "inventory"


@given(st.integers(0, 999), st.floats(0.1, 1), st.integers(1, 60))
def test_each_crown_cell_counts_for_its_nearest_top(seed, share, count):
    rng, grid = np.random.default_rng(seed), Grid(1, 0, 0, 30, 40)
    crowns = (rng.random(grid.shape) < share).astype(np.uint8)
    # Ties go to the top from which the cell lies furthest north, and then west.
    rows, cols = np.divmod(np.sort(rng.choice(grid.size, count, replace=False))[::-1], grid.width)
    squares = ((np.argwhere(crowns)[:, None] - np.column_stack([rows, cols])) ** 2).sum(axis=2)
    cells = np.bincount(squares.argmin(axis=1)[squares.min(axis=1) <= 100], minlength=count)
    found = measured_radii(grid, crowns, dict(zip("xy", grid.centres(rows, cols))))
    assert found == pytest.approx(np.sqrt(cells / np.pi).clip(0.5, 10), abs=1e-3)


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


STAND = [(10.3, 10.6, 22, 4), (19.4, 11.2, 15, 3), (12.2, 21.7, 9, 2.5), (23.6, 23.3, 28, 5)]


@pytest.mark.parametrize("method", ["log", "local_maxima"])
@pytest.mark.parametrize(
    ("cell", "repeat", "cap"), [(0.5, 1, 99), (1, 4, 99), (2, 4, 99), (0.5, 1, 8), (0.1, 1, 99)]
)
def test_one_top_a_tree_also_when_upsampled_or_flat_topped(method, cell, repeat, cap):
    heights = np.minimum(cones((round(32 / cell),) * 2, STAND, cell), cap)
    found = tops_of(heights.repeat(repeat, 0).repeat(repeat, 1), Tops(method), cell / repeat)
    assert len(found) == len(STAND)
    for x, y, _, _ in STAND:
        assert min(np.hypot(x - east, y - north) for east, north, _ in found) < max(cell, 0.6)
    assert max(height for _, _, height in found) == pytest.approx(heights.max())


@pytest.mark.parametrize("cell", [0.5, 1])
def test_log_tops_do_not_depend_on_the_tiles_also_beside_a_lake(cell):
    heights = woodland(cell=cell) + np.random.default_rng(0).uniform(
        0, 1.5, (round(120 / cell),) * 2
    )
    heights[40:70, 20:50] = np.nan
    tiled = tops_of(heights, Tops(), cell)
    tree_tops("h.tif", output="whole.gpkg")
    assert read_layer("whole.gpkg") == read_layer("t.gpkg")
    assert len(tiled) > 150


@pytest.mark.parametrize("method", ["watershed", "edges"])
def test_crowns_have_their_trees_ids_and_areas(method):
    ndsm = write_raster("h.tif", cones((128, 128), STAND, 0.25), 0.25)
    tree_tops(ndsm, output="t.gpkg")
    tree_crowns(ndsm, Crowns(method), output="own.gpkg")
    tree_crowns(ndsm, Crowns(method), trees="t.gpkg", output="given.gpkg", execution=Execution(7))
    assert read_layer("own.gpkg") == read_layer("given.gpkg")
    for top, crown, radius in zip(read_layer("t.gpkg"), read_layer("own.gpkg"), (5, 2.5, 3, 4)):
        assert (crown["tree_id"], crown["height"]) == (top["tree_id"], top["height"])
        assert crown["shape"].contains(top["shape"])
        assert crown["area"] == crown["shape"].area
        assert crown["diameter"] == pytest.approx(2 * radius, abs=0.1)


@pytest.mark.parametrize("method", ["watershed", "edges"])
def test_touching_crowns_part_in_the_valley_between_them(method):
    ndsm = write_raster("h.tif", cones((60, 90), [(7, 7.5, 20, 7), (15, 7.5, 16, 5)], 0.25), 0.25)
    tree_crowns(ndsm, Crowns(method), output="c.gpkg")
    tall = max(read_layer("c.gpkg"), key=lambda crown: crown["height"])["shape"]
    valley = (20 + 12 - (16 - 9.6 * 3)) / (12 / 7 + 9.6 / 5)
    axis = LineString([(WEST, SOUTH + 7.4), (WEST + 22, SOUTH + 7.4)])
    assert tall.intersection(axis).bounds[2] - WEST == pytest.approx(valley, abs=0.4)


def test_a_slight_top_on_a_flank_gets_a_crown_and_not_a_streak():
    y, x = np.mgrid[19.75:0:-0.5, 0.25:20:0.5]
    ndsm = write_raster("h.tif", 20 - 0.5 * np.hypot(x - 7.25, y - 10.25), 0.5)
    trees = write_layer("t.gpkg", spots([(7.25, 10.25), (11.25, 10.25)]), height=[20, 18])
    tree_crowns(ndsm, trees=trees, output="c.gpkg")
    slight = min(read_layer("c.gpkg"), key=lambda crown: crown["height"])["shape"]
    assert slight.contains(square(10.5, 9, 13, 11.5))


@pytest.mark.parametrize("method", ["watershed", "edges"])
def test_real_crowns_are_valid_apart_and_seamless(data, method, monkeypatch):
    ndsm = data / "pasture" / "height.tif"
    tree_crowns(ndsm, Crowns(method), output="a.gpkg", execution=Execution(97))
    monkeypatch.setattr("forestline.core.stages.trees.crowns.FLOOD_BLOCK", 100)
    tree_crowns(ndsm, Crowns(method), output="b.gpkg")
    crowns = read_layer("a.gpkg")
    assert [crown["tree_id"] for crown in crowns] == list(range(1, len(crowns) + 1))
    assert all(crown["shape"].is_valid for crown in crowns)
    assert unary_union([crown["shape"] for crown in crowns]).area == column("a.gpkg", "area").sum()
    assert np.mean([a == b for a, b in zip(crowns, read_layer("b.gpkg"))]) > 0.99


def test_tops_match_surveyed_trees(data):
    def detect(points):
        base_rasters(Points(points, "EPSG:2154"), Surfaces(0.5), ndsm="h.tif")
        return tree_tops("h.tif", output="t.gpkg").figures["TREE_COUNT"]

    counts, matches = [], []
    plots = read_rows(data / "vercors" / "plots.csv")
    for plot in (row["plot"] for row in plots):
        counts.append(detect(data / "vercors" / f"{plot}.laz"))
        if (table := data / "vercors" / f"{plot}.csv").exists():
            matches.append(stem_matches("t.gpkg", table))
    assert Matches(*np.sum(matches, axis=0)).f1 >= 0.62
    assert np.corrcoef(counts, [float(row["stems_ha"]) for row in plots])[0, 1] >= 0.88
    detect(data / "chablais" / "points.laz")
    assert stem_matches("t.gpkg", data / "chablais" / "trees.csv").f1 >= 0.68
