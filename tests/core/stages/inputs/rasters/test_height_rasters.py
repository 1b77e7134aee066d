"""Canopy heights with voids, in other units, or not above the ground."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from support import SOUTH, WEST, read_raster, woodland, write_raster

from forestline.core.errors import ForestlineError
from forestline.core.io.crs import FOOT, US_FOOT, Crs
from forestline.core.io.gdal_errors import quietly
from forestline.core.io.height_units import unit_in_words
from forestline.core.io.points.las_crs import las_crs
from forestline.core.io.rasters.reader import open_raster
from forestline.core.settings import Execution, Heights
from forestline.core.workflows.criteria import minimum_height
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.surfaces import height_model

HEIGHTS = woodland().round(1)
PLATEAU = np.zeros(HEIGHTS.shape)
PLATEAU[:, :70] = 20
PLATEAU[30:34, 30:34] = 0
CHANCE = np.random.default_rng(3).random(HEIGHTS.shape)


def tall(values, height=2.05, cell=1.0, epsg=32632, **options):
    """Return the mask of the cells that reach a height, and the warnings."""
    path = values if isinstance(values, str) else write_raster("h.tif", values, cell, -9999, epsg)
    result = minimum_height(path, height, output="m.tif", **options)
    return read_raster("m.tif"), " ".join(result.warnings)


def forest(values, **options):
    heights = Heights(write_raster("h.tif", values, nodata=-9999), **options)
    delineate_forest(heights, mask="m.tif", output="f.gpkg")
    return read_raster("m.tif")


def test_pinholes_are_filled():
    assert np.mean(forest(np.where(CHANCE < 0.1, -9999, HEIGHTS)) == forest(HEIGHTS)) > 0.99


def test_pinholes_in_a_closed_canopy_are_not_open_land():
    found, warnings = tall(np.where(CHANCE < 0.1, -9999, HEIGHTS + 5)[:, :60])
    assert (found[1:-1] == 1).all()
    assert "NO_DATA_IS_OPEN" not in warnings


@pytest.mark.parametrize("tile_size", [0, 20])
def test_data_grows_neither_outwards_nor_into_a_lake(tile_size):
    unknown = np.ones(HEIGHTS.shape, bool)
    unknown[1:-1, 1:-1] = False
    unknown[30:39, 30:39] = True
    values = np.where(unknown, -9999, HEIGHTS)
    values[60:68, 30:38] = -9999
    found, _ = tall(values, execution=Execution(tile_size=tile_size))
    assert np.array_equal(found == 255, unknown)


@pytest.mark.parametrize("values", [HEIGHTS, HEIGHTS[:, :60], PLATEAU])
def test_open_land_as_no_data(values):
    cut = np.where(values < 2, -9999, values)
    found, warnings = tall(cut)
    assert "NO_DATA_IS_OPEN" in warnings
    assert np.array_equal(found == 255, values < 2)
    assert np.array_equal(forest(cut, no_data_is_open=True), forest(values))


def test_blocks_that_a_sparse_file_leaves_out_are_open_too():
    values = np.full((1100, 1100), -9999.0)
    values[:120, :120] = np.where(HEIGHTS > 0, HEIGHTS, -9999)
    dense = write_raster("d.tif", values, nodata=-9999)
    gdal.Translate("s.tif", dense, creationOptions=["SPARSE_OK=YES", "TILED=YES"]).FlushCache()
    assert np.array_equal(tall("s.tif", no_data_is_open=True)[0], values > 2)


def test_a_mosaics_missing_tile_is_unknown():
    corners = [(WEST, SOUTH), (WEST + 120, SOUTH + 120)]
    parts = [write_raster(f"{n}.tif", HEIGHTS, corner=at) for n, at in enumerate(corners)]
    gdal.BuildVRT("all.vrt", parts).FlushCache()
    found, _ = tall("all.vrt")
    assert (found[:120, :120] == 255).all()
    assert np.array_equal(found[120:, :120], HEIGHTS > 2)


@pytest.mark.parametrize("cell", [1, 2])
def test_a_tile_that_an_inner_mosaic_lacks_is_unknown(cell):
    Path("R&D").mkdir()
    corners = [(WEST, SOUTH), (WEST + 120, SOUTH + 120), (WEST - 120, SOUTH)]
    *inner, west = (write_raster(f"R&D/{n}.tif", HEIGHTS, corner=c) for n, c in enumerate(corners))
    gdal.BuildVRT("R&D/inner.vrt", inner).FlushCache()
    gdal.BuildVRT("R&D/middle.vrt", ["R&D/inner.vrt"]).FlushCache()
    gdal.BuildVRT("all.vrt", ["R&D/middle.vrt", west], xRes=cell, yRes=cell).FlushCache()
    missing = np.kron([[1, 1, 0], [0, 0, 1]], np.ones((120 // cell,) * 2))
    assert np.array_equal(tall("all.vrt")[0] == 255, missing)


@pytest.mark.parametrize("nodata", [None, -9999])
@pytest.mark.parametrize("apart", [120, 5000])
@pytest.mark.parametrize("nested", [False, True])
def test_a_mosaic_that_has_lost_a_file_is_refused(nested, apart, nodata):
    for name, west in (("here.tif", WEST), ("gone.tif", WEST + apart)):
        write_raster(name, HEIGHTS, corner=(west, SOUTH), nodata=nodata)
    gdal.BuildVRT("inner.vrt", ["here.tif", "gone.tif"]).FlushCache()
    gdal.BuildVRT("outer.vrt", ["inner.vrt"]).FlushCache()
    Path("gone.tif").unlink()
    with pytest.raises(ForestlineError, match=r"er\.vrt: .*gone\.tif"):
        tall("outer.vrt" if nested else "inner.vrt")


def test_a_lost_file_is_named_also_to_a_thread_that_gdal_does_not_tell():
    for name, west in (("here.tif", WEST), ("gone.tif", WEST + 120)):
        write_raster(name, HEIGHTS, corner=(west, SOUTH), nodata=-9999)
    gdal.BuildVRT("inner.vrt", ["here.tif", "gone.tif"]).FlushCache()
    gdal.BuildVRT("outer.vrt", ["inner.vrt"]).FlushCache()
    Path("gone.tif").unlink()
    file = open_raster("outer.vrt")
    of_another_thread = gdal.Open(file.path)
    with quietly():
        of_another_thread.ReadAsArray()
    with pytest.raises(ForestlineError, match=r"outer\.vrt: .*gone\.tif"):
        file.read(file.grid(), file.crs)


@pytest.mark.parametrize(("unit", "factor"), [("decimetre", 10), ("millimetre", 1000)])
def test_small_units(unit, factor):
    values = np.rint(HEIGHTS * factor).astype("i2")
    with pytest.raises(ForestlineError, match=f"HEIGHT_UNIT=.*{unit}"):
        tall(values)
    assert np.array_equal(tall(values, 10.05, height_unit=unit)[0], HEIGHTS > 10.05)


def test_feet_that_only_the_positions_imply():
    found, warnings = tall(HEIGHTS / FOOT, 10.05, 1 / FOOT, 2992)
    assert np.array_equal(found, HEIGHTS > 10.05)
    assert "taken as feet" in warnings
    with pytest.raises(ForestlineError, match="tall trees in metres or low ones in feet"):
        tall(HEIGHTS * 1.9, cell=1 / FOOT, epsg=2992)
    assert "HEIGHT_UNIT" in tall(HEIGHTS / FOOT)[1]


def test_a_height_model_from_implied_feet():
    dsm = write_raster("s.tif", 900 + HEIGHTS / FOOT, 1 / FOOT, epsg=2992)
    dtm = write_raster("t.tif", 900 + 0 * HEIGHTS, 1 / FOOT, epsg=2992)
    height_model(dsm, dtm, output="h.tif")
    np.testing.assert_allclose(read_raster("h.tif"), HEIGHTS, atol=0.01)


def test_spellings_of_units():
    spellings = {
        US_FOOT: ["Foot_US", "US Survey Feet", "ftUS", "us-ft", "U.S. Foot", "survey_ft"],
        FOOT: ["ft.", "Feet", "NAVD88 - Geoid12B (Feet)", "International Foot"],
        0.1: ["dm", "Decimeters"],
        1.0: ["m", "Mètres", "meters above ground"],
        None: ["", "%", "unknown", "left"],
    }
    for unit, texts in spellings.items():
        assert [unit_in_words(text) for text in texts] == [unit] * len(texts)


@pytest.mark.parametrize(
    "layout",
    [
        '{open},VERT_CS["h",VERT_DATUM["d",2005],UNIT["foot",0.3048]]]',
        '{open}],VERTCS["h",VDATUM["d"],PARAMETER["Direction",1.0],UNIT["Foot",0.3048]]',
        '{open}] VERT_CS["h",VERT_DATUM["d",2005],UNIT["Feet",1.0]]',
        'COMPD_CS["c",{open}],VERT_CS["h",VERT_DATUM["d",2005],UNIT["foot",1]]]',
        "+proj=utm +zone=32 +datum=WGS84 +vunits=ft",
    ],
)
def test_oddly_declared_vertical_units_of_points(layout):
    plain = Crs.chosen("EPSG:32632")
    wkt = layout.format(open=plain.reference().ExportToWkt()[:-1])
    crs = las_crs(wkt.encode(), b"", b"", b"", True)
    assert (crs.unit, crs.vertical_unit) == (1, FOOT)
    assert crs.wkt
    assert crs.agrees_with(plain)


@pytest.mark.parametrize("land", [0, 4, -4, 25, "river"])
def test_lowland_surface_models(land):
    land_height = np.where(np.arange(120) < 118, 4, 0) if land == "river" else land
    assert ("surface model" in tall(HEIGHTS + land_height)[1]) == (land != 0)


def test_real_heights_raise_no_doubt(data):
    for path in [*data.glob("*/height.tif"), *data.glob("cauaxi/*.tif")]:
        warnings = tall(str(path))[1]
        assert not any(word in warnings for word in ("HEIGHT_UNIT", "IS_OPEN", "surface model"))
