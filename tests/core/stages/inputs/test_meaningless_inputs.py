"""Inputs that could only give a meaningless result, and their harmless neighbours."""

import numpy as np
import pytest
from shapely.geometry import MultiPolygon
from support import read_layer, spots, square, write_layer, write_raster

from forestline.core.errors import ForestlineError
from forestline.core.settings import Execution
from forestline.core.workflows.mask_accuracy import mask_accuracy
from forestline.core.workflows.stand_attributes import stand_attributes
from forestline.core.workflows.tree_accuracy import tree_accuracy

HALVES = [square(0, 0, 10, 20), square(10, 0, 20, 20)]


def halves(path, west, east, nodata=None, kind="u1"):
    return write_raster(path, np.tile(np.repeat([west, east], 10), (20, 1)).astype(kind), 1, nodata)


@pytest.mark.parametrize(
    ("raster", "wanted", "message"),
    [
        ((1, 0), ["7"], r"FOREST_VALUES \(7\).*0, 1"),
        ((1, 0, 0), [], "only forest and no data"),
        ((1, 0, 0), ["1"], "only forest and no data"),
        ((1, np.nan, None, "f4"), [], "only forest and no data"),
        ((1, 2), [], "leaves no other land"),
        ((255, 0), [], "unless that is 255"),
        ((0.7, 0, None, "f4"), [], "fractions"),
    ],
)
def test_rasters_whose_classes_are_not_understood(raster, wanted, message):
    with pytest.raises(ForestlineError, match=rf"r\.tif.*{message}"):
        mask_accuracy(halves("m.tif", 1, 0), halves("r.tif", *raster), forest_values=wanted)


def test_zero_may_be_no_data_in_a_reference_with_other_classes_but_not_in_a_mask():
    reference = halves("r.tif", 1, 2, nodata=0)
    found = mask_accuracy(halves("m.tif", 1, 0), reference, forest_values=["1"])
    assert found.figures["OVERALL"] == 100
    with pytest.raises(ForestlineError, match=r"z\.tif.*no-data value is 0"):
        mask_accuracy(halves("z.tif", 1, 0, nodata=0), "m.tif")


@pytest.mark.parametrize(
    ("shapes", "columns", "options", "message"),
    [
        (HALVES, {"forest": ["Wald", "See"]}, {"forest_values": ["wood"]}, "See, Wald"),
        (HALVES, {"kind": ["Wald", "See"]}, {}, "classes in 'kind'"),
        (HALVES, {"code": [311, 211]}, {}, "no class field is named"),
        (HALVES, {"code": [311, 211]}, {"field": "code"}, "leaves no other land"),
        (spots([(5, 5), (15, 5)]), {"forest": [1, None]}, {}, "forest or empty"),
    ],
)
def test_layers_whose_classes_are_not_understood(shapes, columns, options, message):
    with pytest.raises(ForestlineError, match=rf"r\.gpkg.*{message}"):
        mask_accuracy(halves("m.tif", 1, 0), write_layer("r.gpkg", shapes, **columns), **options)


def test_forest_polygons_may_have_attributes():
    woods = write_layer("r.gpkg", [square(0, 0, 4, 20), square(4, 0, 10, 20)], age=[30, 80])
    assert mask_accuracy(halves("m.tif", 1, 0), woods).figures["OVERALL"] == 100


@pytest.mark.parametrize("columns", [{"dbh": [30]}, {"height": [None]}])
def test_trees_without_heights(columns):
    trees = write_layer("t.gpkg", spots([(5, 5)]), **columns)
    stands, heights = write_layer("s.gpkg", HALVES), halves("h.tif", 20, 0, kind="f4")
    with pytest.raises(ForestlineError, match=r"t\.gpkg.*'height'"):
        stand_attributes(stands, heights, trees=trees, output="a.gpkg")
    with pytest.raises(ForestlineError, match=r"t\.gpkg.*'height'"):
        tree_accuracy(write_layer("tops.gpkg", spots([(5, 5)]), height=[20]), trees)


def test_stands_that_the_trees_do_not_cover_have_no_tree_values():
    heights = write_raster("h.tif", np.tile(20.0 * (np.arange(300) < 250), (20, 1)))
    trees = write_layer("t.gpkg", spots((x, 10) for x in range(5, 70, 10)), height=[20] * 7)
    edges = (0, 50, 200, 250, 300)
    shapes = [square(west, 0, east, 20) for west, east in zip(edges, edges[1:])]
    stands = write_layer("s.gpkg", shapes)
    result = stand_attributes(stands, heights, trees=trees, output="a.gpkg")
    found = [(row["trees"], row["trees_ha"], row["cover"]) for row in read_layer("a.gpkg")]
    assert found == [(5, 50, 100), (None, None, 100), (None, None, 100), (0, 0, 0)]
    assert any("2 stands have canopy" in warning for warning in result.warnings)
    with pytest.raises(ForestlineError, match="cover none of the stands"):
        stand_attributes(write_layer("o.gpkg", shapes[2:3]), heights, trees=trees, output="b.gpkg")


def test_overlapping_parts_of_a_multipolygon_count_once():
    parts = MultiPolygon([square(0, 0, 12, 20), square(8, 0, 20, 20), square(9, 9, 11, 11)])
    stand_attributes(
        write_layer("s.gpkg", [parts]),
        halves("h.tif", 20, 20, kind="f4"),
        trees=write_layer("t.gpkg", spots([(10, 10)]), height=[20]),
        output="a.gpkg",
        execution=Execution(16),
    )
    (stand,) = read_layer("a.gpkg")
    assert [stand[n] for n in ("area_ha", "data_pct", "trees", "vol_int")] == [0.04, 100, 1, 8000]
