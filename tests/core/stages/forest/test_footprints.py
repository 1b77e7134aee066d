"""Building polygons, with rasters and with points."""

import numpy as np
import pytest
import scenes
import verdicts
from shapely.affinity import rotate, translate
from support import UNGUESSED, read_raster, square, woodland, write_layer, write_raster

from forestline.core.settings import Execution, Heights, Points
from forestline.core.workflows.criteria import generalise, minimum_height
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.surfaces import base_rasters


@pytest.mark.parametrize("from_points", [False, True])
def test_walls_that_lie_two_metres_off_take_out_the_roofs_and_the_gardens(from_points):
    rng = np.random.default_rng(0)
    houses, stems = scenes.suburb(rng, angle=0.5)
    x, y = np.meshgrid(np.arange(200) + 0.5, np.arange(200)[::-1] + 0.5)
    roofs = scenes.on_houses(houses, x, y)
    source = Heights(write_raster("h.tif", np.maximum(scenes.canopy(rng, stems, 4, 200), roofs)))
    if from_points:  # Too few to find the roofs.
        source = Points(scenes.scan("p.las", rng, 199.9, stems, 4, houses, density=1.3))
    walls = [
        translate(
            rotate(square(a - 5.3, b - 3.8, a + 5.3, b + 3.8), turn, use_radians=True), 1.6, -1.2
        )
        for a, b, turn in houses
    ]
    footprints = write_layer("walls.gpkg", walls)
    delineate_forest(source, reasons="r.tif", footprints=footprints, execution=Execution(64))
    reasons = read_raster("r.tif")
    assert (reasons[roofs > 0] == 5).all()
    assert np.isin(reasons[55:145, 55:145], (5, 10)).all()
    assert (reasons[10:30, 10:190] <= 3).all()


def test_a_lone_hut_takes_only_itself_and_three_metres_in_the_single_tools_too():
    heights, hut = (
        write_raster("h.tif", woodland()),
        write_layer("b.gpkg", [square(30, 50, 40, 58)]),
    )
    minimum_height(heights, output="crowns.tif", footprints=hut)
    generalise(write_raster("all.tif", np.ones((120, 120), bool)), output="m.tif", footprints=hut)
    taken = read_raster("m.tif") == 0
    assert taken.sum() == pytest.approx(10 * 8 + 2 * 3 * (10 + 8) + 9 * np.pi, abs=4)
    assert np.array_equal(read_raster("crowns.tif") == 1, (woodland() >= 2) & ~taken)


@pytest.mark.parametrize("shift", [(0, 0), (1.5, -1.3)])
def test_with_footprints_the_heights_of_the_village_give_no_forest_on_roofs(data, shift):
    path = data / "village" / "points.laz"
    roofs = verdicts.village_truth(path)["Roof cells"]
    base_rasters(Points(path, "EPSG:2154"), ndsm="h.tif", buildings="b.tif")
    walls = verdicts.walls("b.tif", "walls.gpkg", shift)
    for footprints, mask in ((walls, "with.tif"), (None, "without.tif")):
        delineate_forest(Heights("h.tif"), mask=mask, footprints=footprints, method=UNGUESSED)
    assert read_raster("with.tif")[roofs].mean() <= 0.01
    assert read_raster("without.tif")[roofs].mean() > 0.5
