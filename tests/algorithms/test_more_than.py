"""The single tools reach the cells of a definition that says "more than"."""

import numpy as np
import pytest
from support import read_raster, write_raster


@pytest.mark.parametrize(("name", "more_than"), [("eudr", True), ("lulucf_fr", False)])
def test_the_chain_gives_the_cells_of_the_definition(qgis, name, more_than):
    heights = np.zeros((230, 330), np.uint8)
    heights[10:60, 10:110] = 20  # Exactly the area.
    heights[10:70, 200:310] = 5  # Exactly the height.
    heights[110:220, 80:240] = 20
    ndsm = write_raster("h.tif", heights)
    height = {"NDSM": ndsm, "MIN_HEIGHT": 5, "MORE_THAN_HEIGHT": more_than}
    cover = {"MIN_COVER": 10, "MORE_THAN_COVER": more_than, "COVER_MEASURE": "canopy"}
    area = {"MIN_AREA": 5000, "MIN_GAP": 5000}
    area |= {"MORE_THAN_AREA": more_than, "MORE_THAN_GAP": more_than}

    qgis.run("minimumheight", **height, OUTPUT="c.tif")
    tops = qgis.run("treetops", **height, METHOD="local_maxima", OUTPUT="t.gpkg")
    qgis.run("crownradii", TREES="t.gpkg", NDSM=ndsm, MASK="c.tif", OUTPUT="r.gpkg")
    qgis.run("crowncover", **cover, TREES="r.gpkg", MASK="c.tif", MIN_AREA=5000, OUTPUT="s.tif")
    qgis.run("generalise", **area, MASK="s.tif", MIN_WIDTH=0, OUTPUT="g.tif")
    qgis.run("minimumarea", **area, MASK="s.tif", OUTPUT="a.tif")
    qgis.run("delineateforest", NDSM=ndsm, DEFINITION=name, FIND_BUILDINGS=False, MASK="f.tif")

    forest = read_raster("f.tif")
    assert tops["TREE_COUNT"] == (2 if more_than else 3)
    assert [forest[30, 50], forest[40, 250], forest[165, 160]] == [not more_than, not more_than, 1]
    assert np.array_equal(read_raster("g.tif"), forest)
    assert np.array_equal(read_raster("a.tif"), forest)


@pytest.mark.parametrize(("tool", "rest"), [("minimumarea", {}), ("generalise", {"MIN_WIDTH": 0})])
def test_a_switch_fills_a_gap_of_exactly_the_minimum(qgis, tool, rest):
    mask = write_raster("m.tif", np.pad(np.zeros((20, 25), bool), 20, constant_values=True))
    for more_than in (False, True):
        qgis.run(tool, MASK=mask, MIN_GAP=500, MORE_THAN_GAP=more_than, OUTPUT="o.tif", **rest)
        assert read_raster("o.tif")[30, 30] == more_than
