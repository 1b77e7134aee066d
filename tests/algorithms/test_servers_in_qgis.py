"""Addresses and tile indexes as the tools take them."""

import shutil
import signal
import ssl
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest
import servers
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsAuthMethodConfig,
    QgsProcessingException,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtNetwork import QSslCertificate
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


def test_the_login_in_a_tile_layers_address_serves_its_links(qgis, server):
    index = write_layer("i.gpkg", [square(0, 150, 200, 300)], url=[f"{server.address}/tile_3.laz"])
    gdal.VectorTranslate("i.geojson", index).FlushCache()
    tiles, logins = Path("i.geojson").read_bytes(), set()

    def protected(request):
        if not request.path.endswith(".laz"):
            return request.answer(200, tiles)
        return logins.add(request.headers["Authorization"])

    server.fault = protected
    layer = QgsVectorLayer(server.address.replace("//", "//me:s3cret@") + "/i.geojson", "tiles")
    extent = f"{WEST + 50},{WEST + 90},{SOUTH + 200},{SOUTH + 240}"
    qgis.run("delineateforest", TILE_INDEX=layer, EXTENT=extent, MASK="m.tif", REPORT="r.html")
    assert logins == {"Basic bWU6czNjcmV0"}
    written = [qgis.log, *(Path(name).read_text("latin-1") for name in ("r.html", "m.tif"))]
    assert not any("s3cret" in text for text in written)


def test_a_tool_without_points_says_what_it_takes(qgis):
    with pytest.raises(QgsProcessingException, match="their address or a tile index"):
        qgis.run("terrainmodel", OUTPUT="t.tif")


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed.")
def test_the_authorities_and_logins_of_qgis_serve_worker_processes(qgis, server, tmp_path_factory):
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout k.pem -out c.pem"
    named = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*command.split(), *named], check=True, capture_output=True)
    context, accept = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), server.get_request
    context.load_cert_chain("c.pem", "k.pem")
    server.get_request = lambda: (context.wrap_socket(accept()[0], server_side=True), None)
    encoded = "bWU6czNjcmV0"  # me:s3cret
    server.fault = lambda r: r.headers["Authorization"] != f"Basic {encoded}" and r.answer(401)
    manager, login = QgsApplication.authManager(), QgsAuthMethodConfig("Basic")
    assert tmp_path_factory.getbasetemp() in Path(manager.authenticationDatabasePath()).parents
    QgsSettings().setValue("auth/use_password_helper", False)  # Keeps off the key chain.
    login.setName("Survey")
    login.setConfigMap({"username": "me", "password": "s3cret"})
    assert manager.setMasterPassword("master", True) and manager.storeAuthenticationConfig(login)[0]
    address = server.address.replace("http", "https") + "/tile_3.laz"
    values = {"EXTENT": f"{WEST + 50},{WEST + 90},{SOUTH + 200},{SOUTH + 240}", "MASK": "m.tif"}
    with pytest.raises(QgsProcessingException, match="certificate is not trusted"):
        qgis.run("delineateforest", ADDRESS=address, **values)
    assert manager.storeCertAuthority(QSslCertificate(Path("c.pem").read_bytes()))
    assert manager.rebuildCaCertsCache() and manager.rebuildTrustedCaCertsCache()
    index = write_layer(Path("i.gpkg").absolute(), [square(0, 150, 200, 300)], url=[address])
    for source, refusal in [
        ({"ADDRESS": address}, "server asks for a login"),
        ({"ADDRESS": address, "LOGIN": "unknown"}, "'unknown' is unknown"),
        ({"TILE_INDEX": index, "LOGIN": login.id()}, "not clear which server"),
    ]:
        with pytest.raises(QgsProcessingException, match=refusal):
            qgis.run("delineateforest", **source, **values)
    apart = {"SCHEDULER": "local", "WORKERS": 1, "WORK_FOLDER": "work", "REPORT": "r.html"}
    qgis.run("delineateforest", ADDRESS=address, LOGIN=login.id(), **apart, **values)
    files = [path for path in Path().rglob("*") if path.is_file()]
    written = [qgis.log, *map(str, files), *(path.read_text("latin-1") for path in files)]
    assert not any(secret in text for text in written for secret in ("s3cret", encoded))
    qgis.run("delineateforest", POINTS=[f"{address} authcfg='{login.id()}'"], **values)
    login.setUri(address)
    assert manager.updateAuthenticationConfig(login)
    qgis.run("delineateforest", TILE_INDEX=index, LOGIN=login.id(), **values)


def test_ctrl_c_ends_a_command_whose_download_has_stalled(profile, server, tmp_path):
    stalled, over = threading.Event(), threading.Event()
    server.fault = lambda request: not request.headers["Range"] and (stalled.set() or over.wait())
    values = {"ADDRESS": f"{server.address}/tile_3.laz", "OUTPUT": tmp_path / "t.tif"}
    environment = profile.environment | {"XDG_CACHE_HOME": str(tmp_path), "no_proxy": "127.0.0.1"}
    with subprocess.Popen(profile.tool_command("terrainmodel", values), env=environment) as process:
        try:
            assert stalled.wait(60)
            process.send_signal(signal.SIGINT)
            assert process.wait(15) > 0 and not Path("t.tif").exists()
        finally:
            over.set()
            process.kill()
