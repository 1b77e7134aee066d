"""Deliveries of only the ground, zeros along the edge, and stairs in a terrain."""

from pathlib import Path

import laspy
import numpy as np
import pytest
import scenes
from flights import Flight, crowns
from osgeo import gdal
from support import line, read_raster, woodland, write_layer, write_raster

from forestline.core.errors import ForestlineError
from forestline.core.settings import Execution, Heights, Points
from forestline.core.workflows.canopy_metrics import canopy_metrics
from forestline.core.workflows.change import forest_change
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.hauling import hauling_distance
from forestline.core.workflows.surfaces import base_rasters, height_model, terrain_model


def says(result, words):
    return any(words in warning for warning in result.warnings)


def copy(source, target, keep, *, classes=None, numbers=True, east=0):
    las = laspy.read(source)
    las.points = las.points[keep(np.array(las.classification))]
    las.x = las.x + east
    if classes is not None:
        las.classification[:] = classes
    if not numbers:
        las.return_number[:] = las.number_of_returns[:] = 1
    Path(target).parent.mkdir(exist_ok=True)
    las.write(target)
    return target


@pytest.fixture
def wood():
    rng = np.random.default_rng(0)
    return Flight(3).scan("wood.las", rng, 100, crowns(rng, scenes.lattice(rng, 100, 9), 5))


@pytest.mark.parametrize("classes", [2, 0])
def test_only_the_ground_is_refused_wherever_trees_are_sought(wood, classes):
    ground = copy(wood, "ground.las", lambda codes: codes == 2, classes=classes)
    for run in (delineate_forest, lambda points: canopy_metrics(points, output="m.tif")):
        with pytest.raises(ForestlineError, match=r"ground\.las: it holds only the ground returns"):
            run(Points(ground))
    terrain_model(Points(ground), output="t.tif")
    base_rasters(Points(ground), dtm="t.tif")
    assert delineate_forest(Points(ground, bare_land=True)).figures["FOREST_HA"] == 0


def test_one_such_tile_is_refused_but_a_tile_in_two_files_is_whole(wood):
    copy(wood, "tiles/ground.las", lambda codes: codes == 2)
    copy(wood, "tiles/rest.las", lambda codes: codes != 2)
    assert delineate_forest(Points("tiles")).figures == delineate_forest(Points(wood)).figures
    copy(wood, "tiles/next.las", lambda codes: codes == 2, east=110)
    with pytest.raises(ForestlineError, match=r"next\.las: it holds only"):
        delineate_forest(Points("tiles"))


@pytest.mark.parametrize("name", ["bcts/bcts_1.laz", "village/points.laz", "chablais/points.laz"])
def test_real_ground_without_return_numbers_never_passes_in_silence(data, name):
    ground = copy(data / name, "ground.las", lambda codes: codes == 2, numbers=False)
    try:
        assert says(delineate_forest(Points(ground)), "every return is ground")
    except ForestlineError as error:
        assert "thin in patches" in str(error)


@pytest.mark.parametrize("layout", ["lines", "strips"])
def test_bare_fields_give_no_forest_and_a_doubt_that_can_be_settled(layout):
    fields = Flight(3, layout).scan(
        "f.las", np.random.default_rng(0), 130, lambda x, y: (0 * x,) * 2
    )
    result = delineate_forest(Points(fields))
    assert result.figures["FOREST_HA"] == 0 and says(result, "BARE_LAND")
    assert not delineate_forest(Points(fields, bare_land=True)).warnings


def cut(heights, *, slanting=False):
    y, x = np.indices(heights.shape)
    return np.where(x + slanting * 0.3 * y < 30 + 20 * slanting, 0, heights)


@pytest.mark.parametrize("slanting", [False, True])
@pytest.mark.parametrize("clipped_noise", [False, True])
def test_zeros_along_the_edge_are_no_clear_cut(slanting, clipped_noise):
    noise = np.random.default_rng(0).normal(0, 0.05, (120, 120))
    heights = woodland() + (noise.clip(0) if clipped_noise else abs(noise))
    before, after = (
        write_raster("a.tif", heights),
        write_raster("b.tif", cut(heights, slanting=slanting)),
    )
    result = forest_change(Heights(before), Heights(after), execution=Execution(50))
    assert result.figures["LOST_HA"] == 0 and says(result, "zeros along its edge")
    overruled = forest_change(Heights(before), Heights(after, edge_zeros="open_land"))
    assert overruled.figures["LOST_HA"] > 0.3


def test_where_open_land_is_zero_a_clear_cut_at_the_edge_is_one_and_the_doubt_is_told():
    before, after = write_raster("a.tif", woodland()), write_raster("b.tif", cut(woodland()))
    found = {
        choice: forest_change(Heights(before), Heights(after, edge_zeros=choice))
        for choice in ("auto", "open_land", "no_data")
    }
    assert found["auto"].figures == found["open_land"].figures
    assert found["auto"].figures["LOST_HA"] > 0.3 and found["no_data"].figures["LOST_HA"] == 0
    assert [says(result, "EDGE_ZEROS") for result in found.values()] == [True, False, False]


def test_zeros_around_a_terrain_are_no_data_but_the_sea_is_not():
    rising = np.indices((60, 60))[1] * 0.2
    for level, is_no_data in ((800, True), (-5, False)):
        dsm, dtm = (
            write_raster("s.tif", cut(level + rising + 1)),
            write_raster("t.tif", cut(level + rising)),
        )
        height_model(dsm, dtm, output="h.tif")
        assert np.isnan(read_raster("h.tif")[:, :30]).all() == is_no_data


def hauled(dtm):
    Path("road.gpkg").unlink(missing_ok=True)
    road = write_layer("road.gpkg", [line((0, 100), (60, 100))])
    return hauling_distance(dtm, road, output="d.tif")


def plane(cell, slope, side=300):
    row, col = (np.indices((side // cell,) * 2) + 0.5) * cell
    return 800 + slope * (0.6 * row + 0.8 * col)


@pytest.mark.parametrize(
    ("coarse", "fine", "whole", "crs"),
    [(10, 1, False, None), (25, 2, False, None), (10, 1, True, None), (10, 1, False, "EPSG:32633")],
)
def test_resampled_cells_make_no_cliffs(coarse, fine, whole, crs):
    heights = plane(coarse, 0.35)
    source = write_raster("coarse.tif", heights.round() if whole else heights, coarse)
    gdal.Warp("fine.tif", source, xRes=fine, yRes=fine, dstSRS=crs, dstNodata=-9999).FlushCache()
    result = hauled("fine.tif")
    assert result.figures["CLOSED_HA"] < 0.01 * result.figures["REACHED_HA"]
    assert says(result, "was resampled from cells of about")


@pytest.mark.parametrize("slope", [0.02, 0.38])
def test_whole_metres_make_no_cliffs_and_hide_no_wall(slope):
    heights = plane(1, slope)
    heights[:, 200:] += 4
    smooth, whole = (hauled(write_raster("t.tif", z)) for z in (heights, heights.round()))
    assert whole.figures["CUT_OFF_HA"] == pytest.approx(smooth.figures["CUT_OFF_HA"], rel=0.06)
    assert whole.figures["REACHED_HA"] == pytest.approx(smooth.figures["REACHED_HA"], rel=0.03)
    assert smooth.figures["CUT_OFF_HA"] > 2
    assert says(whole, "rounded to 1 m") and not says(whole, "resampled")
    assert not says(smooth, "smoothed")
