"""Addresses and tile indexes as the tools take them."""

from pathlib import Path

import numpy as np
import pytest
import servers
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer
from support import SOUTH, WEST, read_raster, square, write_layer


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


CAPABILITIES = b"""<WFS_Capabilities version="1.0.0"><FeatureTypeList><FeatureType>
<Name>layer</Name><SRS>%b</SRS></FeatureType></FeatureTypeList></WFS_Capabilities>"""


@pytest.mark.parametrize("is_cut", [False, True])
def test_a_wfs_is_asked_for_the_land_and_a_cut_answer_is_no_gap(qgis, server, is_cut):
    tiles = [square(0, 150, 200, 300)]
    index = write_layer("i.gpkg", tiles, url=[f"{server.address}/tile_3.laz"])
    gdal.VectorTranslate("i.gml", index, datasetCreationOptions=["FORMAT=GML2"]).FlushCache()
    crs, features = QgsVectorLayer(index).crs().authid(), Path("i.gml").read_bytes()
    answers = {
        "GetCapabilities": CAPABILITIES % crs.encode(),
        "DescribeFeatureType": Path("i.xsd").read_bytes(),
        "GetFeature": features,
    }
    asked = []

    def as_wfs(request):
        asked.append(request.path)
        kind = next((kind for kind in answers if f"REQUEST={kind}" in request.path), None)
        return kind and request.answer(200, answers[kind])

    server.fault = as_wfs
    source = f"url='{server.address}/wfs' typename='layer' version='1.0.0' restrictToRequestBBOX=1"
    extent = f"{WEST + 50},{WEST + 90},{SOUTH + 200},{SOUTH + 240} [{crs}]"
    values = {"TILE_INDEX": QgsVectorLayer(source, "tiles", "WFS"), "EXTENT": extent}
    asked.clear()
    if is_cut:
        answers["GetFeature"] = features[:-30]
        with pytest.raises(QgsProcessingException, match="tiles: its features could not all be"):
            qgis.run("terrainmodel", OUTPUT="t.tif", **values)
    else:
        qgis.run("terrainmodel", OUTPUT="t.tif", **values)
        assert np.isfinite(read_raster("t.tif")).any()
    assert {"BBOX=" in path for path in asked if "GetFeature" in path} == {True}


def test_a_tool_without_points_says_what_it_takes(qgis):
    with pytest.raises(QgsProcessingException, match="their address or a tile index"):
        qgis.run("terrainmodel", OUTPUT="t.tif")
