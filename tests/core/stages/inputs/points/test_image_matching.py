"""Points that lie on the canopy alone, and the terrain model that they need."""

import numpy as np
import pytest
import scenes
from demo_survey import EPSG, SOUTH, WEST
from point_cases import wkt, write
from support import read_raster, write_cloud, write_raster

from forestline.core.errors import ForestlineError
from forestline.core.settings import Points
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.layers import vertical_layers
from forestline.core.workflows.stand_features import stand_features
from forestline.core.workflows.surfaces import base_rasters

SIDE = 120
MIDDLE = np.s_[40:80, 40:80]


def drone(wood=80, lift=0.0, ground_class=False):
    x, y, z, _ = scenes.matched_surface(np.random.default_rng(0), SIDE, wood)
    classes = np.where(ground_class & ((z < 307) | (x % 9 < 0.2)), 2, 1)
    return write_cloud("drone.laz", x, y, z + lift, classes)


def dtm(cell=2.0, columns=SIDE + 20):
    x = (np.arange(columns / cell) + 0.5) * cell - 10
    values = np.tile(300 + 0.05 * x, (round((SIDE + 20) / cell), 1))
    return write_raster("dtm.tif", values, cell, corner=(WEST - 10, SOUTH - 10))


def test_without_a_terrain_model_the_user_is_warned():
    result = base_rasters(Points(drone()), ndsm="h.tif")
    assert "seems to come from image matching" in " ".join(result.warnings)


@pytest.mark.parametrize("ground_class", [False, True])
def test_with_one_the_trees_have_their_height_and_are_forest(ground_class):
    points = Points(drone(ground_class=ground_class), dtm=dtm())
    result = base_rasters(points, ndsm="h.tif", buildings="b.tif")
    heights = read_raster("h.tif")
    assert np.max(heights[MIDDLE]) == pytest.approx(27, abs=0.3)
    assert np.min(heights[MIDDLE]) > 17
    assert np.nanmax(heights[:, :5]) < 0.3
    assert not (read_raster("b.tif") == 1).any()
    assert "seems to come from" not in " ".join(result.warnings)
    delineate_forest(points, mask="m.tif")
    forest = read_raster("m.tif") == 1
    assert forest[30:-30, 30:-30].all()
    assert not forest[:, :10].any()
    stand_features(points, output="f.tif")
    assert np.median(read_raster("f.tif")[0, 10:20, 10:20]) == pytest.approx(25.5, abs=1)
    vertical_layers(points, output="l.tif")
    assert (read_raster("l.tif")[4:8, 4:8] == 1).all()


@pytest.mark.parametrize(
    ("wood", "lift"), [(80, 47), (80, -30), (80, 2), (80, -2), (300, 47), (300, -30)]
)
def test_another_height_datum_is_refused(wood, lift):
    with pytest.raises(ForestlineError, match=r"dtm\.tif: .* do not share a height datum"):
        base_rasters(Points(drone(wood, lift), dtm=dtm()), ndsm="h.tif")


def test_closed_forest_alone_cannot_show_the_datum():
    result = base_rasters(Points(drone(wood=300), dtm=dtm()), ndsm="h.tif")
    assert "No open land shows" in " ".join(result.warnings)


def test_land_outside_the_terrain_model_has_no_data():
    result = base_rasters(Points(drone(), dtm=dtm(columns=70)), ndsm="h.tif")
    assert np.isnan(read_raster("h.tif")[:, 61:]).all()
    assert np.isfinite(read_raster("h.tif")[2:-2, 2:58]).all()
    assert "are outside dtm.tif" in " ".join(result.warnings)


def test_a_laser_survey_with_its_own_terrain_gives_its_own_map(qgis, cloud, clean):
    assert "image matching" not in clean[2]
    points = [write("p.laz", cloud, wkt(EPSG))]
    qgis.run("baserasters", POINTS=points, DTM="dtm.tif")
    qgis.run("delineateforest", POINTS=points, DTM="dtm.tif", MASK="m.tif")
    assert np.mean(read_raster("m.tif") == clean[0]) > 0.995
    qgis.run("baserasters", POINTS=points, TERRAIN="dtm.tif", NDSM="h.tif", TILE_SIZE=23)
    assert np.nanmedian(abs(read_raster("h.tif") - clean[1])) < 0.01
