"""Stand features, attributes and the volume model."""

from pathlib import Path

import laspy
import numpy as np
import pytest
from osgeo import gdal
from support import (
    column,
    read_layer,
    read_raster,
    spots,
    square,
    write_cloud,
    write_layer,
    write_raster,
)

from forestline.core.errors import ForestlineError
from forestline.core.settings import Attributes, Execution, Points
from forestline.core.workflows.stand_attributes import stand_attributes
from forestline.core.workflows.stand_features import stand_features
from forestline.core.workflows.volume import volume_model


@pytest.fixture
def cloud():
    x, y = np.random.default_rng(0).integers(0, (6400, 3200), (40_000, 2)).T / 100
    height = np.where(np.arange(len(x)) % 4, np.random.default_rng(1).uniform(10, 20, len(x)), 0)
    return write_cloud("p.laz", x, y, 300 + 0.4 * y + height, np.where(height, 1, 2))


def test_features_without_near_infrared(cloud):
    stand_features(Points(cloud), output="a.tif")
    stand_features(Points(cloud), output="b.tif", execution=Execution(35))
    height, density = read_raster("a.tif")
    assert height.shape == (8, 16)
    assert height == pytest.approx(18, abs=0.4)  # 15 % of all returns are a fifth of the 75 %.
    assert density == pytest.approx(75, abs=4)
    assert np.array_equal(read_raster("a.tif"), read_raster("b.tif"))


def test_hardwood_from_an_image_or_from_the_points(cloud):
    columns = np.arange(128)
    near_infrared = np.select([columns < 44, columns < 96], [210, 120], 60)
    image = np.stack(
        [np.tile(band, (64, 1)) for band in (near_infrared, columns * 0 + 60, columns)]
    )
    stand_features(
        Points(cloud), cir=write_raster("c.tif", image.astype(np.uint8), 0.5), output="a.tif"
    )
    assert (read_raster("a.tif")[2] == [100] * 5 + [50] + [0] * 10).all()
    las = laspy.convert(laspy.read(cloud), point_format_id=8)
    las.nir, las.red = (
        np.where(las.x - las.header.mins[0] < 24, 50_000, 25_000),
        np.full(len(las), 12_000),
    )
    las.write("nir.laz")
    stand_features(Points("nir.laz"), output="b.tif")
    assert read_raster("b.tif")[2].mean(axis=0) == pytest.approx([75] * 6 + [0] * 10, abs=3)


def test_species_and_slope(cloud):
    """The west is hardwood, and a quarter of all returns are from the ground."""
    las = laspy.convert(laspy.read(cloud), point_format_id=8)
    las.nir = np.where(las.x - las.header.mins[0] < 32, 50_000, 25_000)
    las.red = np.full(len(las), 12_000)
    las.write("nir.laz")
    stand_features(Points("nir.laz"), output="points.tif")
    stand_features(Points(cloud), output="none.tif")
    # In the image, the gap in the east has bright grass.
    heights, near_infrared = np.full((32, 64), 15.0), np.full((32, 64), 120)
    heights[:, 52:], near_infrared[:, :32], near_infrared[:, 52:] = 0, 210, 210
    image = write_raster("c.tif", np.stack([near_infrared, 0 * near_infrared + 60]).astype("u1"))
    stand_features(Points(cloud), cir=image, output="image.tif")
    shapes = [square(0, 0, 32, 32), square(16, 0, 48, 32), square(32, 0, 64, 32)]
    given = write_layer("s.gpkg", shapes), write_raster("h.tif", heights)
    dtm = write_raster("t.tif", 0.3 * np.arange(64) + 0.4 * np.arange(32)[:, None])
    for features in ("points.tif", "image.tif"):
        stand_attributes(*given, features=features, dtm=dtm, output="o.gpkg")
        assert [row["species"] for row in read_layer("o.gpkg")] == ["broadleaf", "mixed", "conifer"]
        assert column("o.gpkg", "hardwood") == pytest.approx([100, 50, 0], abs=2)
        assert column("o.gpkg", "slope_pct") == pytest.approx([50] * 3, abs=0.1)
    centimetres = given[0], write_raster("cm.tif", 100 * heights)
    stand_attributes(*centimetres, height_unit="centimetre", dtm=dtm, output="o.gpkg")
    assert column("o.gpkg", "slope_pct") == pytest.approx([50] * 3, abs=0.1)
    gap = write_layer("gap.gpkg", [square(54, 0, 64, 32)])
    stand_attributes(gap, given[1], features="points.tif", output="o.gpkg")
    assert [(row["cover"], row["species"]) for row in read_layer("o.gpkg")] == [(0, None)]
    gdal.Translate("west.tif", "points.tif", srcWin=(0, 0, 9, 8))
    stand_attributes(*given, features="west.tif", output="o.gpkg")
    assert [row["species"] is None for row in read_layer("o.gpkg")] == [False, False, True]
    result = stand_attributes(*given, features="none.tif", output="o.gpkg")
    assert [row["species"] for row in read_layer("o.gpkg")] == [None] * 3
    assert any("species were left empty" in text for text in result.warnings)


def test_attributes_by_hand():
    heights = np.zeros((50, 100))
    heights[:, :30], heights[:, 30:40] = 20, 1
    trees = [30, 28, 26, 24, 22, 20, 19, 12, 10, 9]
    shapes = [
        square(0, 0, 50, 50),
        square(50, 0, 100, 50),
        square(0, 0, 10, 50),
        square(90, 0, 110, 50),
        square(200, 0, 210, 9),
    ]
    result = stand_attributes(
        write_layer(
            "s.gpkg", shapes, owner=["O'Neil; <b>", "b", "c", "d", "e"], cover=[1, 2, 3, 4, 5]
        ),
        write_raster("h.tif", heights),
        trees=write_layer(
            "t.gpkg", spots((2 + 4.5 * n, 4.9 * n + 1) for n in range(10)), height=trees
        ),
        output="a.gpkg",
        execution=Execution(16),
    )
    full, bare, overlapping, half_out, outside = read_layer("a.gpkg")
    expected = {
        "area_ha": 0.25,
        "trees_ha": 40,
        "h_mean": 20,
        "h_upper": 29,
        "h_second": 19,
        "h_std": 50.6**0.5,
        "cover": 60,
        "vol_int": 30_500,
        "vol_int_ha": 122_000,
        "cover_old": 1,
    }
    assert {name: full[name] for name in expected} == pytest.approx(expected)
    assert (full["growth"], full["owner"]) == ("timber", "O'Neil; <b>")
    assert [bare[n] for n in ("trees", "cover", "h_mean", "h_upper", "h_std", "growth")] == [
        0,
        0,
    ] + [None] * 4
    assert (overlapping["trees"], overlapping["h_upper"], overlapping["h_second"]) == (2, 30, None)
    assert (half_out["data_pct"], outside["data_pct"], outside["cover"], outside["trees"]) == (
        50,
        0,
        None,
        None,
    )
    assert any("1 polygon lies outside" in warning for warning in result.warnings)


def test_plot_centres_need_a_radius_and_stands_must_lie_on_the_raster():
    ndsm, plots = (
        write_raster("h.tif", np.full((50, 50), 5.0)),
        write_layer("p.gpkg", spots([(25, 25)])),
    )
    stand_attributes(plots, ndsm, Attributes(plot_radius=15), output="a.gpkg")
    (plot,) = read_layer("a.gpkg")
    assert (plot["area_ha"], plot["vol_int_ha"]) == pytest.approx(
        (np.pi * 0.0225, 50_000), rel=1e-4
    )
    with pytest.raises(ForestlineError, match="give a plot radius"):
        stand_attributes(plots, ndsm, output="a.gpkg")
    with pytest.raises(ForestlineError, match="does not overlap"):
        stand_attributes(write_layer("far.gpkg", [square(900, 0, 950, 50)]), ndsm, output="a.gpkg")


def plots(count=12):
    rng = np.random.default_rng(0)
    a, b, c = rng.uniform(1, 9, (3, count))
    return {
        "a": a,
        "b": b,
        "c": c,
        "twice": 2 * a + 1,
        "volume": 30 + 12 * a + 2 * b * c + rng.normal(0, 5, count),
    }


def test_the_fit_matches_refitting_without_each_plot_and_flags_extrapolation():
    table = plots()
    design = np.column_stack([np.ones(12), table["a"], table["b"] * table["c"]])

    def solve(rows):
        return np.linalg.lstsq(design[rows], table["volume"][rows], rcond=None)[0]

    left_out = [design[n] @ solve(np.arange(12) != n) for n in range(12)]
    stands = write_layer(
        "s.gpkg", [square(0, 0, 200, 100)] * 3, a=[5, 50, None], b=[4] * 3, c=[6] * 3
    )
    layer = write_layer("p.gpkg", spots([(0, 0)] * 12), **table)
    found = volume_model(
        layer, "volume", ["a", "b*c"], stands=stands, output="v.gpkg", report="r.html"
    ).figures
    assert found["LOO_R"] == pytest.approx(np.corrcoef(left_out, table["volume"])[0, 1])
    assert found["LOO_RMSE"] == pytest.approx(np.sqrt(np.mean((left_out - table["volume"]) ** 2)))
    first = read_layer("v.gpkg")[0]
    assert (first["predicted"], first["total"]) == pytest.approx(
        solve(slice(None)) @ [1, 5, 24] * np.array([1, 2])
    )
    assert [row["outside"] for row in read_layer("v.gpkg")] == [0, 1, None]
    assert "<svg" in Path("r.html").read_text(encoding="utf-8")


def test_plots_with_only_positions_take_their_stands_predictors():
    stands = write_layer(
        "s.gpkg", [square(10 * n, 0, 10 * n + 10, 10) for n in range(5)], a=[1, 2, 4, 8, 9]
    )
    rows = [
        f"{p.x};{p.y};{v}".replace(".", ",")
        for p, v in zip(spots((10 * n + 5, 5) for n in range(6)), (13, 16, 22, 34, 37, 99))
    ]
    Path("p.csv").write_text("\n".join(["X;Y;Vorrat", *rows]))
    found = volume_model("p.csv", "vorrat", ["a"], stands=stands, output="v.gpkg").figures
    assert (found["PLOT_COUNT"], found["EQUATION"]) == (5, "vorrat = 10 +3 * a")
    assert column("v.gpkg", "predicted") == pytest.approx([13, 16, 22, 34, 37])


@pytest.mark.parametrize(
    ("count", "predictors", "message"),
    [
        (4, ["a", "b"], "too few plots"),
        (12, ["a", "b", "twice"], "a, twice are collinear"),
        (12, ["d"], "no column 'd'"),
    ],
)
def test_models_that_cannot_be_fitted(count, predictors, message):
    with pytest.raises(ForestlineError, match=rf"p\.gpkg.*{message}"):
        volume_model(
            write_layer("p.gpkg", spots([(0, 0)] * count), **plots(count)),
            "volume",
            predictors,
            output="v.gpkg",
        )
    assert not Path("v.gpkg").exists()
