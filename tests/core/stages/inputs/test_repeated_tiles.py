"""The copies that QGIS leaves beside a survey, and empty entries. Real ones are in tests/pdal."""

import json
import os
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support import read_raster, write_cloud

from forestline.core.errors import ForestlineError
from forestline.core.io.points.files import find_point_files
from forestline.core.settings import Points
from forestline.core.workflows.ground import classify_ground
from forestline.core.workflows.surfaces import base_rasters


def plain(path, height=100.0, west=0):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    x, y = np.random.default_rng(0).uniform(0, 20, (2, 2000))
    return write_cloud(path, x + west, y, np.full(len(x), height))


def touch(*paths):
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(bytes(500))  # QGIS writes the header last.


def write_index(path, links, overview=None):
    more = {"thin": {"href": overview, "roles": ["overview"]}} if overview else {}
    items = [{"assets": {"data": {"href": link}, **more}} for link in links]
    Path(path).write_text(json.dumps({"features": items}))


def read(*names):
    return [file.name for file in find_point_files(names).files]


def terrain(paths):
    warnings = base_rasters(Points(paths), dtm="dtm.tif").warnings
    return np.nanmean(read_raster("dtm.tif")), " ".join(warnings)


@pytest.mark.parametrize("given", ["in", "in/2024", "list", "all.zip", "all.vpc"])
def test_a_stale_side_file_is_passed_over_and_named(given):
    files = [plain("in/2024/Tile.v2.LAZ"), plain("in/2024/tile.V2.Copc.laz", 93.0)]
    write_index("all.vpc", files)
    shutil.make_archive("all", "zip", "in")
    height, warnings = terrain(files if given == "list" else given)
    assert height == pytest.approx(100)
    assert "tile.V2.Copc.laz left out: a copy that QGIS keeps" in warnings


def test_only_an_original_in_the_same_folder_displaces_a_copc_file():
    touch("in/a/x.las", "in/a/x.copc.laz", "in/a/y.copc.laz", "in/b/x.copc.laz")
    found = find_point_files(["in"])
    assert [file.parts[-2:] for file in found.files] == [
        ("a", "x.las"),
        ("a", "y.copc.laz"),
        ("b", "x.copc.laz"),
    ]
    assert not found.doubts
    assert read("in/b/../a/x.copc.laz", Path("in/a/x.las").absolute()) == ["x.las"]


@pytest.mark.skipif(os.name == "nt", reason="On Windows, making links needs an administrator.")
def test_a_side_file_beside_a_link_to_its_original():
    touch("store/1.laz", "in/a.copc.laz")
    Path("in/a.laz").symlink_to(Path("store/1.laz").absolute())
    assert read("in") == ["1.laz"]


def test_a_folder_that_is_being_indexed():
    working = "in/a.copc.laz_tmp"
    touch("in/a.laz", "in/a.copc.laz", f"{working}/1-0-0-0.bin", "in/all-overview-tmp-0.las")
    listed = list(Path("in").rglob("*"))
    assert read("in") == read(*listed) == ["a.laz"]
    assert Path(working) in find_point_files(["in"]).left_out
    shutil.rmtree(working)
    Path("in/a.copc.laz").unlink()
    assert read(*listed) == ["a.laz"]
    with pytest.raises(ForestlineError, match="no such file"):
        read("in/a.laz", "in/b.copc.laz")


def test_the_index_folder_of_an_older_qgis():
    touch("in/2024/A.laz", "in/2024/ept_A/ept-data/0-0-0-0.laz")
    assert read("in") == ["A.laz"]
    assert read("in/2024/ept_A") == ["0-0-0-0.laz"]


@pytest.mark.parametrize("overview", ["all-Overview.copc.laz", "thin.laz"])
@pytest.mark.parametrize("tile", ["a.laz", "tiles/a.laz", "../elsewhere/a.laz"])
def test_an_overview_is_passed_over_wherever_the_tiles_are(overview, tile):
    touch(f"in/{overview}", f"in/{tile}")
    write_index("in/all.vpc", [tile], f"./{overview}")
    assert read("in") == read("in/all.vpc") == read(*Path("in").iterdir()) == ["a.laz"]
    assert list(find_point_files(["in"]).left_out) == [Path("in", overview)]


def test_an_overview_in_a_zip_or_alone():
    touch("a.laz", "all-overview.copc.laz")
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.write("a.laz")
        archive.write("all-overview.copc.laz")
    assert read("all.zip") == ["a.laz"]
    assert "seems to be the overview" in find_point_files(["all-overview.copc.laz"]).doubts[0]


@pytest.mark.parametrize(
    ("height", "age", "is_doubted"), [(93.0, 60, False), (93.0, -60, True), (100.0, 60, True)]
)
def test_a_side_file_that_is_named_alone_is_read(height, age, is_doubted):
    written = Path(plain("a.copc.laz", 93.0)).stat().st_mtime
    os.utime(plain("a.las", height), (written - age,) * 2)
    found, warnings = terrain("a.copc.laz")
    assert found == pytest.approx(93)
    assert ("may be out of date: its original, a.las" in warnings) == is_doubted


def test_empty_entries_are_passed_over():
    plain("working_directory.laz", 50.0)
    assert terrain(["", None, plain("in/a.laz"), " \t"])[0] == pytest.approx(100)
    figures = classify_ground(Points([None, "in", ""]), output="out").figures
    assert figures["FILES"] == [str(Path("out/a.laz"))]


@pytest.mark.parametrize("paths", ["", " ", None, [], [""], [None, "  "]])
def test_nothing_but_empty_entries_is_refused(paths):
    plain("working_directory.laz")
    for points in (Points(paths), Points(paths, extent=(0, 0, 9, 9))):
        with pytest.raises(ForestlineError, match="No points were given"):
            base_rasters(points, dtm="dtm.tif")
        with pytest.raises(ForestlineError, match="No points were given"):
            classify_ground(points, output="out")
