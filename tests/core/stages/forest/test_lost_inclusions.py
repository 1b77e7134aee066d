"""Included land that ends up as no forest gets a warning with the cause."""

import numpy as np
from support import square, write_layer, write_raster

import forestline

SHAPES = [
    square(10, 10, 60, 60),  # It stays.
    square(100, 10, 115, 25),  # 225 m².
    square(10, 100, 190, 105),  # 5 m wide.
    square(130, 10, 180, 60),  # It is excluded too.
    square(10, 130, 50, 170),  # It lies in a hole of the data.
    square(900, 900, 950, 950),  # It belongs to another survey.
]


def warnings_of(workflow, *arguments, **options):
    heights = np.zeros((200, 200))
    heights[25:75, 5:55] = np.nan
    layers = {
        "include": write_layer("cuts.gpkg", SHAPES),
        "exclude": write_layer("park.gpkg", [square(125, 5, 185, 50)]),
    }
    result = workflow(write_raster("h.tif", heights), *arguments, "austria", **layers, **options)
    return [warning for warning in result.warnings if "cuts.gpkg" in warning]


def test_each_lost_polygon_is_named_with_its_cause():
    small_tiles = forestline.Execution(tile_size=37)
    found = warnings_of(forestline.delineate_forest, execution=small_tiles)
    expected = [(2, "minimum area"), (3, "minimum width"), (4, "EXCLUDE"), (5, "no data")]
    assert len(found) == len(expected)
    for warning, (feature, cause) in zip(found, expected):
        assert f"feature {feature} is not forest" in warning
        assert cause in warning


def test_a_parcel_run_warns_too():
    found = warnings_of(forestline.forest_by_parcel, write_layer("p.gpkg", [SHAPES[1]]))
    assert "feature 2 is not forest" in found[0]
