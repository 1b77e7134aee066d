"""The verdict on parcels is that of the whole map under them."""

import datetime
import hashlib
import json
import re
from pathlib import Path

import laspy
import numpy as np
import pytest
import scenes
from hypothesis import given, settings
from hypothesis import strategies as st
from osgeo import gdal
from point_cases import patch
from shapely import affinity
from shapely.geometry import MultiPolygon, Polygon, box
from support import (
    SOUTH,
    UNGUESSED,
    WEST,
    Log,
    read_layer,
    read_raster,
    square,
    write_cloud,
    write_layer,
    write_raster,
)

from forestline.core.definitions import definition
from forestline.core.errors import ForestlineError
from forestline.core.settings import Execution, Heights, Method, Parcels, Points
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.parcels import forest_by_parcel


def judged(source, shapes, rules="austria", settings=Parcels(), fields=None, **options):
    Path("p.gpkg").unlink(missing_ok=True)
    if isinstance(source, Heights):
        options.setdefault("method", UNGUESSED)
    layer = write_layer("p.gpkg", shapes, **(fields or {}))
    result = forest_by_parcel(source, layer, rules, settings, output="out.gpkg", **options)
    return read_layer("out.gpkg"), result


def area_under(polygons, shape):
    return sum(row["shape"].intersection(shape).area for row in polygons)


@pytest.fixture(scope="module")
def wide_land(tmp_path_factory):
    folder = tmp_path_factory.mktemp("land")
    source = Heights(write_raster(folder / "h.tif", scenes.mixed_land(3, 900)))
    maps = {}
    for name in ("austria", "fao", "lulucf_de"):
        delineate_forest(source, name, output=folder / f"{name}.gpkg")
        maps[name] = read_layer(folder / f"{name}.gpkg")
    return source, maps


@settings(max_examples=12)
@given(
    st.integers(0, 999),
    st.sampled_from(["austria", "fao", "lulucf_de"]),
    st.sampled_from(["patch edge", "tile seam", "data edge"]),
)
def test_a_parcel_has_the_forest_of_the_whole_map(wide_land, seed, name, where):
    (source, maps), rng = wide_land, np.random.default_rng(seed)
    outline = maps[name][rng.integers(len(maps[name]))]["shape"].exterior
    x, y = {
        "patch edge": outline.interpolate(rng.random(), normalized=True).coords[0],
        "tile seam": ((WEST // 512 + 1) * 512, (SOUTH // 512 + 1) * 512),
        "data edge": (WEST + 900, SOUTH + rng.uniform(0, 900)),
    }[where]
    across, up = rng.uniform(0.2, 50, 2)
    shape = affinity.rotate(box(x - across, y - up, x + across, y + up), rng.uniform(0, 90))
    (row,), _ = judged(
        source, [shape], name, method=Method(), execution=Execution(rng.choice([0, 230]))
    )
    assert row["forest_m2"] == pytest.approx(area_under(maps[name], shape), abs=1e-3)
    assert row["min_m2"] <= row["forest_m2"] <= row["max_m2"]
    inside = shape.intersection(square(0, 0, 900, 900)).area
    assert row["data_pct"] == pytest.approx(100 * inside / shape.area, abs=1e-3)


def test_parcels_that_tile_a_region_add_up_on_points(survey):
    delineate_forest(Points(survey), output="whole.gpkg")
    region = affinity.rotate(square(60, 60, 340, 240), 10)
    pieces = [
        square(x, y, x + 37.3, y + 41.7)
        for x in np.arange(0, 400, 37.3)
        for y in np.arange(0, 300, 41.7)
    ]
    pieces = [piece.intersection(region) for piece in pieces if piece.intersects(region)]
    (whole, *parts), _ = judged(Points(survey), [region, *pieces])
    assert whole["forest_m2"] == pytest.approx(
        area_under(read_layer("whole.gpkg"), region), abs=1e-3
    )
    for name in ("forest_m2", "min_m2", "max_m2"):
        assert sum(part[name] for part in parts) == pytest.approx(whole[name], abs=1e-3)


@pytest.mark.parametrize("is_gap", [False, True])
@pytest.mark.parametrize(("length", "large"), [(400, False), (1100, True)])
def test_a_thin_patch_or_gap_is_followed_until_it_is_decided(is_gap, length, large):
    strip = np.zeros((200, 1400), bool)
    strip[94:106, 100 : 100 + length] = True
    source = Heights(write_raster("h.tif", np.where(strip != is_gap, 15.0, 0)))
    rules = definition("lulucf_de").override(min_area=10_000)
    (row,), _ = judged(source, [square(110, 98, 120, 102)], rules)
    assert row["verdict"] == ("forest" if large != is_gap else "not forest")


def test_scattered_parcels_have_the_forest_of_the_whole_map():
    heights = np.tile(scenes.mixed_land(3, 400), (1, 4))
    source = Heights(write_raster("h.tif", np.vstack([heights, heights[::-1]])))
    delineate_forest(source, "lulucf_de", output="whole.gpkg")
    seam_x, seam_y = (WEST // 512 + 1) * 512 - WEST, (SOUTH // 512 + 1) * 512 - SOUTH
    places = ((seam_x, seam_y), (seam_x + 700, 50), (1540, 740))
    shapes = [square(x - 40, y - 40, x + 40, y + 40) for x, y in places]
    rows, _ = judged(source, shapes, "lulucf_de", method=Method())
    expected = [area_under(read_layer("whole.gpkg"), shape) for shape in shapes]
    assert [row["forest_m2"] for row in rows] == pytest.approx(expected, abs=1e-3)
    assert any(expected)


def test_only_the_parcel_that_needs_it_gets_a_wider_margin():
    heights = np.zeros((200, 2400))
    heights[94:106, 100:1200] = heights[:, 1900:] = 15
    source = Heights(write_raster("h.tif", heights))
    rules = definition("lulucf_de").override(min_area=10_000)
    shapes = [square(110, 98, 120, 102), square(2380, 98, 2390, 102)]
    rows, _ = judged(source, shapes, rules, report="r.html")
    assert [row["forest_m2"] for row in rows] == [40, 40]
    page = Path("r.html").read_text(encoding="utf-8")
    assert re.findall(r"<h2>Parcel no\. (\d)", page) == ["1", "2"]
    strip, wood = re.findall(r"largest patch on it: \D*([\d,]+)", page)
    assert int(strip.replace(",", "")) > 13_000
    assert wood == f"{(150 + 20) * 200:,}"  # It needs a margin of 150 m, and the strip 1,350 m.


@pytest.mark.parametrize("others", [[], [square(1380, 10, 1390, 20)]])
def test_a_wider_margin_repeats_no_warning(others):
    x, y = np.random.default_rng(0).uniform(0, (1400, 200), (200_000, 2)).T
    in_strip = (abs(y - 100) < 8) & (x > 100) & (x < 1200) & (np.arange(len(x)) % 4 > 0)
    classes = np.where(in_strip, 5, 2)
    classes[::50] = 67
    source = Points(
        write_cloud("strip.laz", x, y, 300 + in_strip * (10 + np.arange(len(x)) % 9), classes)
    )
    rules, log = definition("lulucf_de").override(min_area=10_000), Log()
    _, result = judged(
        source, [square(110, 98, 120, 102), *others], rules, execution=Execution(feedback=log)
    )
    assert log.find("A strip, a small patch or a gap leads away")
    assert len([warning for warning in result.warnings if "67" in warning]) == 1


@pytest.fixture
def wood():
    """A closed wood in the west, a copse, a meadow, and a hole in the data."""
    heights = np.zeros((120, 200))
    heights[:, :80] = heights[20:40, 120:140] = 15
    heights[80:, 160:] = np.nan
    return Heights(write_raster("h.tif", heights))


def test_verdicts_and_reasons(wood):
    bow_tie = Polygon([(WEST + x, SOUTH + y) for x, y in ((0, 0), (20, 20), (20, 0), (0, 20))])
    cases = [
        (square(60, 110, 80, 120), "forest", 200, None),
        (square(61, 0, 81, 10), "forest", 190, "height"),
        (square(70.5, 0, 90.5, 10), "partly", 95, "height"),
        (square(79.5, 0, 99.5, 10), "not forest", 5, "height"),
        (square(118, 80, 140, 100), "not forest", 0, "area"),
        (square(10.1, 10.1, 10.6, 10.3), "forest", 0.1, None),
        (bow_tie, "forest", 200, None),
        (square(150, 10, 170, 30), "no data", 0, "height"),
        (square(-5, 0, 155, 10), "partly", 800, "height"),
        (square(-10, 0, 10, 10), "no data", 100, None),
        (square(9000, 0, 9010, 10), "no data", 0, None),
        (Polygon(), "no data", 0, None),
    ]
    rows, _ = judged(wood, [case[0] for case in cases], "lulucf_de")
    assert [(r["verdict"], r["forest_m2"], r["reason"]) for r in rows] == [c[1:] for c in cases]
    assert [rows[n]["cover"] for n in (0, 2, 10)] == [100, 47.5, None]
    assert [rows[n]["data_pct"] for n in (0, 7, 10)] == [100, 50, 0]


def test_a_copse_just_under_the_minimum_is_borderline(wood):
    rules = definition("lulucf_de").override(min_area=450)
    rows, _ = judged(wood, [square(122, 82, 138, 98), square(0, 0, 20, 20)], rules)
    assert [(r["verdict"], r["borderline"]) for r in rows] == [("not forest", 1), ("forest", 0)]
    assert (rows[0]["min_m2"], rows[0]["max_m2"]) == (0, 256)


def test_parcels_in_degrees_keep_their_crs_and_fields(wood):
    shape = MultiPolygon([square(60, 0, 90, 10), square(70, 0, 100, 10)])
    write_layer("utm.gpkg", [shape], owner=["A"], verdict=["old"])
    gdal.VectorTranslate("degrees.gpkg", "utm.gpkg", dstSRS="EPSG:4326").FlushCache()
    forest_by_parcel(wood, "degrees.gpkg", "lulucf_de", output="out.gpkg", method=UNGUESSED)
    (row,) = read_layer("out.gpkg")
    assert (row["forest_m2"], row["forest_pct"]) == pytest.approx((200, 50), abs=0.01)
    assert (row["owner"], row["verdict_old"], row["verdict"]) == ("A", "old", "partly")
    assert row["shape"].bounds[0] < 180


@pytest.mark.parametrize("on_points", [False, True])
def test_parcels_that_all_lie_outside(wood, survey, on_points):
    source = Points(survey) if on_points else wood
    (row,), result = judged(source, [square(9000, 0, 9010, 10)], report="r.html")
    assert (row["verdict"], row["data_pct"]) == ("no data", 0)
    assert "lies on the data" in " ".join(result.warnings)


REGISTERED = [
    square(0, 0, 10, 10),
    square(70, 0, 100, 10),
    square(0, 0, 30, 30),
    square(90, 50, 99, 59),
]
REGISTERED += [square(0, 0, 5, 5), square(170, 0, 180, 10)]


@pytest.mark.parametrize(
    ("values", "forest_values"),
    [
        ([1, 1, 0, 0, None, 1], ()),
        (["Wald", "WALD ", "Acker", "Wiese", "", "wald"], ()),
        ([56, 57, 52, 41, None, 56], ("56", "57")),
    ],
)
def test_disagreements_with_a_register(wood, values, forest_values):
    chosen = Parcels("id", "use", forest_values)
    fields = {"id": list("abcdef"), "use": values}
    _, result = judged(wood, REGISTERED, "lulucf_de", chosen, fields, disagreements="d.gpkg")
    listed = [(r["parcel"], r["register"], r["differs_m2"]) for r in read_layer("d.gpkg")]
    assert listed == [("c", "not forest", 900), ("b", "forest", 200)]
    assert (result.figures["UNREGISTERED_HA"], result.figures["UNSTOCKED_HA"]) == (0.09, 0.02)


def test_a_register_of_codes_needs_their_meaning(wood):
    with pytest.raises(ForestlineError, match="not clear which values of 'use' mean forest"):
        judged(wood, REGISTERED[:2], settings=Parcels("", "use"), fields={"use": [1, 56]})


def test_the_report_has_pages_and_keeps_text_as_text(wood):
    fields = {"id": ["<script>a", "b", "c", "d", "e", "f"], "use": [1, 1, 0, 0, None, 1]}
    for limits, pages in (({}, 5), ({"all_pages": 3}, 2), ({"all_pages": 3, "most_pages": 1}, 1)):
        judged(
            wood, REGISTERED, "lulucf_de", Parcels("id", "use", **limits), fields, report="r.html"
        )
        page = Path("r.html").read_text(encoding="utf-8")
        assert page.count('<section class="parcel">') == pages
        assert "<script" not in page
        assert ("Parcel &lt;script&gt;a" in page) == (pages == 5)
    assert "<h2>Parcel c</h2>" in page
    assert "tallest vegetation: 15.0" in page
    assert hashlib.sha256(Path("h.tif").read_bytes()).hexdigest() in page


@pytest.fixture
def row_of_tiles():
    """Six tiles of meadow, 100 m wide and 1 km apart, flown on two days."""
    Path("tiles").mkdir()
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 20_000))
    seconds = (datetime.datetime(2023, 5, 17, 10) - datetime.datetime(1980, 1, 6)).total_seconds()
    for n in range(6):
        las = laspy.read(write_cloud(f"tiles/{n}.laz", x + 1000 * n, y, 300 + 0 * x))
        las.gps_time = seconds - 1e9 + 86_400 * (np.arange(len(x)) > 15_000)
        las.write(f"tiles/{n}.laz")
    return Points("tiles")


def test_only_the_files_near_the_parcels_are_read_and_named(row_of_tiles):
    log, shapes = Log(), [square(10, 10, 20, 20), square(5010, 10, 5020, 20)]
    judged(row_of_tiles, shapes, report="r.html", execution=Execution(feedback=log))
    assert log.find("Decoding 40,000 returns from 2 files")
    page = Path("r.html").read_text(encoding="utf-8")
    assert re.findall(r"tiles.(\d)\.laz", page) == ["0", "5"]
    content = Path("tiles/5.laz").read_bytes()
    assert f"<td>{len(content):,}</td><td><code>{hashlib.sha256(content).hexdigest()}" in page
    assert "2023-05-17, 2023-05-18" in page


@pytest.mark.parametrize("bounds", [(0, 0, 0, 0), (9, 1, 9, 1), (np.nan,) * 4])
def test_a_header_that_is_not_believed_is_decoded(row_of_tiles, bounds):
    patch("tiles/3.laz", 179, "<4d", *bounds)
    (row,), _ = judged(row_of_tiles, [square(3010, 10, 3020, 20)])
    assert row["data_pct"] == 100


def test_an_index_spares_opening_the_other_files(row_of_tiles):
    items = [
        {
            "assets": {"data": {"href": f"tiles/{n}.laz"}},
            "properties": {
                "proj:bbox": [WEST + 1000 * n, SOUTH, 0, WEST + 1000 * n + 100, SOUTH + 100, 9]
            },
        }
        for n in range(6)
    ]
    Path("i.vpc").write_text(json.dumps({"features": items}))
    Path("tiles/4.laz").write_text("Not opened.")
    extent = (WEST + 2000, SOUTH, WEST + 2050, SOUTH + 40)
    delineate_forest(Points("i.vpc", extent=extent), mask="m.tif")
    assert read_raster("m.tif").shape == (40, 50)


def test_the_extent_of_a_raster_and_the_files_of_a_mosaic():
    for n in range(3):
        write_raster(f"{n}.tif", np.full((60, 60), 15.0), corner=(WEST + 2000 * n, SOUTH))
    gdal.BuildVRT("all.vrt", ["0.tif", "1.tif", "2.tif"]).FlushCache()
    source = Heights("all.vrt", extent=(WEST + 2010, SOUTH + 5, WEST + 2050, SOUTH + 55))
    delineate_forest(source, "lulucf_de", mask="m.tif", report="r.html")
    assert read_raster("m.tif").tolist() == [[1] * 40] * 50
    assert re.findall(r"\b(\d)\.tif</td>", Path("r.html").read_text(encoding="utf-8")) == ["1"]
