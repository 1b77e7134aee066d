"""Rasters and vectors as users bring them."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from shapely.geometry import MultiPolygon, Polygon
from support import (
    SOUTH,
    WEST,
    column,
    read_layer,
    read_raster,
    square,
    woodland,
    write_layer,
    write_raster,
)

from forestline.core.errors import ForestlineError
from forestline.core.forest.reasons import Reason
from forestline.core.io.crs import FOOT
from forestline.core.settings import Heights
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.surfaces import height_model

HEIGHTS = woodland().round(2)
HOLE = np.zeros(HEIGHTS.shape, bool)
HOLE[20:45, 10:40] = True


def reasons(ndsm, exclude=None, **options):
    result = delineate_forest(
        Heights(ndsm, **options), exclude=exclude, reasons="r.tif", output="f.gpkg"
    )
    return read_raster("r.tif"), " ".join(result.warnings)


@pytest.fixture
def clean():
    return reasons(write_raster("clean.tif", np.where(HOLE, np.nan, HEIGHTS), nodata=np.nan))[0]


@pytest.mark.parametrize("value", [-9999, -1, 255, 3.4e38, -3.4028234663852886e38, np.nan, -np.inf])
@pytest.mark.parametrize("declared", [True, False])
def test_any_no_data_value(clean, value, declared):
    ndsm = write_raster("h.tif", np.where(HOLE, value, HEIGHTS), nodata=value if declared else None)
    if value == -1 and not declared:  # Terrain errors give such heights, so they are open land.
        assert (reasons(ndsm)[0] != 255).all()
    else:
        assert np.array_equal(reasons(ndsm)[0], clean)
    assert np.array_equal(clean == 255, HOLE)


@pytest.mark.parametrize("told_by", ["scale", "unit", "parameter"])
def test_integer_heights(clean, told_by):
    write_raster("h.tif", np.where(HOLE, 65535, np.rint(100 * HEIGHTS)).astype("u2"), nodata=65535)
    dataset = gdal.Open("h.tif", gdal.GA_Update)
    dataset.GetRasterBand(1).SetScale(0.01 if told_by == "scale" else 1)
    dataset.GetRasterBand(1).SetUnitType("cm" if told_by == "unit" else "")
    del dataset
    assert np.array_equal(
        reasons("h.tif", height_unit="centimetre" if told_by == "parameter" else "auto")[0], clean
    )


def test_south_up_mosaics_and_feet(clean):
    values = np.where(HOLE, np.nan, HEIGHTS)
    assert np.array_equal(
        reasons(write_raster("up.tif", values[::-1], place=(WEST, 1, 0, SOUTH, 0, 1)))[0], clean
    )
    parts = [
        write_raster(f"{n}.tif", values[:, n : n + 60], nodata=np.nan, corner=(WEST + n, SOUTH))
        for n in (0, 60)
    ]
    gdal.BuildVRT("all.vrt", parts).FlushCache()
    assert np.array_equal(reasons("all.vrt")[0], clean)
    found, warnings = reasons(write_raster("feet.tif", values, 1 / FOOT, epsg=2992))
    assert np.array_equal(found, clean)
    assert "Metres were assumed" in warnings
    assert gdal.Open("r.tif").GetGeoTransform() == pytest.approx(
        gdal.Open("feet.tif").GetGeoTransform(), abs=1e-4
    )


@pytest.mark.parametrize("cells", [(1, 0.5), (0.1, 0.1)])
def test_cells_that_are_not_square_or_very_small(cells):
    expected = reasons(write_raster("clean.tif", HEIGHTS))[0] <= 3
    fine = HEIGHTS.repeat(round(1 / cells[1]), 0).repeat(round(1 / cells[0]), 1)
    found, warnings = reasons(
        write_raster("h.tif", fine, place=(WEST, cells[0], 0, SOUTH + 120, 0, -cells[1]))
    )
    step = round(1 / cells[1])
    assert np.mean((found[step // 2 :: step, step // 2 :: step] <= 3) == expected) > 0.985
    assert ("resampled to square cells" in warnings) == (cells[0] != cells[1])


@pytest.mark.parametrize("epsg", [32632, 3035, 4326])
def test_a_second_raster_on_another_grid_and_crs(epsg):
    def plane(cell, west, south, side):
        y, x = np.mgrid[
            south + side - cell / 2 : south : -cell, west + cell / 2 : west + side : cell
        ]
        return 500 + 0.3 * x + 0.1 * y

    write_raster("wide.tif", plane(2.5, -31.3, -28.1, 200), 2.5, corner=(WEST - 31.3, SOUTH - 28.1))
    gdal.Warp(
        "dtm.tif",
        "wide.tif",
        dstSRS=f"EPSG:{epsg}",
        resampleAlg="bilinear",
        dstNodata=-1,
        errorThreshold=0,
    )
    result = height_model(
        write_raster("dsm.tif", plane(1, 0, 0, 120) + HEIGHTS), "dtm.tif", output="h.tif"
    )
    np.testing.assert_allclose(read_raster("h.tif"), HEIGHTS, atol=0.03)
    assert "resampled to the grid of" in result.warnings[0]


def cut_off():
    Path("bad.tif").write_bytes(Path(write_raster("whole.tif", HEIGHTS)).read_bytes()[:30_000])


FAULTS = {
    "a DSM": (lambda: write_raster("bad.tif", HEIGHTS + 640), "surface model"),
    "centimetres": (lambda: write_raster("bad.tif", HEIGHTS * 100), "centimetres"),
    "degrees": (
        lambda: write_raster("bad.tif", HEIGHTS, 1e-5, epsg=4326, corner=(9, 47)),
        "degrees",
    ),
    "unstated degrees": (lambda: write_raster("bad.tif", HEIGHTS, 1e-5, epsg=0), "cells are 1e-05"),
    "only no data": (lambda: write_raster("bad.tif", HEIGHTS * np.nan), "every cell is no data"),
    "cut off": (cut_off, "cut off|cannot be opened"),
    "missing": (lambda: None, "cannot be opened"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_refusals_name_the_file_and_the_cause(fault):
    FAULTS[fault][0]()
    with pytest.raises(ForestlineError, match=rf"bad\.tif: .*({FAULTS[fault][1]}).*\. [A-Z].*\.$"):
        reasons("bad.tif")
    assert not Path("r.tif").exists()


def test_layers_that_do_not_overlap():
    ndsm = write_raster("h.tif", HEIGHTS)
    for options in (
        {"dtm": write_raster("far.tif", HEIGHTS, corner=(0, 0))},
        {"exclude": write_layer("far.gpkg", [square(900, 0, 950, 50)])},
    ):
        with pytest.raises(ForestlineError, match=r"far\.\w+: it does not overlap .*h\.tif"):
            reasons(ndsm, **options)


def test_a_mosaics_source_is_an_input_too():
    gdal.BuildVRT("all.vrt", [write_raster("r.tif", HEIGHTS)]).FlushCache()
    with pytest.raises(ForestlineError, match="would overwrite an input"):
        reasons("all.vrt")


def test_invalid_and_multipart_polygons_in_another_crs():
    bow_tie = Polygon(
        [(WEST + x, SOUTH + y) for x, y in ((10, 10), (50, 30.2), (50, 10), (10, 30.2))]
    )
    overlapping = MultiPolygon([square(10, 60, 30, 80), square(20, 70, 40, 90)])
    write_layer("e.gpkg", [MultiPolygon([bow_tie]), overlapping])
    gdal.VectorTranslate("degrees.gpkg", "e.gpkg", dstSRS="EPSG:4326")
    excluded = reasons(write_raster("h.tif", HEIGHTS), "degrees.gpkg")[0] == Reason.EXCLUDED
    assert excluded[:80].sum() == 700
    assert excluded[80:].sum() == pytest.approx(404, abs=8)


@pytest.mark.parametrize("name", ["forêt 1.shp", "f.geojson", "it's.gpkg"])
def test_other_output_formats(name):
    ndsm = Heights(write_raster("h.tif", HEIGHTS))
    for _ in range(2):
        hectares = delineate_forest(ndsm, output=f"out/{name}", mask="out/m.img").figures[
            "FOREST_HA"
        ]
    assert (
        column(f"out/{name}", "area_ha").sum()
        == pytest.approx(hectares)
        == read_raster("out/m.img").sum() / 1e4
    )
    assert not list(Path("out").glob(".*"))


def test_real_odd_rasters(data):
    assert (reasons(data / "odd" / "height_huge_nodata.tif")[0] == 255).any()
    assert read_layer("f.gpkg")
    height_model(data / "odd" / "steep_dsm.tif", data / "odd" / "steep_dtm.tif", output="h.tif")
    assert 30 < np.nanmax(read_raster("h.tif")) < 50
    assert gdal.Open("h.tif").GetGeoTransform() == pytest.approx(
        gdal.Open(str(data / "odd" / "steep_dsm.tif")).GetGeoTransform(), abs=1e-6
    )
    for name, cause in (
        ("height_all_nodata", "no data"),
        ("height_degrees", "degrees"),
        ("steep_dsm", "surface model"),
    ):
        with pytest.raises(ForestlineError, match=cause):
            reasons(data / "odd" / f"{name}.tif")
