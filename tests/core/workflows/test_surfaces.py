import os

import numpy as np
import pytest
from osgeo import gdal
from support import read_raster, write_cloud, write_raster

from forestline.core.errors import ForestlineError
from forestline.core.settings import TERRAIN_METHODS, Execution, Points, Surfaces
from forestline.core.workflows.surfaces import base_rasters, height_model, terrain_model


def scatter(side=60, density=6, seed=0):
    return np.random.default_rng(seed).integers(0, side * 100, (2, side * side * density)) / 100


def test_a_bare_steep_slope_has_its_terrain_and_no_height():
    x, y = scatter()
    base_rasters(
        Points(write_cloud("p.laz", x, y, 500 + 1.2 * x - 0.5 * y)),
        dtm="t.tif",
        ndsm="h.tif",
        echo_ratio="e.tif",
    )
    north, east = np.mgrid[59.5:0:-1, 0.5:60]
    assert np.abs(read_raster("t.tif") - (500 + 1.2 * east - 0.5 * north)).max() < 0.01
    assert read_raster("h.tif").max() < 0.02
    assert read_raster("e.tif")[1:-1, 1:-1].min() > 90


def test_a_roof_is_a_plane_and_a_crown_its_highest_return():
    x, y = scatter(density=10)
    roof, crown = (x > 5) & (x < 25) & (y < 30), (x >= 30) & (y >= 30) & (np.arange(len(x)) % 3 > 0)
    rough = np.random.default_rng(1).integers(500, 2000, len(x)) / 100
    z = np.where(roof, 3 + 0.5 * x, np.where(crown, rough, 0))
    cloud = write_cloud("p.laz", x, y, 100 + z, np.where(roof, 6, np.where(crown, 1, 2)))
    base_rasters(Points(cloud), dsm="s.tif", dtm="t.tif", ndsm="h.tif", buildings="b.tif")
    heights, highest = read_raster("h.tif"), np.zeros((60, 60))
    np.maximum.at(highest, (59 - y.astype(int), x.astype(int)), z)
    assert np.abs(heights[33:57, 8:22] - (3 + 0.5 * np.arange(8.5, 22))).max() < 0.02
    assert np.mean(np.abs(heights - highest)[:28, 32:] < 0.001) > 0.98
    assert read_raster("b.tif").sum() == 20 * 30
    height_model("s.tif", "t.tif", output="again.tif")
    assert np.array_equal(read_raster("again.tif"), heights)


def test_wires_are_dropped_unless_their_class_is_too_common():
    x, y = scatter()
    for wide, height in ((0.5, 0), (8, 12)):
        wire = (abs(y - 30) < wide) & (np.arange(len(x)) % 2 == 0)
        cloud = write_cloud("p.laz", x, y, 100 + 12.0 * wire, np.where(wire, 14, 2))
        base_rasters(Points(cloud), ndsm="h.tif")
        assert read_raster("h.tif").max() == pytest.approx(height, abs=0.01)


def test_islands_of_data_are_not_bridged():
    x, y = scatter(20)
    base_rasters(
        Points(
            write_cloud("p.laz", np.append(x, x + 50), np.append(y, y), np.full(2 * len(x), 9.0))
        ),
        Surfaces(1),
        dtm="t.tif",
    )
    assert np.isnan(read_raster("t.tif")).any(axis=0).tolist() == [20 <= c < 50 for c in range(70)]


def test_a_raster_carries_the_statistics_of_its_known_cells():
    x, y = scatter(20)
    x = np.where(x > 10, x + 900, x)
    base_rasters(Points(write_cloud("p.laz", x, y, 300 + 0.1 * x)), dtm="t.tif")
    dataset, cells = gdal.Open("t.tif"), read_raster("t.tif").astype(float)
    stored = dataset.GetRasterBand(1).GetStatistics(False, False)
    assert stored == pytest.approx(
        [f(cells) for f in (np.nanmin, np.nanmax, np.nanmean, np.nanstd)]
    )
    assert sorted(os.listdir()) == ["p.laz", "t.tif"]


def test_swapped_surface_and_terrain_are_refused():
    low, high = (
        write_raster("low.tif", np.full((9, 9), 500.0)),
        write_raster("high.tif", np.full((9, 9), 520.0)),
    )
    with pytest.raises(ForestlineError, match="swapped"):
        height_model(low, high, output="h.tif")


@pytest.mark.parametrize("method", ["multilevel", "tin", "natural_neighbour"])
@pytest.mark.parametrize("cell", [0.5, 2])
def test_interpolators_reproduce_a_tilted_plane_also_under_a_roof(method, cell):
    x, y = scatter(density=2)
    roof = (abs(x - 30) < 12) & (abs(y - 25) < 15)
    cloud = write_cloud("p.laz", x, y, 800 + x - 0.5 * y + 9 * roof, np.where(roof, 6, 2))
    terrain_model(Points(cloud), method, cell, output="t.tif")
    north, east = np.mgrid[60 - cell / 2 : 0 : -cell, cell / 2 : 60 : cell]
    assert np.abs(read_raster("t.tif") - (800 + east - 0.5 * north)).max() < 0.012


@pytest.mark.parametrize(("method", "expected"), [("minimum", 1), ("mean", 1.3), ("maximum", 1.8)])
def test_cell_statistics_and_focal_filling_by_hand(method, expected):
    x = np.array([0.1, 0.5, 0.9, 2.5])
    terrain_model(
        Points(write_cloud("p.laz", x, x * 0 + 0.5, np.array([1, 1.1, 1.8, 2]))),
        method,
        1,
        output="t.tif",
    )
    assert read_raster("t.tif")[0] == pytest.approx([expected, (expected + 2) / 2, 2])


@pytest.mark.parametrize("method", TERRAIN_METHODS)
def test_terrain_is_seamless_and_takes_a_single_point(survey, method):
    for name, size in (("a", 0), ("b", 83)):
        terrain_model(
            Points(survey / "tile_3.laz"), method, output=f"{name}.tif", execution=Execution(size)
        )
    assert np.array_equal(read_raster("a.tif"), read_raster("b.tif"), equal_nan=True)
    terrain_model(Points(write_cloud("p.laz", *np.full((3, 1), 7.0))), method, output="one.tif")
    assert read_raster("one.tif").tolist() == [[7]]
