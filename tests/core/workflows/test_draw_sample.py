"""Drawing a sample, against strata that are found by brute force."""

import csv
from pathlib import Path

import numpy as np
import pytest
from demo_survey import SOUTH, WEST
from osgeo import gdal
from scipy import ndimage, stats
from support import ROOT, Log, column, read_layer, square, write_layer, write_raster

from forestline import Execution, ForestlineError, draw_sample
from forestline.core.change.classes import LEGEND
from forestline.core.grid import Grid
from forestline.core.io.rasters.legends import declared_legend
from forestline.core.io.rasters.reader import open_raster
from forestline.core.sampling import design, lottery
from forestline.core.sampling.classes import map_classes

RELEASES = ROOT / "tests" / "released"


def points(path):
    return [(r["shape"].x, r["shape"].y, r["stratum"], r["stratum_ha"]) for r in read_layer(path)]


def drawn(source, size=300, seed=1, output="sample.gpkg", **execution):
    draw_sample(source, size, seed, output=output, execution=Execution(**execution))
    return points(output)


def areas(sample):
    return {stratum: hectares for _, _, stratum, hectares in sample}


@pytest.fixture
def land():
    codes = np.full((200, 300), 7, np.int32)
    codes[30:150, 20:130], codes[90:, 170:], codes[:25, 200:] = 43002001, -3, -9999
    return codes


def test_points_carry_the_stratum_and_area_that_brute_force_gives(land):
    truth = np.zeros(land.shape, np.int64)
    for code in (-3, 7, 43002001):
        distance = ndimage.distance_transform_edt((land == code) | (land == -9999)) * 2
        truth[land == code] = 10 * code + 1 + (distance - 1 <= 15)[land == code]
    sample = drawn(write_raster("map.tif", land, cell=2, nodata=-9999))
    assert len(set(sample)) == 300
    for x, y, stratum, hectares in sample:
        assert truth[int(200 - (y - SOUTH) / 2), int((x - WEST) / 2)] == stratum
        assert hectares == pytest.approx(np.sum(truth == stratum) * 4e-4)
    assert sum(areas(sample).values()) == pytest.approx(np.sum(land != -9999) * 4e-4)
    assert np.isnan(column("sample.gpkg", "reference")).all()
    order = np.array([stratum for _, _, stratum, _ in sample])
    assert stats.kruskal(*(np.flatnonzero(order == s) for s in set(order))).pvalue > 0.01


def test_the_seed_alone_chooses_the_points_and_a_larger_sample_keeps_them(land):
    source = write_raster("map.tif", land, nodata=-9999)
    sample = drawn(source)
    assert drawn(source, tile_size=37, workers=2) == sample
    assert drawn(source, output="sample.shp") == sample
    assert set(sample) < set(drawn(source, 500))
    assert len(set(sample) & set(drawn(source, seed=2))) < 15


def test_a_table_keeps_the_points_positions(land):
    source = write_raster("map.tif", land, nodata=-9999)
    draw_sample(source, output="sample.csv")
    rows = csv.DictReader(Path("sample.csv").read_text().splitlines())
    names = ("x", "y", "stratum", "stratum_ha")
    assert [tuple(float(row[name]) for name in names) for row in rows] == drawn(source)


def test_the_stored_sample_is_drawn_again():
    stored = points(RELEASES / "1.3.0" / "sample.gpkg")
    assert drawn(RELEASES / "1.2.0" / "mask.tif", 40) == stored
    assert drawn(RELEASES / "1.2.0" / "reasons.tif", 40) == stored


def test_every_cell_has_the_same_chance():
    assert lottery.scrambled(np.array([1234567]))[0] == 6457827717110365317  # SplitMix64's first.
    window = Grid(1, -3, -4, 8, 8)
    winners = [lottery.tickets(window, seed).argmin() for seed in range(3200)]
    assert stats.chisquare(np.bincount(winners, minlength=64)).pvalue > 0.01


@pytest.mark.parametrize(
    ("cells", "size", "expected"),
    [
        ([4000, 1000, 2000, 1000], 300, [120, 60, 60, 60]),
        ([9000, 100, 3000, 7], 157, [90, 30, 30, 7]),
        ([9000, 100, 3000, 100], 41, [11, 10, 10, 10]),
        ([5, 1, 3, 4], 100, [5, 2, 3, 4]),
    ],
)
def test_points_go_by_area_with_edges_counted_twice(cells, size, expected):
    assert design.allocate(np.array(cells), np.arange(4) % 2 == 1, size).tolist() == expected


def test_the_log_gives_the_error_to_expect():
    log = Log()
    drawn(write_raster("map.tif", np.ones((100, 100), np.uint8), cell=10), 50, feedback=log)
    # 100 ha x sqrt(0.02 x 0.98 / 49)
    assert any("about 2.00 ha" in line and "3.92 ha" in line for line in log.messages)


def test_a_class_of_one_cell_gets_two_points_in_it():
    mask = np.zeros((60, 60), np.uint8)
    mask[59, 0] = 1
    sample = drawn(write_raster("map.tif", mask), 100)
    own = sorted((x - WEST, y - SOUTH) for x, y, stratum, _ in sample if stratum == 12)
    assert (len(sample), own) == (100, [(0.25, 0.5), (0.75, 0.5)])


def test_polygons_are_sampled_in_the_rectangle_around_them():
    layer = write_layer("map.gpkg", [square(0, 0, 100, 100), square(200, 0, 250, 100)])
    assert areas(drawn(layer)) == pytest.approx({1: 0.7, 2: 0.3, 11: 1.2, 12: 0.3})


def test_a_map_in_feet_gives_hectares_and_keeps_its_coordinates():
    sample = drawn(write_raster("map.tif", np.ones((50, 50), np.uint8), cell=10, epsg=2263))
    assert areas(sample) == pytest.approx({11: 25 * 0.3048006**2}, rel=1e-4)
    assert all((x - WEST) % 10 == pytest.approx(5, abs=1e-3) for x, *_ in sample)


@pytest.mark.parametrize(("other", "classes"), [(1, {0, 1}), (2, {0, 2, 255})])
def test_255_is_no_data_only_in_a_mask(other, classes):
    source = write_raster("map.tif", np.repeat([[0, other, 255]], 3, axis=0).astype(np.uint8))
    assert {stratum // 10 for stratum in areas(drawn(source))} == classes


@pytest.mark.parametrize(
    ("values", "size", "message"),
    [
        ([[0.5, 1]], 300, "fractions"),
        ([range(200)], 300, "more than 50 different"),
        ([[-1, 1]], 300, "cannot tell"),
        ([[0] * 40 + [1] * 40], 7, "at least 8"),
    ],
)
def test_what_cannot_be_sampled_is_refused(values, size, message):
    values = np.array(values)
    with pytest.raises(ForestlineError, match=message):
        drawn(write_raster("map.tif", values.astype(np.float32)), size)


def test_labels_and_forest_follow_the_legend():
    change = map_classes(LEGEND, [0, 5])
    assert (change.labels, change.forest) == ((0, 1, 2, 3, 4), (1, 3, 4))
    assert map_classes({}, [1]).labels == (0, 1)
    assert map_classes({}, [1, 2, 3]).forest == ()
    dataset = gdal.Open(str(write_raster("map.tif", np.ones((2, 2), np.uint8))))
    dataset.GetRasterBand(1).SetCategoryNames(["", "Water", "Forest"])
    del dataset
    named = map_classes(declared_legend(open_raster("map.tif")), [1])
    assert (named.labels, named.forest, named.name(1)) == ((1, 2), (2,), "Water")
