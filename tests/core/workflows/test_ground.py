import shutil
from pathlib import Path

import laspy
import numpy as np
import pytest
from copc import write_copc
from scoring import ground_error
from support import read_cloud, read_raster, write_cloud

from forestline.core.errors import ForestlineError
from forestline.core.io.points.headers import open_point_file
from forestline.core.settings import Execution, Points
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.ground import classify_ground
from forestline.core.workflows.surfaces import base_rasters


def unclassified(survey, names="*"):
    shutil.copytree(survey, "raw")
    for path in Path("raw").glob(names):
        las = laspy.read(path)
        las.classification[:] = 1
        las.write(path)
    return Points("raw")


def test_the_generated_ground_is_found_whatever_the_tiles(survey):
    points = unclassified(survey)
    classify_ground(points, output="a")
    classify_ground(points, output="b", execution=Execution(77, 1))
    assert np.array_equal(read_cloud("a")[3], read_cloud("b")[3])
    assert np.mean(read_cloud("a")[3] != read_cloud(survey)[3]) < 0.002


@pytest.mark.parametrize("names", ["*", "tile_3*"])
def test_tools_classify_missing_ground_themselves_and_say_so(survey, expected, names):
    result = delineate_forest(unclassified(survey, names), reasons="r.tif")
    assert any("no ground class" in warning for warning in result.warnings)
    assert np.mean((read_raster("r.tif") <= 3) == (expected["reasons"] <= 3)) > 0.998


@pytest.mark.parametrize(("slope", "top"), [(0, 25), (0.5, 25), (0, 12.3)])
def test_rare_ground_returns_under_closed_canopy_are_no_noise(slope, top):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 100, (2, 40_000))
    ground = rng.random(len(x)) < 0.04
    write_cloud("a.laz", x, y, slope * x + np.where(ground, 0, rng.uniform(12, top, len(x))), 1)
    classify_ground(Points("a.laz"), output="out")
    found = read_cloud("out")[3] == 2
    assert not found[~ground].any()
    assert found[ground].mean() > 0.9


def test_an_echo_just_below_open_ground_is_no_ground():
    x, y = np.random.default_rng(0).uniform(0, 60, (2, 20_000))
    write_cloud("a.laz", x, y, np.where(np.arange(len(x)) < 3, 97.0, 100.0), 1)
    classify_ground(Points("a.laz"), output="out")
    assert np.flatnonzero(read_cloud("out")[3] != 2).tolist() == [0, 1, 2]


def test_a_cluster_of_low_echoes_spoils_no_ground():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 80, (2, 13_000))
    low = np.isin(np.arange(len(x)), np.flatnonzero(np.hypot(x - 40, y - 40) < 8)[:15])
    write_cloud("a.laz", x, y, 100 + 0.1 * x - low * rng.uniform(8, 10, len(x)), 1)
    classify_ground(Points("a.laz"), output="out")
    assert np.array_equal(read_cloud("out")[3] != 2, low)


def test_the_terrain_under_a_real_dense_canopy(data):
    las = laspy.read(data / "odd" / "already_normalised.laz")
    las.classification[:] = 1
    las.write("raw.laz")
    base_rasters(Points("raw.laz"), dtm="dtm.tif")
    assert np.nanpercentile(np.abs(read_raster("dtm.tif")), 99) < 1.5


def assert_only_classes_changed(original, copy):
    before, after = laspy.read(original), laspy.read(copy)
    assert (after.classification == 2).any()
    after.classification = before.classification
    assert before.points.array.tobytes() == after.points.array.tobytes()
    assert open_point_file(Path(original)).crs == open_point_file(Path(copy)).crs


@pytest.mark.parametrize(
    ("name", "version", "form"), [("a.las", "1.2", 3), ("a.LAZ", "1.2", 1), ("a.laz", "1.4", 8)]
)
def test_every_other_attribute_is_kept(survey, name, version, form):
    las = laspy.convert(
        laspy.read(survey / "tile_1.laz"), point_format_id=form, file_version=version
    )
    las.add_extra_dim(laspy.ExtraBytesParams("width", "f4"))
    rng = np.random.default_rng(0)
    las.width, las.intensity, las.synthetic = (rng.integers(0, n, len(las)) for n in (99, 999, 2))
    las.classification[:20] = 7
    if version == "1.4":
        las.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("note", 1, "", b"kept")])
    las.write(name)
    classify_ground(Points(name), output="out")
    assert_only_classes_changed(name, f"out/{name}")
    copy = laspy.read(f"out/{name}")
    assert (np.asarray(copy.classification[:20]) == 7).all()
    assert [record.record_data for record in copy.evlrs or []] == [b"kept"] * (version == "1.4")


def test_a_copc_file_stays_one(survey):
    write_copc(Path("a.copc.laz"), laspy.read(survey / "tile_1.laz"))
    classify_ground(Points("a.copc.laz"), output="out")
    assert_only_classes_changed("a.copc.laz", "out/a.copc.laz")
    with laspy.CopcReader.open("out/a.copc.laz") as reader:
        assert len(reader.query()) == reader.header.point_count


def test_empty_and_one_point_tiles_are_copied():
    Path("in").mkdir()
    write_cloud("in/none.laz", *np.zeros((3, 0)))
    write_cloud("in/one.laz", *np.ones((3, 1)), 1)
    classify_ground(Points("in"), output="out")
    assert [list(laspy.read(f"out/{name}.laz").classification) for name in ("none", "one")] == [
        [],
        [2],
    ]
    with pytest.raises(ForestlineError, match="would overwrite an input"):
        classify_ground(Points("in"), output="in")


def test_the_isprs_samples(data):
    errors = []
    for path in sorted((data / "isprs").glob("*.laz")):
        las = laspy.read(path)
        las.classification[:] = 0
        las.write(path.name)
        classify_ground(Points(path.name), output="out")
        errors.append(ground_error(f"out/{path.name}", path))
    assert len(errors) == 8
    assert np.mean(errors) <= 4.5
