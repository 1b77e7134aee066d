"""Inputs that overlap, fall short of each other, or differ in units."""

import numpy as np
import pytest
from osgeo import gdal
from shapely.geometry import Point
from support import (
    SOUTH,
    WEST,
    column,
    read_layer,
    read_raster,
    spots,
    square,
    woodland,
    write_layer,
    write_raster,
)

from forestline.core.errors import ForestlineError
from forestline.core.settings import Attributes, Features, Points, Segmentation
from forestline.core.workflows.boundary_accuracy import boundary_accuracy
from forestline.core.workflows.crowns import tree_crowns
from forestline.core.workflows.layers import vertical_layers
from forestline.core.workflows.mask_accuracy import mask_accuracy
from forestline.core.workflows.segmentation import segment_stands
from forestline.core.workflows.stand_attributes import stand_attributes
from forestline.core.workflows.stand_features import stand_features
from forestline.core.workflows.terrain_accuracy import terrain_accuracy
from forestline.core.workflows.tree_accuracy import tree_accuracy
from forestline.core.workflows.volume import volume_model


def warned(result, text):
    return any(text in warning for warning in result.warnings)


@pytest.mark.parametrize("epsg", [3857, 32632])
def test_layers_in_a_distorting_crs_get_a_warning(epsg):
    shapes = [square(20 * n, 0, 20 * n + 10, 10) for n in range(5)]
    layer = write_layer("s.gpkg", shapes, epsg, h=[1, 2, 3, 4, 5], v=[2, 5, 6, 9, 9])
    for result in (volume_model(layer, "v", ["h"], stands=layer), boundary_accuracy(layer, layer)):
        assert warned(result, "distorts areas") == (epsg == 3857)


def test_a_road_polygon_narrower_than_a_cell_parts_stands():
    roads = write_layer("r.gpkg", [square(98.5, -9, 101.5, 209)])
    segment_stands(
        Segmentation("lirga"),
        ndsm=write_raster("h.tif", np.full((50, 50), 9.0), 4),
        roads=roads,
        output="s.gpkg",
    )
    assert column("s.gpkg", "area_m2").tolist() == [20_000, 20_000]


def test_a_reference_with_one_class_gets_a_warning():
    cells = np.eye(9, dtype="u1")
    mask, text = write_raster("m.tif", cells), "the reference has only one class"
    assert not warned(mask_accuracy(mask, mask), text)
    assert warned(mask_accuracy(mask, write_raster("r.tif", 0 * cells)), text)


def test_overlapping_plots_each_count_their_trees():
    trees = write_layer("t.gpkg", spots([(1, 1), (12, 2), (13, 3), (24, 4)]), height=[9] * 4)
    plots = [square(0, 0, east, 10) for east in (10, 20, 30)]
    layer = write_layer("p.gpkg", plots, stems_ha=[100, 150, 400 / 3])
    assert tree_accuracy(trees, plots=layer).figures["STEM_R"] == pytest.approx(1)


def test_segments_beyond_the_data_get_a_warning(survey):
    for west, is_cut in ((-500, True), (10, False)):
        layer = write_layer(f"s{west}.gpkg", [square(10, 160, 30, 180), square(west, 160, 60, 190)])
        result = vertical_layers(Points(survey / "tile_3.laz"), segments=layer)
        assert warned(result, "partly outside the data") == is_cut


def test_reference_borders_beyond_the_map_get_a_warning():
    mapped = write_layer("a.gpkg", [square(0, 0, 50, 50)])
    wider = write_layer("b.gpkg", [square(0, 0, 50, 50), square(500, 0, 550, 50)])
    assert warned(boundary_accuracy(mapped, wider), "reaches beyond")
    assert not boundary_accuracy(mapped, mapped).warnings


def test_trees_that_fall_short_or_are_in_centimetres():
    ndsm, places = write_raster("h.tif", woodland()), spots([(9, 9)])
    stands = write_layer("s.gpkg", [square(0, 0, 30, 30), square(0, 50, 30, 80)])
    trees = write_layer("t.gpkg", places, height=[18])
    result = stand_attributes(stands, ndsm, trees=trees, output="a.gpkg")
    assert warned(result, "1 stand has canopy that the trees")
    with pytest.raises(ForestlineError, match="'height' is 1800"):
        tree_crowns(ndsm, trees=write_layer("c.gpkg", places, height=[1800]), output="o.gpkg")


def test_a_plot_table_in_another_crs():
    plots = write_layer("p.gpkg", spots([(30, 30)]))
    gdal.VectorTranslate(
        "p.csv", plots, options="-t_srs EPSG:4326 -lco GEOMETRY=AS_XY"
    ).FlushCache()
    given = write_raster("h.tif", woodland()), Attributes(plot_radius=10)
    stand_attributes(plots, *given, output="a.gpkg")
    stand_attributes("p.csv", *given, output="b.gpkg", crs="EPSG:4326")
    assert read_layer("b.gpkg")[0]["h_mean"] == read_layer("a.gpkg")[0]["h_mean"] > 10


def test_near_infrared_in_a_band_tagged_as_alpha(survey):
    bands = np.ones((4, 300, 400), "u1") * np.array([60, 70, 70, 200], "u1")[:, None, None]
    bands[3, :, 100:] = 110
    image = write_raster("rgbn.tif", bands)
    stand_features(
        Points(survey / "tile_3.laz"),
        Features(near_infrared_band=4, red_band=1),
        cir=image,
        output="f.tif",
    )
    hardwood = read_raster("f.tif")[2]
    assert (hardwood[15, 5], hardwood[15, 40]) == (100, 0)


def test_terrain_and_check_points_in_feet():
    dtm = write_raster("d.tif", np.full((9, 9), 1000.0), epsg=2263)
    points = write_layer("a.gpkg", [Point(WEST + n, SOUTH + 4, 999) for n in (2, 4, 6)], 2263)
    gdal.VectorTranslate("b.gpkg", points, options="-a_srs EPSG:2263+6360").FlushCache()
    assert warned(terrain_accuracy(dtm, points), "set DTM_UNIT")
    for reference, unit in ((points, "us_foot"), ("b.gpkg", "auto")):
        result = terrain_accuracy(dtm, reference, height_unit=unit, dtm_unit="us_foot")
        assert result.figures["MEAN"] == pytest.approx(0.3048, abs=1e-3)
