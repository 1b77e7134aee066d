"""Folders, indexes and files with leftovers or damage."""

import json
import os
import struct
import zipfile
from pathlib import Path

import laspy
import numpy as np
import pytest
from demo_survey import EPSG, SOUTH, WEST
from point_cases import assert_clean, mapped, patch, wkt, write

from forestline.core.errors import ForestlineError
from forestline.core.settings import Points
from forestline.core.workflows.ground import classify_ground


def halves(cloud, west, east):
    for path, part in ((west, cloud[0] < WEST + 50), (east, cloud[0] >= WEST + 50)):
        Path(path).parent.mkdir(exist_ok=True, parents=True)
        write(path, [values[part] for values in cloud], wkt(EPSG))


def index(*links):
    items = [{"assets": {"data": {"href": link}}} for link in links]
    return json.dumps({"type": "FeatureCollection", "features": items})


@pytest.mark.parametrize(
    "other", ["more/deep/b.laz", "b.zip", "b.laz.gz", "b.e57", "b.laz.crdownload"]
)
def test_what_a_folder_holds_beside_its_tiles_is_named(cloud, other):
    halves(cloud, "in/a.laz", "b.laz")
    Path("in", other).parent.mkdir(parents=True, exist_ok=True)
    Path("in", other).write_bytes(b"?" if "/" not in other else Path("b.laz").read_bytes())
    assert f"{Path(other).name} left out" in mapped("in")[2]
    if "/" not in other:
        assert f"{other} left out" in mapped(list(Path("in").iterdir()))[2]


@pytest.mark.skipif(os.name == "nt", reason="On Windows, making links needs an administrator.")
def test_subfolders_and_links_are_searched_where_the_folder_has_no_tile(cloud, clean):
    halves(cloud, "in/2023/a.laz", "elsewhere/b.laz")
    Path("in/link").symlink_to(Path("elsewhere").absolute())
    Path("in/2023/loop").symlink_to(Path("in").absolute())
    found = mapped("in")
    assert_clean(found, clean)
    assert found[2] == ""


def test_a_zipped_index(cloud, clean):
    halves(cloud, "tiles/a.laz", "tiles/b.laz")
    Path("index").mkdir()
    with zipfile.ZipFile("index/all.VPZ", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("all.vpc", index("../tiles/a.laz", "..\\tiles\\b.laz"))
    assert_clean(mapped("index/all.VPZ"), clean)
    assert_clean(mapped("index"), clean)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("i.vpc", index("a.laz", "ept.json"), r"ept\.json: it is not a LAS"),
        ("i.vpc", index("a.laz", "gone.laz"), r"it lists gone\.laz"),
        ("i.vpc", '{"features": [{"id": "x7", "assets": {}}]}', "item 'x7' names no file"),
        ("i.vpz", "PK junk", "not a virtual point cloud"),
        ("i.zip", "PK", r"i\.zip: it is an archive"),
    ],
)
def test_no_item_of_an_index_is_skipped(cloud, name, content, cause):
    write("a.laz", cloud)
    Path("ept.json").write_text("{}")
    Path(name).write_text(content)
    with pytest.raises(ForestlineError, match=cause):
        mapped(name)


@pytest.mark.parametrize(
    ("place", "count"),
    [((0, 0, 0), 3), ((0, 0, 0), 5000), ((WEST, 0, 900), 1), ((WEST + 9000, SOUTH, 900), 12)],
)
def test_stray_records(cloud, clean, place, count):
    extra = [np.full(count, value) for value in (*place, 1)]
    path = write("p.laz", [np.append(*pair) for pair in zip(cloud, extra)])
    las = laspy.read(path)
    las.intensity[:] = 7  # So that they are no records of zeros.
    las.write(path)
    found = mapped(path)
    assert_clean(found, clean)
    assert ("1 stray record lies" if count == 1 else f"{count:,} stray records") in found[2]


def test_records_of_zeros(cloud, clean):
    las = laspy.read(write("p.las", [np.append(values, values[:400]) for values in cloud]))
    las.points.array[-400:] = 0
    las.write("p.las")
    found = mapped("p.las")
    assert_clean(found, clean)
    assert "400 records of zeros" in found[2]


@pytest.mark.parametrize("form", [1, 6])
@pytest.mark.parametrize("at", [0.1, 0.3, 0.55, 0.8])
@pytest.mark.parametrize("junk", [bytes(4096), b"\x5a" * 40], ids=["zeros", "junk"])
def test_damage_inside_a_laz_is_refused_or_harmless(cloud, clean, form, at, junk):
    size = Path(write("bad.laz", cloud, version="1.4", form=form)).stat().st_size
    patch("bad.laz", int(at * size), f"{len(junk)}s", junk)
    try:
        found = mapped("bad.laz")
    except ForestlineError as error:
        assert "bad.laz: the file is damaged" in str(error)
    else:
        assert_clean(found, clean)


@pytest.mark.parametrize("name", ["p.las", "p.laz"])
def test_only_the_legacy_count(cloud, clean, name):
    patch(write(name, cloud, version="1.4"), 107, "<I", len(cloud[0]))
    assert_clean(mapped(patch(name, 247, "<Q", 0)), clean)


@pytest.mark.parametrize("root", [(0, 0), (5000, 64), (10**9, 32), (600, 7)])
def test_a_leftover_copc_record(cloud, clean, root):
    info = struct.pack("<5d2Q", 0, 0, 0, 50, 1, *root).ljust(160, b"\0")
    path = write("p.laz", cloud, [laspy.VLR("copX", 1, "", info), *wkt(EPSG)], "1.4", 6)
    patch(path, Path(path).read_bytes().index(b"copX"), "4s", b"copc")
    assert_clean(mapped(path), clean)
    classify_ground(Points(path), output="out")
    assert np.mean(mapped("out")[0] == clean[0]) > 0.98
