"""STAC as services spell it, and who gets a login. All servers are on loopback."""

import gzip
import json
import zipfile
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
import servers
from demo_survey import EPSG, SOUTH, WEST
from osgeo import gdal, osr
from support import read_raster, reference, write_cloud

from forestline.core.errors import ForestlineError
from forestline.core.io.points.catalogues import Catalogues
from forestline.core.io.points.stac.assets import point_assets
from forestline.core.io.remote import transport
from forestline.core.secrets import with_login_of
from forestline.core.settings import Downloads, Execution, Points
from forestline.core.workflows.surfaces import base_rasters

LAND = (7.0, 46.0, 7.1, 46.1)
YEAR = "2019-01-01T00:00:00+01:00/2019-12-31T00:00:00Z"
UNPACED = Downloads("cache", requests_per_second=1e4)


@pytest.fixture
def pair(monkeypatch, tmp_path):
    """Two hosts. Each serves its `pages` or else files, and lists what it was `asked`."""
    monkeypatch.setattr(transport, "PAUSES", (0.001,))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def serve(request):
        parts, server = urlsplit(request.path), request.server
        body = request.rfile.read(int(request.headers.get("Content-Length", 0)))
        query = {name: values[0] for name, values in parse_qs(parts.query).items()}
        server.asked.append((parts.path, query, json.loads(body or "{}"), request.headers))
        page = server.pages.get(parts.path)
        if isinstance(page, str):
            return request.answer(302, Location=page)
        packed = gzip.compress(json.dumps(page).encode())
        return page and request.answer(200, packed, Content_Encoding="gzip")

    with servers.Server(Path.cwd()) as home, servers.Server(Path.cwd()) as other:
        for server in (home, other):
            server.pages, server.asked, server.fault = {}, [], serve
        yield home, other


def item(href, day="2019-06-01", **asset):
    assets = {"points": {"href": href, **asset}}
    return {"type": "Feature", "properties": {"datetime": f"{day}T00:00:00Z"}, "assets": assets}


def linking(relation, *hrefs, **more):
    return {"links": [{"rel": relation, "href": href, **more} for href in hrefs]}


def names(address, land=LAND):
    return [Path(tile.address).name for tile in Catalogues(UNPACED).items(address, land)]


def heights(source, **options):
    points = Points(source, extent=(WEST, SOUTH, WEST + 20, SOUTH + 20), **options)
    base_rasters(points, ndsm="h.tif", execution=Execution(downloads=UNPACED))
    return read_raster("h.tif").tobytes()


def cloud(name, **options):
    x, y, z = np.random.default_rng(0).uniform(0, 20, (3, 3000))
    return write_cloud(Path(name), x, y, z * (z > 8), 2 - (z > 8), **options)


@pytest.mark.parametrize("start", ["/lidar", "/items"])
def test_filters_reach_every_page_and_a_key_only_its_own_host(pair, start):
    home, other = pair
    posted = linking("next", f"{other.address}/third", method="POST", body={"page": 3})
    home.pages["/lidar"] = linking("items", "/items")
    home.pages["/items"] = {"features": [item("a.laz")], **linking("next", "/second?page=2")}
    home.pages["/second"] = {"features": [item("b.laz")], **posted}
    other.pages["/third"] = {"features": [item("c.laz")]}
    address = f"{home.address}{start}?datetime={YEAR}&filter=a%3D1&bbox=7.05,40,9,50&key=s3cret"
    assert names(address) == ["a.laz", "b.laz", "c.laz"]
    for _, query, _, _ in home.asked[-2:]:
        assert (query["datetime"], query["filter"], query["key"]) == (YEAR, "a=1", "s3cret")
        assert json.loads(f"[{query['bbox']}]") == [7.05, 46, 7.1, 46.1]
    _, query, body, _ = other.asked[0]
    filters = {"datetime": YEAR, "filter": "a=1", "filter-lang": "cql2-text"}
    assert body == filters | {"bbox": [7.05, 46, 7.1, 46.1], "page": 3} and "key" not in query


def test_a_static_catalogue_is_filtered_here_and_its_far_children_are_skipped(pair):
    home = pair[0]
    boxes = {"near": [6, 45, 8, 47], "far": [9, 45, 0, 10, 47, 900], "fiji": [170, 45, -170, 47]}
    home.pages["/all"] = linking("child", *boxes)
    for name, box in boxes.items():
        extent = {"spatial": {"bbox": [box]}}
        home.pages[f"/{name}"] = {"extent": extent, **linking("item", f"{name}1", f"{name}2")}
    home.pages |= {"/near1": item("old.laz"), "/near2": item("new.laz", "2024-06-01")}
    assert names(f"{home.address}/all") == ["old.laz", "new.laz"]  # Any other item is a 404.
    assert names(f"{home.address}/all?datetime={YEAR}") == ["old.laz"]
    assert names(f"{home.address}/all?datetime=2020/..") == ["new.laz"]
    with pytest.raises(ForestlineError, match="'filter' cannot be applied"):
        names(f"{home.address}/all?filter=a%3D1")


@pytest.mark.parametrize(
    ("roles", "chosen"),
    [
        ({"thin.laz": ["visual"], "full.laz": ["data"]}, ["full.laz"]),
        ({"ground.laz": [], "full.zip": ["data"]}, ["full.zip"]),
        (
            {"dtm.tif": ["data"], "a.laz": [], "b.laz": [], "o.laz": ["overview"]},
            ["a.laz", "b.laz"],
        ),
        ({"a.png": ["thumbnail"], "download": ["data"]}, ["download"]),
    ],
)
def test_the_asset_is_chosen_by_its_role(roles, chosen):
    assets = {name: {"href": name, "roles": listed} for name, listed in roles.items()}
    assert [asset["href"] for asset in point_assets({"assets": assets})] == chosen


@pytest.mark.parametrize("href", ["s3://bucket/a.laz", "gone.laz"])
def test_an_alternate_stands_in(pair, href):
    home, other = pair
    alternate = {"s3": {"href": "s3://b/a.laz"}, "mirror": {"href": f"{other.address}/a.laz"}}
    home.pages["/a.json"] = item(href, alternate=alternate)
    assert heights(cloud("a.laz")) == heights(f"{home.address}/a.json")


def test_zips_without_a_crs_are_searched_for(pair):
    home = pair[0]
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write(cloud("a.las", epsg=None))
    to_degrees = osr.CoordinateTransformation(reference(EPSG), reference(4326))
    corner = to_degrees.TransformPoint(WEST, SOUTH)[:2]
    near = item("a.zip") | {"bbox": [*corner, corner[0] + 0.01, corner[1] + 0.01]}
    far = [item(f"{number}.zip") | {"bbox": [0, 0, 1, 1]} for number in range(120)]
    home.pages["/items"] = {"features": [near, *far]}
    local, address = heights("a.las"), f"{home.address}/items"

    def last_search():
        return [query for path, query, _, _ in home.asked if path == "/items"][-1]

    assert heights(address, extent_crs=EPSG) == local and "bbox" in last_search()
    near["assets"]["points"]["proj:epsg"] = EPSG
    assert heights(address) == local and "bbox" in last_search()
    assert gdal.Open("h.tif").GetSpatialRef().GetAuthorityCode(None) == str(EPSG)
    home.pages["/items"] = {"features": [item("a.zip") | {"bbox": near["bbox"]}] * 10 + far}
    with pytest.raises(ForestlineError, match="cannot be searched"):
        heights(address)


def test_a_login_serves_its_own_host_and_no_other(pair):
    home, other = pair
    for name in "abc":
        cloud(f"{name}.laz")
    links = [f"{home.address}/moved.laz", "left.laz", f"{other.address}/c.laz"]
    home.pages = {"/old.vpc": "/all.vpc", "/all.vpc": {"features": [*map(item, links)]}}
    home.pages |= {"/moved.laz": "/a.laz", "/left.laz": f"{other.address}/b.laz"}
    heights(home.address.replace("//", "//me:s3cret@") + "/old.vpc")
    assert {headers["Authorization"] for *_, headers in home.asked} == {"Basic bWU6czNjcmV0"}
    assert {path for path, *_ in other.asked} == {"/b.laz", "/c.laz"}
    assert {headers["Authorization"] for *_, headers in other.asked} == {None}


def test_a_host_is_its_scheme_its_name_and_its_port():
    index = "https://me:pw@a.test/all.vpc"
    assert with_login_of(index, "https://A.test:443/x") == "https://me:pw@A.test:443/x"
    for link in ("http://a.test/x", "https://a.test:8443/x", "https://a.test@b.test/x"):
        assert with_login_of(index, link) == link


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_407_is_the_proxys_refusal(pair, scheme, monkeypatch):
    (home, proxy), refusals = pair, []
    monkeypatch.delenv("no_proxy")
    monkeypatch.delenv("NO_PROXY", raising=False)
    proxy.fault = lambda request: refusals.append(request.command) or request.answer(407)
    downloads = Downloads(
        "cache", requests_per_second=1e4, proxy={f"{scheme}_proxy": proxy.address}
    )
    with pytest.raises(ForestlineError, match=r"the proxy asks for a login \(HTTP 407"):
        transport.ask(home.address.replace("http", scheme), downloads, print)
    assert refusals == ["GET" if scheme == "http" else "CONNECT"]
