"""Roofs and rock in a height raster, on scenes whose answers are known and on a real village."""

import numpy as np
import pytest
import verdicts
from roof_scenes import as_swiss_model, building, crags, plantation, turned
from support import UNGUESSED, read_layer, read_raster, square, woodland, write_layer, write_raster

import forestline as fl
from forestline.core.forest.roof_shapes import squared_residuals
from forestline.core.stages.forest.delineation import read_land
from forestline.core.stages.forest.land_use import LandLayers
from forestline.core.stages.run import running

FORMS = {"exact": np.asarray, "whole": np.rint, "swiss": as_swiss_model}


def guessed(heights, cell=1.0, execution=None):
    ndsm = write_raster("h.tif", heights, cell)
    fl.vegetation_mask(ndsm=ndsm, output="v.tif", output_buildings="b.tif", execution=execution)
    return read_raster("b.tif") == 1


def hamlet():
    """A wood with a hall at its edge, and two houses with trees between them."""
    heights = np.hstack([woodland(), woodland(1)[:, :50], np.zeros((120, 30))])
    along, across = turned(120, 20)
    hall = building(along - 20, across + 7, 50, 30, pitch=0.1)
    heights[:, :120] = np.where(hall > 0, hall, heights[:, :120])
    for col in (125, 155):
        heights[40:66, col - 3 : col + 17] = 0
        heights[46:60, col : col + 14] = building(*turned(14, 0), 12, 10, pitch=0.7)
    return heights


def test_the_residuals_are_those_of_least_squares():
    heights = np.random.default_rng(0).normal(30, 1, (3, 3))
    design = np.column_stack([np.ones(9), *np.indices((3, 3)).reshape(2, 9)])
    squares = np.linalg.lstsq(design, heights.ravel(), rcond=None)[1][0]
    assert squared_residuals(heights)[1, 1] == pytest.approx(squares / 9)


@pytest.mark.parametrize(
    ("form", "pitch", "spans"),
    [(form, *roof) for form in FORMS for roof in ((0, 1), (0.2, 2))]
    + [("exact", 0.4, 6), ("swiss", 0.4, 6)],  # In plain whole metres, narrow spans can be missed.
)
def test_halls_are_found(form, pitch, spans):
    for degrees in (0, 25, 45):
        hall = building(*turned(130, degrees), 100, 48, pitch, spans)
        assert guessed(FORMS[form](hall))[hall > 0].mean() > 0.97


@pytest.mark.parametrize(("cell", "least"), [(0.25, 0.99), (0.5, 0.99), (0.6096, 0.99), (2, 0.97)])
def test_a_hall_is_found_on_other_cells(cell, least):
    along, across = turned(81, 30, cell)
    hall = building(along, across, 50, 30, pitch=0.1)
    found = guessed(hall, cell)
    assert found[hall > 0].mean() >= least
    assert not found[building(along, across, 62, 42) == 0].any()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("height", "spread"), [(4, 0.1), (4.4, 0.2), (7, 0.35), (8.4, 0.3)])
def test_an_even_plantation_with_straight_edges_stays(form, height, spread):
    for degrees in (0, 25):
        trees = plantation(*turned(150, degrees), 120, 72, height, spread)
        assert guessed(FORMS[form](trees))[trees > 0].mean() <= 0.01


def test_level_hedges_in_whole_metres_are_no_roofs():
    along, across = turned(150, 10)
    hedges = np.where((along % 40 < 3) & (np.abs(across) < 50), 4.0, 0)
    assert not guessed(as_swiss_model(hedges)).any()


@pytest.mark.parametrize("cell", [1, 0.5])
def test_tiles_do_not_matter(cell):
    heights = np.kron(hamlet(), np.ones((round(1 / cell),) * 2))[1:, 1:]
    whole = guessed(heights, cell)
    assert whole.any()
    assert np.array_equal(guessed(heights, cell, fl.Execution(tile_size=37)), whole)


def test_whole_metres_elsewhere_do_not_matter():
    both = guessed(np.hstack([hamlet(), np.zeros((120, 60)), np.rint(hamlet())]))
    assert np.array_equal(both[:, :200], guessed(hamlet()))
    assert np.array_equal(both[:, 260:], guessed(np.rint(hamlet())))


def test_roofs_act_as_buildings_and_a_chain_gives_the_same_cells():
    terrain, rock = crags(200, 20)
    terrain[:120], rock[:120] = terrain[120].mean(), hamlet()
    ndsm, dtm = write_raster("h.tif", rock), write_raster("t.tif", terrain)
    result = fl.delineate_forest(fl.Heights(ndsm, dtm), "austria", mask="m.tif", reasons="r.tif")
    assert any("3 were found" in text and "FOOTPRINTS" in text for text in result.warnings)
    reasons = read_raster("r.tif")
    assert (reasons[53, 80], reasons[53, 147]) == (5, 10)  # The hall, and between the houses.

    rules = fl.definition("austria")
    fl.vegetation_mask(ndsm=ndsm, dtm=dtm, output="v.tif", output_buildings="b.tif")
    fl.minimum_height(ndsm, rules.min_height, mask="v.tif", output="c.tif")
    fl.tree_tops(ndsm, rules.tops("local_maxima"), mask="c.tif", output="tops.gpkg")
    fl.crown_radii("tops.gpkg", ndsm=ndsm, mask="c.tif", output="trees.gpkg")
    fl.crown_cover("trees.gpkg", rules.cover(), mask="c.tif", output="s.tif")
    fl.generalise("s.tif", rules.shape(), buildings="b.tif", output="chain.tif")
    assert np.array_equal(read_raster("chain.tif"), read_raster("m.tif"))


def checks(source, method=fl.Method(), footprints=None):
    with running("test", None) as run:
        land = read_land(run, source, method, LandLayers(footprints=footprints))
        masks = (land.shapes.possible_roofs, land.shapes.possible_rock)
        return land.shapes, *(mask and mask.read(land.frame.grid) for mask in masks), run.warnings


def test_roofs_are_guessed_only_where_nothing_better_is_known():
    ndsm, nothing = write_raster("h.tif", hamlet()), write_raster("b.tif", hamlet() < 0)
    assert checks(fl.Heights(ndsm))[0].roofs == 3
    assert checks(fl.Heights(ndsm), UNGUESSED)[0].roofs is None
    assert checks(fl.Heights(ndsm, buildings=nothing))[0].roofs is None
    assert checks(fl.Heights(ndsm, echo_ratio=nothing))[0].roofs is None
    hut = write_layer("hut.gpkg", [square(1, 1, 5, 5)])
    assert checks(fl.Heights(ndsm), footprints=hut)[0].roofs is None
    shapes, _, _, warnings = checks(fl.Heights(write_raster("coarse.tif", hamlet(), 3)))
    assert (shapes.roofs, shapes.too_coarse) == (None, True)
    assert any("too coarse" in text for text in warnings)


def test_a_small_round_plane_is_a_roof_only_near_another():
    heights = np.zeros((40, 140))
    heights[10:30, 5:25] = 7.3
    for col in (60, 120):
        heights[np.hypot(*(np.indices(heights.shape) - [[[20]], [[col]]])) < 5.4] = 3.3
    shapes, possible, _, _ = checks(fl.Heights(write_raster("h.tif", heights)))
    assert shapes.roofs == 2
    assert possible[20, [15, 60, 120]].tolist() == [0, 0, 1]


def test_a_parcel_on_a_long_plane_gets_the_verdict_of_the_whole_map():
    """Near the parcel it looks like a hall. Further on, its bumps show that it is a stand."""
    heights = np.zeros((80, 900))
    heights[20:60, 10:890] = 7
    heights[22:58:5, 420:888:5] = 8
    ndsm, parcel = write_raster("h.tif", heights), write_layer("p.gpkg", [square(20, 30, 40, 50)])
    assert guessed(heights[:, :400]).any()
    assert not guessed(heights).any()
    result = fl.forest_by_parcel(fl.Heights(ndsm), parcel, output="o.gpkg")
    assert any("0 were found" in text for text in result.warnings)
    fl.delineate_forest(fl.Heights(ndsm), mask="m.tif")
    whole = (read_raster("m.tif")[30:50, 20:40] == 1).sum()
    assert read_layer("o.gpkg")[0]["forest_m2"] == pytest.approx(whole)


@pytest.mark.parametrize(("degrees", "cell"), [(0, 1), (35, 1), (20, 0.5)])
def test_crags_are_no_forest(degrees, cell):
    terrain, heights = crags(100, degrees, cell)
    ndsm, dtm = write_raster("h.tif", heights, cell), write_raster("t.tif", terrain, cell)
    low = fl.definition().override(min_height=1.3)
    assert fl.delineate_forest(fl.Heights(ndsm), low, method=UNGUESSED).figures["FOREST_HA"] > 0.2
    assert fl.delineate_forest(fl.Heights(ndsm, dtm), low).figures["FOREST_HA"] < 0.01


def test_trees_on_a_cliff_stay_and_coarse_cells_only_raise_a_doubt():
    slope = write_raster("t.tif", 900 + np.tan(np.radians(65)) * np.indices((120, 120))[0])
    ndsm = write_raster("h.tif", woodland())
    with_terrain, without = (fl.delineate_forest(fl.Heights(ndsm, dtm)) for dtm in (slope, None))
    assert with_terrain.figures == without.figures
    terrain, heights = crags(100, 20, 2)
    coarse = fl.Heights(write_raster("h2.tif", heights, 2), write_raster("t2.tif", terrain, 2))
    shapes, _, possible, _ = checks(coarse)
    assert not shapes.rock
    assert possible[heights > 2].mean() > 0.95


def test_the_roofs_of_the_village_are_no_forest(data):
    roofs = verdicts.village_truth(data / "village" / "points.laz")["Roof cells"]
    fl.delineate_forest(fl.Heights("truth_heights.tif"), "switzerland_act", mask="m.tif")
    assert (read_raster("m.tif")[roofs] == 1).mean() <= 0.15


@pytest.mark.parametrize("name", ["treeline/height", "pasture/height"])
def test_real_forest_has_hardly_a_roof(data, name):
    fl.vegetation_mask(ndsm=data / f"{name}.tif", output="v.tif", output_buildings="b.tif")
    assert (read_raster("b.tif") == 1).mean() < 0.001
