"""Addresses and tile indexes as the tools take them."""

from pathlib import Path

import numpy as np
import pytest
import servers
from qgis.core import QgsProcessingException
from support import read_raster, square, write_layer


@pytest.fixture
def server(survey, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with servers.Server(survey) as running:
        yield running


def test_every_way_to_name_a_tile_gives_the_same(qgis, server, survey):
    address = f"{server.address}/tile_3.laz?sig=a;s3cret"
    index = write_layer(Path("i.gpkg").absolute(), [square(0, 150, 200, 300)], url=[address])
    qgis.run("delineateforest", POINTS=[str(survey / "tile_3.laz")], MASK="local.tif")
    for source in ({"POINTS": [address]}, {"ADDRESS": address}, {"TILE_INDEX": index}):
        qgis.run("delineateforest", MASK="m.tif", REPORT="r.html", **source)
        assert np.array_equal(read_raster("m.tif"), read_raster("local.tif"))
        assert "s3cret" not in qgis.log + Path("r.html").read_text(encoding="utf-8")
    assert "Nothing needs to be fetched" in qgis.log
    both = {"BEFORE_TILE_INDEX": index, "AFTER_TILE_INDEX": index}
    assert qgis.run("forestchange", CHANGE="c.tif", **both)["LOST_HA"] == 0


def test_a_tool_without_points_says_what_it_takes(qgis):
    with pytest.raises(QgsProcessingException, match="their address or a tile index"):
        qgis.run("terrainmodel", OUTPUT="t.tif")
