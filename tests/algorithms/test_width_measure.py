"""The tools pass WIDTH_MEASURE on."""

import numpy as np
from support import read_raster, write_raster


def test_each_tool_keeps_a_strip_only_by_its_mean(qgis):
    mask = np.zeros((60, 200), bool)
    mask[20:29, 20:180] = True
    mask[29:33, 20:180] = np.arange(160) % 40 < 20  # 9 and 13 m in turn: 1,760 m².
    ndsm, stocked = write_raster("h.tif", 15.0 * mask), write_raster("m.tif", mask)
    act = {"NDSM": ndsm, "DEFINITION": "austria_act", "FIND_BUILDINGS": False, "MASK": "f.tif"}
    assert qgis.run("delineateforest", **act)["FOREST_HA"] >= 0.176
    assert qgis.run("delineateforest", **act, WIDTH_MEASURE="least")["FOREST_HA"] == 0
    for tool in ("generalise", "minimumwidth"):
        given = {"MASK": stocked, "OUTPUT": "o.tif"}
        assert qgis.run(tool, **given, WIDTH_MEASURE="mean")["FOREST_HA"] >= 0.176
        qgis.run(tool, **given)
        assert not read_raster("o.tif")[:, 50::40].any()  # The middles of the narrow parts.
