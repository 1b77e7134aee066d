"""Surveys on servers give the cells of the local files, or a refusal. All is on loopback."""

import gzip
import hashlib
import itertools
import json
import os
import shutil
import signal
import ssl
import subprocess
import sys
import threading
import time
import zipfile
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import laspy
import numpy as np
import pytest
import servers
from copc import write_copc
from demo_survey import EPSG, SOUTH, WEST
from osgeo import osr
from shapely.geometry import box
from support import Log, read_layer, read_raster, reference, square, write_cloud, write_layer

from forestline.core.errors import Cancelled, ForestlineError
from forestline.core.io.remote import pace, transport
from forestline.core.settings import Downloads, Execution, Points
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.ground import classify_ground
from forestline.core.workflows.parcels import forest_by_parcel
from forestline.core.workflows.surfaces import base_rasters

TILES = {"a": 0, "b": 100, "far": 5000}  # Metres east.
CORNER = (WEST + 80, SOUTH + 5, WEST + 120, SOUTH + 25)


def item(name, ending=".copc.laz"):
    to_degrees = osr.CoordinateTransformation(reference(EPSG), reference(4326))
    corners = [to_degrees.TransformPoint(WEST + TILES[name] + d, SOUTH + d)[:2] for d in (-9, 109)]
    assets = {name + ending: {"href": name + ending}, "picture": {"href": "a.png"}}
    return {"type": "Feature", "id": name, "bbox": [*corners[0], *corners[1]], "assets": assets}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("site"), np.random.default_rng(0)
    for name, east in TILES.items():
        x, y = rng.uniform(0, 100, (2, 30_000))
        ground = rng.random(len(x)) < 0.4
        z = 0.1 * y + np.where(ground, 0, rng.uniform(5, 20, len(x)))
        las = laspy.read(write_cloud(folder / f"{name}.laz", x + east, y, z, 1 + ground))
        las.write(folder / f"{name}.las")
        write_copc(folder / f"{name}.copc.laz", las)
        with zipfile.ZipFile(folder / f"{name}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(folder / f"{name}.las", f"tiles/{name}.las")
        (folder / f"{name}.json").write_text(json.dumps(item(name)))
    (folder / "all.vpc").write_text(json.dumps({"features": [*map(item, TILES)]}))
    links = [{"rel": "item", "href": f"./{name}.json"} for name in TILES]
    (folder / "static.json").write_text(json.dumps({"type": "Collection", "links": links}))
    return folder


@pytest.fixture
def server(site, monkeypatch):
    monkeypatch.setattr(transport, "PAUSES", (0.001,) * 4)
    monkeypatch.setattr(pace, "LONGEST_GAP", 0.001)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with servers.Server(site) as running:
        yield running


def cached(log=None, **options):
    downloads = Downloads(Path("cache"), **{"requests_per_second": 1e4} | options)
    return Execution(feedback=log or Log(), downloads=downloads)


def heights(paths=(), execution=None, extent=CORNER, **options):
    points = Points(paths, extent=extent, **options)
    base_rasters(points, ndsm="h.tif", execution=execution or cached())
    return read_raster("h.tif").tobytes()


@pytest.fixture(scope="module")
def local(site, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("local"))
        return heights([site / "a.laz", site / "b.laz"])


def tile_layer(start, ending=".copc.laz", **fields):
    shapes = [square(east, 0, east + 100, 100) for east in TILES.values()]
    links = [f"{start}{name}{ending}" for name in TILES]
    return write_layer("tiles.gpkg", shapes, link=links, **fields)


@pytest.mark.skipif(not servers.NGINX, reason="nginx is not installed.")
def test_every_kind_of_source_from_nginx(site, local, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with servers.nginx(site, tmp_path) as address:
        for ending in (".las", ".laz", ".copc.laz", ".zip"):
            assert heights([f"{address}/{name}{ending}" for name in TILES]) == local
        assert heights(f"{address}/all.vpc") == heights(f"{address}/static.json") == local
        assert heights(tile_index=tile_layer(f"{address}/", name=["x.laz"] * 3)) == local
        items = [{"assets": {"data": {"href": f"{address}/{name}.laz"}}} for name in "ab"]
        Path("own.vpc").write_text(json.dumps({"features": items}))
        assert heights("own.vpc") == local


def test_local_zips_and_a_layer_of_paths(site, local):
    for name in "ab":
        shutil.copy(site / f"{name}.zip", ".")
    assert heights(".") == heights(tile_index=tile_layer("", ".zip")) == local


def test_a_copc_file_of_another_program(data, server):
    server.root, everywhere = data / "odd", (-1e8, -1e8, 1e8, 1e8)
    sources = (f"{server.address}/very_sparse.copc.laz", data / "odd" / "very_sparse.copc.laz")
    assert len({heights(source, extent=everywhere) for source in sources}) == 1


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_a_collection_is_searched_through_all_its_pages(server, local, method):
    """The links are those of the STAC API specification's examples of paging."""
    boxes = []

    def api(request):
        path, query = urlsplit(request.path).path, parse_qs(urlsplit(request.path).query)
        if path == "/lidar":
            page = {"type": "Collection", "links": [{"rel": "items", "href": "/items"}]}
        elif path == "/items":
            posted = request.rfile.read(int(request.headers.get("Content-Length", 0)))
            number = json.loads(posted)["page"] if posted else int(query.get("page", [0])[0])
            boxes.extend(query.get("bbox", []))
            by_get, by_post = {"href": f"?page={number + 1}"}, {"body": {"page": number + 1}}
            link = {"rel": "next", "method": method, "href": "/items"}
            link |= by_get if method == "GET" else by_post
            page = {"features": [item([*TILES][number])], "links": [link] * (number < 2)}
        else:
            return False
        return request.answer(200, json.dumps(page).encode())

    server.fault = api
    assert heights(f"{server.address}/lidar") == local
    searched = box(*map(float, boxes[-1].split(",")))
    assert searched.intersects(box(*item("a")["bbox"])) and searched.area < 1e-4
    assert not any(name.startswith("far") for name, _ in server.sent)


FAULTS = {
    "429": lambda request: request.answer(429, Retry_After="0"),
    "503": lambda request: request.answer(503),
    "cut": lambda request: request.send_file(cut=True),
    "hung up": lambda request: True,
}


@pytest.mark.parametrize("ending", [".copc.laz", ".zip"])
def test_passing_faults_change_nothing(server, local, ending):
    faults = {}

    def each_in_turn(request):
        turns = faults.setdefault((request.path, request.headers["Range"]), iter(FAULTS.values()))
        return next(turns, lambda request: False)(request)

    server.fault = each_in_turn
    assert heights(tile_index=tile_layer(f"{server.address}/", ending)) == local


def test_timeouts_redirects_and_a_server_that_ignores_ranges(server, local, monkeypatch):
    monkeypatch.setattr(transport, "TIMEOUT", 0.3)
    count = itertools.count()

    def awkward(request):
        if next(count) == 0:
            return time.sleep(0.5) or True
        if request.path.startswith("/old/"):
            return request.answer(302, Location=request.path.removeprefix("/old"))
        return request.send_file(ranges=False)

    server.fault = awkward
    assert heights(tile_index=tile_layer(f"{server.address}/old/")) == local


def test_the_pause_that_a_server_asks_for_is_kept(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(transport, "wait", pauses.append)
    server.fault = lambda request: request.answer(503, Retry_After="7")
    with pytest.raises(ForestlineError, match=r"after 5 attempts.*503"):
        heights(f"{server.address}/a.laz")
    assert pauses == [7] * 4


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda request: request.answer(404), "no such file"),
        (lambda request: request.answer(403), "refuses"),
        (lambda request: request.answer(200, b"<html>", Content_Type="text/html"), "login page"),
        (lambda request: request.answer(302, Location="file:///b.laz"), "HTTP 302"),
        (lambda r: r.headers["Range"] != "bytes=0-479" and r.send_file(tagged=False), "changed"),
        (FAULTS["cut"], "connection was cut"),
    ],
)
def test_a_tile_that_cannot_be_fetched_ends_the_run(server, fault, cause):
    server.fault = lambda request: request.path.startswith("/b") and fault(request)
    with pytest.raises(ForestlineError, match=rf"/b\.copc\.laz: .*{cause}") as refusal:
        heights(tile_index=tile_layer(f"{server.address}/", ".copc.laz?key=s3cret"))
    assert "s3cret" not in str(refusal.value) and not Path("h.tif").exists()


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed.")
def test_a_certificate_that_nobody_vouches_for(server):
    command = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=test -keyout k.pem -out c.pem"
    subprocess.run(command.split(), check=True, capture_output=True)
    context, accept = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), server.get_request
    context.load_cert_chain("c.pem", "k.pem")
    server.get_request = lambda: (context.wrap_socket(accept()[0], server_side=True), None)
    with pytest.raises(ForestlineError, match="certificate is not trusted"):
        heights(server.address.replace("http", "https") + "/a.laz")


@pytest.mark.parametrize(
    "link", ["file:///tiles/a.laz", "C:\\tiles\\a.laz", "ftp://127.0.0.1/a.laz"]
)
def test_an_index_on_a_server_lists_no_local_file(server, link):
    index = json.dumps({"features": [{"assets": {"data": {"href": link}}}]}).encode()
    server.fault = lambda request: request.answer(200, index)
    with pytest.raises(ForestlineError, match="no http or https address"):
        heights(f"{server.address}/all.vpc")


def test_the_cache_serves_a_second_run_but_no_changed_file(server, site, local):
    server.root = Path(shutil.copytree(site, "site")).absolute()
    names = [f"{server.address}/{name}.copc.laz" for name in "ab"]
    assert heights(names) == local
    assert sum(size for _, size in server.sent) < 2 * (site / "a.copc.laz").stat().st_size
    server.sent.clear()
    assert heights([f"{name}?token=new" for name in names]) == local
    assert {size for _, size in server.sent} == {480}
    os.utime("site/a.copc.laz", (1e9, 1e9))
    assert heights(names) == local
    assert {name for name, size in server.sent if size > 480} == {"a.copc.laz"}
    heights(names, cached(cache_gb=0))
    assert os.listdir("cache") == ["lock"]


def test_too_much_is_refused_before_it_is_fetched_and_a_run_can_be_cancelled(server):
    with pytest.raises(ForestlineError, match="Choose an EXTENT, or raise MAX_DOWNLOAD"):
        heights(f"{server.address}/all.vpc", extent=None, max_download=1e-4)
    assert sum(size for _, size in server.sent) < 5000
    server.fault = lambda request: request.answer(503, Retry_After="100")
    with pytest.raises(Cancelled):
        heights(f"{server.address}/a.laz", cached(Log("Reading")))


def test_a_parcel_is_answered_and_proved_without_a_secret(server, site):
    parcel, log = write_layer("p.gpkg", [square(60, 20, 130, 60)]), Log()
    forest_by_parcel(Points([site / "a.laz", site / "b.laz"]), parcel, output="local.gpkg")
    index = tile_layer(server.address.replace("//", "//me:s3cret@") + "/", ".laz?sig=s3cret")
    outputs = {"output": "o.gpkg", "report": "r.html"}
    forest_by_parcel(Points([], tile_index=index), parcel, execution=cached(log), **outputs)
    assert read_layer("o.gpkg") == read_layer("local.gpkg") and log.find("Fetching 0.")
    report = Path("r.html").read_text(encoding="utf-8")
    assert f"{server.address}/a.laz (version " in report and "far.laz" not in report
    assert hashlib.sha256((site / "a.laz").read_bytes()).hexdigest() in report
    address = f"{server.address}/a.copc.laz?sig=s3cret"
    delineate_forest(Points(address, extent=CORNER), execution=cached(log), **outputs)
    written = [report, *log.messages, *map(str, Path("cache").rglob("*"))]
    written += [Path(name).read_text(encoding="latin-1") for name in outputs.values()]
    assert "read in parts" in written[-1] and not any("s3cret" in text for text in written)


def test_two_fields_that_fit_are_not_guessed_between(server, local):
    index = tile_layer(f"{server.address}/", old=[f"{server.address}/gone.laz"] * 3)
    with pytest.raises(ForestlineError, match="link, old could each"):
        heights(tile_index=index)
    assert heights(tile_index=index, url_field="LINK") == local


def test_the_ground_of_a_zip_on_a_server_is_classified(server, site):
    classify_ground(Points(f"{server.address}/a.zip"), output="remote", execution=cached())
    classify_ground(Points(site / "a.las"), output="local")
    assert Path("remote/a.las").read_bytes() == Path("local/a.las").read_bytes()


def test_side_files_on_a_server_are_passed_over(server, site):
    with zipfile.ZipFile(site / "both.zip", "w") as archive:
        archive.write(site / "a.laz", "a.laz")
        archive.writestr("a.copc.laz", bytes(500))
    for names in (["both.zip"], ["a.laz", "a.copc.laz"]):
        points = Points([f"{server.address}/{name}" for name in names], extent=CORNER)
        warnings = base_rasters(points, ndsm="h.tif", execution=cached()).warnings
        assert "a.copc.laz left out" in " ".join(warnings)


def a_tenth(request):
    data = (request.server.root / request.path.lstrip("/")).read_bytes()
    if request.path.endswith(".vpc") and request.headers["Accept-Encoding"] == "gzip":
        return request.answer(200, gzip.compress(data), True, Content_Encoding="gzip", ETag='W/"1"')
    return request.send_file(cut=len(data) // 10)


@pytest.mark.parametrize("source", ["a.laz b.laz", "a.zip b.zip", "all.vpc", "static.json"])
def test_a_server_that_cuts_every_answer_after_a_tenth_of_the_file(server, local, source):
    server.fault = a_tenth
    assert heights([f"{server.address}/{name}" for name in source.split()]) == local


@pytest.mark.parametrize("ending", [".zip", ".copc.laz"])
def test_a_damaged_cache_is_fetched_anew(server, local, ending):
    names = [f"{server.address}/{name}{ending}" for name in "ab"]
    heights(names)
    damages = (lambda data: data[:-9], lambda data: b"", lambda data: data[:-40] + b"x" * 40)
    for damage, path in zip(itertools.cycle(damages), sorted(Path("cache").glob("*/*"))):
        if path.suffix != ".seal":
            path.write_bytes(damage(path.read_bytes()))
    assert heights(names) == local


def test_a_file_that_arrived_damaged_is_not_kept(server, site, local):
    whole = (site / "a.zip").read_bytes()
    body, names = whole[:-99] + bytes(99), [f"{server.address}/{name}.zip" for name in "ab"]
    server.fault = lambda request: request.path == "/a.zip" and request.answer(200, body, ETag="1")
    with pytest.raises(ForestlineError, match="damaged"):
        heights(names)
    body = whole
    assert heights(names) == local


@pytest.mark.parametrize("source", ["{site}/a.zip", "{server}/a.zip", "{server}/a.copc.laz"])
def test_zipped_tiles_and_nodes_resume_from_a_work_folder(server, site, source):
    source = source.format(site=site, server=server.address)
    execution = replace(cached(), work_folder=Path("work"))
    first = heights(source, execution)
    decoded = {path: path.stat().st_mtime_ns for path in Path("work").glob("spool_batch*/*")}
    assert heights(source, execution) == first and decoded
    assert {p: p.stat().st_mtime_ns for p in Path("work").glob("spool_batch*/*")} == decoded


def test_worker_processes_keep_to_ten_requests_a_second(server, local):
    server.fault = limit = servers.Limit(10)
    execution = Execution(scheduler="local", workers=2, downloads=Downloads(Path("cache")))
    assert heights(f"{server.address}/static.json", execution) == local
    assert len(limit.served) > 10 and limit.refused <= 1


@pytest.mark.skipif(os.name == "nt", reason="Windows sends Ctrl-C to a whole console.")
def test_ctrl_c_leaves_a_stalled_download(server):
    stalled, over = threading.Event(), threading.Event()
    server.fault = lambda request: not request.headers["Range"] and (stalled.set() or over.wait())
    script = f"""
import signal, checkout, forestline as f
signal.signal(signal.SIGINT, signal.default_int_handler)
execution = f.Execution(downloads=f.Downloads("cache"))
f.base_rasters(f.Points("{server.address}/a.laz"), ndsm="h.tif", execution=execution)"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", script], env=environment) as process:
        try:
            assert stalled.wait(60)
            process.send_signal(signal.SIGINT)
            assert process.wait(transport.TIMEOUT / 2) == -signal.SIGINT
        finally:
            over.set()
            process.kill()
