"""Web Mercator gives the lengths and areas of a local CRS."""

import numpy as np
import pytest
from osgeo import gdal
from shapely.geometry import box
from support import (
    SOUTH,
    WEST,
    column,
    read_layer,
    read_raster,
    woodland,
    write_cloud,
    write_layer,
    write_raster,
)

from forestline.core.errors import ForestlineError
from forestline.core.io.crs import Crs
from forestline.core.settings import Heights, Points
from forestline.core.workflows.boundary_accuracy import boundary_accuracy
from forestline.core.workflows.criteria import minimum_height
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.surfaces import base_rasters

SIXTY_NORTH = (1_000_000, 8_399_738)
SCALE = 0.501  # The cosine of 60°, and a little more on the ellipsoid.


def test_forest_from_rasters():
    local = delineate_forest(Heights(write_raster("l.tif", woodland())), output="l.gpkg")
    heights, terrain = (
        write_raster(name, values, 1 / SCALE, epsg=3857, corner=SIXTY_NORTH)
        for name, values in (("h.tif", woodland()), ("t.tif", 0 * woodland()))
    )
    result = delineate_forest(Heights(heights, terrain), output="f.gpkg", mask="m.tif")
    assert result.figures["FOREST_HA"] == pytest.approx(local.figures["FOREST_HA"], rel=0.002)
    assert "That was corrected" in result.warnings[0]
    assert "resampled" not in " ".join(result.warnings)
    assert gdal.Open("m.tif").GetGeoTransform() == pytest.approx(
        gdal.Open(heights).GetGeoTransform(), abs=1e-4
    )
    gdal.VectorTranslate("equal_area.gpkg", "f.gpkg", dstSRS="EPSG:3035").FlushCache()
    true = sum(row["shape"].area for row in read_layer("equal_area.gpkg"))
    assert column("f.gpkg", "area_ha").sum() == pytest.approx(true / 1e4, rel=0.003)


def test_points_keep_their_heights_and_get_true_cells():
    x, y = np.random.default_rng(0).random((2, 20_000)) * 120
    z = np.where((x > 40) & (x < 60), 115.0, 100.0)
    east, north = x + SIXTY_NORTH[0] - WEST, y + SIXTY_NORTH[1] - SOUTH
    cloud = write_cloud("a.laz", east, north, z, np.where(z > 100, 5, 2), epsg=3857)
    base_rasters(Points(cloud), ndsm="h.tif")
    assert np.nanmax(read_raster("h.tif")) == pytest.approx(15, abs=0.1)
    west, cell, *_ = gdal.Open("h.tif").GetGeoTransform()
    assert cell == pytest.approx(1 / SCALE)
    assert west == pytest.approx(SIXTY_NORTH[0], abs=cell)


def test_layers_alone():
    x, y = SIXTY_NORTH
    layer = write_layer("a.gpkg", [box(x, y, x + 200, y + 200)], 3857)
    other = write_layer("b.gpkg", [box(x + 100, y, x + 300, y + 200)], 3857)
    boundary_accuracy(layer, other, errors="e.gpkg")
    on_map = sum(row["shape"].length for row in read_layer("e.gpkg"))
    assert column("e.gpkg", "length").sum() == pytest.approx(SCALE * on_map, rel=1e-3)


def test_an_extent_that_no_one_scale_fits_is_refused():
    heights = write_raster("h.tif", np.zeros((900, 2)), 1000, epsg=3857, corner=SIXTY_NORTH)
    with pytest.raises(ForestlineError, match="varies too much"):
        minimum_height(heights, output="m.tif")


@pytest.mark.parametrize(("code", "place"), [(32632, (8e5, 5e6)), (2154, (0, 0))])
def test_a_local_crs_keeps_its_unit_even_far_from_home(code, place):
    assert Crs.chosen(f"EPSG:{code}").true_to_scale(place * 2).unit == 1
