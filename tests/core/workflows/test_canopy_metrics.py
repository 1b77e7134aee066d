"""Metrics from files, for cells, plots and stands."""

from pathlib import Path

import laspy
import numpy as np
import pytest
from forests import plain_metrics, write_pulses
from osgeo import gdal
from shapely.geometry import Point, Polygon
from shapely.prepared import prep
from support import SOUTH, WEST, read_layer, read_raster, spots, square, write_layer

from forestline.core.errors import ForestlineError
from forestline.core.inventory.metrics import METRICS, OF_ALL_RETURNS
from forestline.core.settings import Execution, Metrics, Points
from forestline.core.workflows.canopy_metrics import canopy_metrics

SIDE = 160


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    """Level ground, so that every height is known. It spans the seams of tiles."""
    rng, count = np.random.default_rng(0), 120_000
    x, y = np.divmod(rng.choice((100 * SIDE) ** 2, count, replace=False), 100 * SIDE)
    x, y = x / 100, y / 100
    height = (rng.beta(1.2, 1, count) * (8 + x / 8) * (rng.random(count) < 0.7)).round(2)
    counts = rng.integers(1, 4, count)
    numbers = rng.integers(1, counts + 1)
    path = tmp_path_factory.mktemp("scene") / "scene.laz"
    write_pulses(path, x, y, 50 + height, 1 + (height == 0), numbers, counts)
    return path, x, y, height, numbers == 1, counts == 1


def band_names(path):
    dataset = gdal.Open(path)
    return [dataset.GetRasterBand(n + 1).GetDescription() for n in range(dataset.RasterCount)]


def test_zones_of_any_shape_match_plain_numpy(scene):
    path, x, y, height, is_first, is_single = scene
    wedge = Polygon([(WEST + a, SOUTH + b) for a, b in ((3.303, 5), (150, 21.107), (61, 149.001))])
    shapes = [wedge.difference(square(50, 40, 70, 60)), square(20, 20, 120, 140)]
    canopy_metrics(Points(path), zones=write_layer("z.gpkg", shapes), zone_output="o.gpkg")
    plots = write_layer("p.gpkg", spots([(80.002, 70.003)]))
    canopy_metrics(Points(path), Metrics(plot_radius=9), zones=plots, zone_output="c.gpkg")
    nudged = [Point(WEST + a + 5e-4, SOUTH + b + 5e-4) for a, b in zip(x[y < 150], y[y < 150])]
    in_wedge = np.zeros(len(x), bool)
    in_wedge[y < 150] = list(map(prep(shapes[0]).contains, nudged))
    insides = in_wedge, (x >= 20) & (x < 120) & (y >= 20) & (y < 140), np.hypot(x - 80, y - 70) < 9
    rows = read_layer("o.gpkg") + read_layer("c.gpkg")
    for row, inside, tolerance in zip(rows, insides, (1e-3, 1e-9, 5e-3)):
        expected = plain_metrics(height[inside], is_first[inside], is_single[inside])
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=tolerance)
    crown = insides[1] & (height > 2)
    voxels = set(zip(x[crown] // 1, y[crown] // 1, np.ceil(height[crown])))
    assert rows[1]["crown_volume"] == pytest.approx(len(voxels) / 1.2)


@pytest.mark.parametrize("cell", [20, 12.5, 26.59])
def test_a_cell_equals_a_square_plot_at_its_place(scene, cell):
    points, settings = Points(scene[0]), Metrics(cell_size=cell)
    canopy_metrics(points, settings, output="m.tif", execution=Execution(tile_size=60))
    west, _, _, north, _, _ = gdal.Open("m.tif").GetGeoTransform()
    bands = read_raster("m.tif")
    corners = [
        (west - WEST + c * cell, north - SOUTH - r * cell) for r, c in np.ndindex(bands[0].shape)
    ]
    zones = write_layer("z.gpkg", [square(x, y - cell, x + cell, y) for x, y in corners])
    canopy_metrics(points, settings, output="n.tif", zones=zones, zone_output="o.gpkg")
    assert band_names("m.tif") == list(METRICS)
    assert np.array_equal(bands, read_raster("n.tif"), equal_nan=True)
    fields = np.array([[row[name] for name in METRICS] for row in read_layer("o.gpkg")], "f4")
    assert np.array_equal(fields.T.reshape(bands.shape), bands, equal_nan=True)


@pytest.mark.parametrize(("point_format", "number"), [(1, None), (1, 0), (6, 1)])
def test_return_numbers_in_old_formats_and_missing_ones(scene, point_format, number):
    las = laspy.convert(laspy.read(scene[0]), point_format_id=point_format)
    if number is not None:
        las.return_number = las.number_of_returns = np.full(len(las), number, "u1")
    las.write("p.laz")
    result = canopy_metrics(Points("p.laz"), output="m.tif")
    canopy_metrics(Points(scene[0]), output="all.tif")
    names = list(METRICS) if number is None else [*OF_ALL_RETURNS, "z_max"]
    assert band_names("m.tif") == names
    bands = [list(METRICS).index(name) for name in names]
    assert np.array_equal(read_raster("m.tif"), read_raster("all.tif")[bands])
    assert any("lacks return numbers" in text for text in result.warnings) == (number is not None)


def test_zones_off_the_survey(scene):
    points, far = Points(scene[0]), square(900, 900, 920, 920)
    zones = write_layer("z.gpkg", [far, square(140, 0, 180, 40), square(140, 0, 160, 40)])
    result = canopy_metrics(points, zones=zones, zone_output="o.gpkg")
    outside, half, whole = read_layer("o.gpkg")
    assert [row["data_pct"] for row in (outside, half, whole)] == [0, 50, 100]
    assert outside["z_p95"] is None and half["crown_volume"] == whole["crown_volume"]
    assert any("1 polygon lies outside" in text for text in result.warnings)
    with pytest.raises(ForestlineError, match="none of its polygons lies on data"):
        canopy_metrics(points, zones=write_layer("f.gpkg", [far]), zone_output="x.gpkg")
    with pytest.raises(ForestlineError, match="give a plot radius"):
        canopy_metrics(points, zones=write_layer("p.gpkg", spots([(5, 5)])), zone_output="x.gpkg")
    assert not Path("x.gpkg").exists()


def test_a_zone_without_a_shape_is_not_said_to_lie_outside(scene):
    zones = write_layer("z.gpkg", [square(20, 20, 50, 50), Polygon()])
    result = canopy_metrics(Points(scene[0]), zones=zones, zone_output="o.gpkg")
    assert any("1 feature has no area" in text for text in result.warnings)
    assert not any("outside" in text for text in result.warnings)
    assert [row["data_pct"] for row in read_layer("o.gpkg")] == [100, 0]
