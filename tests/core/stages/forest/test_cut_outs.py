"""The verdict on a place depends on the land around it, and not on what else the run holds."""

import numpy as np
import pytest
import scenes
from hypothesis import given, settings
from hypothesis import strategies as st
from osgeo import gdal
from support import read_raster, write_raster

from forestline.core.definitions import definition
from forestline.core.settings import Heights, Points
from forestline.core.workflows.forest import delineate_forest

REACH = 150  # Metres, as docs/methods.md states.


@settings(max_examples=12)
@given(st.integers(0, 999), st.integers(230, 330), st.sampled_from(["austria", "lulucf_de"]))
def test_a_cut_out_of_a_raster_has_the_cells_of_the_whole(seed, cut, name):
    heights = scenes.mixed_land(seed, 420)
    for part, cells in (("whole", heights), ("part", heights[:, :cut])):
        delineate_forest(Heights(write_raster("h.tif", cells)), name, mask=f"{part}.tif")
    whole, part = (read_raster(f"{part}.tif")[:, : cut - REACH] for part in ("whole", "part"))
    assert np.array_equal(whole, part)


@pytest.mark.parametrize("name", ["austria", "lulucf_de"])
@pytest.mark.parametrize(
    ("survey", "box"),
    [("bocage", (299_303, 6_801_107, 300_201, 6_801_905)), ("bcts", (0, 629_511, 1e6, 630_007))],
)
def test_a_cut_out_of_a_survey_has_the_cells_of_the_whole(data, survey, box, name):
    delineate_forest(Points(data / survey), name, mask="whole.tif")
    delineate_forest(Points(data / survey, extent=box), name, mask="part.tif")
    west, south, east, north = np.add(box, (REACH, REACH, -REACH, -REACH)) // 2 * 2
    if survey == "bcts":
        west, east = 885_040, 885_200
    whole, part = (
        gdal.Translate("", path, format="MEM", projWin=(west, north, east, south)).ReadAsArray()
        for path in ("whole.tif", "part.tif")
    )
    assert (whole == 1).any()
    assert np.array_equal(whole, part)


@pytest.mark.parametrize("name", ["austria", "slovakia", "lulucf_de", "fao"])
@pytest.mark.parametrize(("radius", "spacing"), [(3, 5), (5, 8), (7, 10)])
def test_a_closed_wood_is_forest_when_it_is_all_there_is(name, radius, spacing):
    rng = np.random.default_rng(0)
    side = int(np.ceil(np.sqrt(1.1 * definition(name).min_area)))
    heights = scenes.canopy(rng, scenes.lattice(rng, side, spacing), radius, side)
    hectares = delineate_forest(Heights(write_raster("h.tif", heights)), name).figures["FOREST_HA"]
    assert hectares >= 0.95 * side**2 / 10_000


def test_a_closed_wood_in_points():
    rng = np.random.default_rng(0)
    points = Points(scenes.scan("wood.laz", rng, 64, scenes.lattice(rng, 64, 9), 6))
    assert delineate_forest(points).figures["FOREST_HA"] == pytest.approx(0.41, abs=0.015)


def test_a_large_crown_far_away_does_not_widen_the_border():
    heights = np.zeros((60, 300))
    heights[:, :60] = scenes.canopy(
        np.random.default_rng(0), np.mgrid[5:40:5, 5:60:5].reshape(2, -1).T, 3, 60
    )
    heights[30, 36:50] = np.linspace(6, 3, 14)  # A hedge leads away from the wood.
    rules = definition().override(min_width=0)
    delineate_forest(Heights(write_raster("a.tif", heights)), rules, mask="alone.tif")
    heights[:, 240:] = scenes.canopy(
        np.random.default_rng(0), [(30, 30), (-99, 0), (99, -99)], 10, 60
    )
    delineate_forest(Heights(write_raster("b.tif", heights)), rules, mask="with.tif")
    assert np.array_equal(read_raster("alone.tif"), read_raster("with.tif"))
