"""Real side files, overviews and statistics of QGIS, and its tools after Classify ground."""

import json
import shutil
import time
from pathlib import Path

import laspy
import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsPointCloudLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
)
from support import EPSG, read_raster, write_cloud

POINTS_A_TILE = 6000


def write_tile(path, west=0, height=100.0, epsg=EPSG):
    """Flat land, with a tenth of the returns in shrubs 5 m above it. Nothing is classified."""
    Path(path).parent.mkdir(exist_ok=True)
    x, y = np.random.default_rng(west).uniform(0, 30, (2, POINTS_A_TILE))
    z = height + 5 * (np.arange(POINTS_A_TILE) % 10 == 0)
    return write_cloud(Path(path).absolute(), x + west, y, z, 1, epsg)


def wait_until(is_done):
    end = time.monotonic() + 60
    while not is_done():
        assert time.monotonic() < end
        QgsApplication.processEvents()
        time.sleep(0.002)


def wait_for_the_index(layer):
    """QGIS crashes if the layer goes while its tasks run."""
    calculated = QgsPointCloudLayer.PointCloudStatisticsCalculationState.Calculated
    wait_until(lambda: layer.statisticsCalculationState() == calculated)
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())


def run(algorithm, **values):
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    results, succeeded = algorithm.run(values, context, feedback)
    assert succeeded, feedback.textLog()
    return results


def terrain(qgis, *points):
    qgis.run("terrainmodel", POINTS=[str(Path(p).absolute()) for p in points], OUTPUT="dtm.tif")
    return read_raster("dtm.tif")


@pytest.fixture(scope="module")
def indexed(qgis, tmp_path_factory):
    """Two tiles, their side files, and a virtual point cloud with its overview."""
    folder = tmp_path_factory.mktemp("indexed")
    tiles = [write_tile(folder / "a.laz"), write_tile(folder / "B.v2.LAS", 30)]
    for tile in tiles:
        wait_for_the_index(QgsPointCloudLayer(tile, "tile", "pdal"))
    build = qgis.registry.createAlgorithmById("pdal:virtualpointcloud")
    run(build, LAYERS=tiles, OVERVIEW=True, OUTPUT=str(folder / "all.vpc"))
    return folder


@pytest.mark.parametrize("given", ["folder", "list", "zip"])
def test_a_corrected_survey_is_read_without_its_stale_copies(qgis, indexed, given):
    shutil.copytree(indexed, "in")
    expected = terrain(qgis, write_tile("in/a.laz", 0, 107), write_tile("in/B.v2.LAS", 30, 107))
    zipped = shutil.make_archive("all", "zip", "in")
    points = {"folder": ["in"], "list": Path("in").iterdir(), "zip": [zipped]}[given]
    np.testing.assert_array_equal(terrain(qgis, *points), expected)
    assert np.nanmin(expected) == pytest.approx(107)
    assert "B.v2.copc.laz, a.copc.laz left out" in qgis.log
    assert "all-overview.copc.laz left out" in qgis.log


def test_a_side_file_alone_is_doubted_only_once_it_is_stale(qgis, indexed):
    shutil.copytree(indexed, "in")
    terrain(qgis, "in/a.copc.laz")
    assert "out of date" not in qgis.log
    write_tile("in/a.laz", height=107)
    assert np.nanmax(terrain(qgis, "in/a.copc.laz")) == pytest.approx(100)
    assert "out of date" in qgis.log


def test_a_folder_runs_while_qgis_indexes_it(qgis):
    layer = QgsPointCloudLayer(write_tile("in/a.laz"), "tile", "pdal")
    seen = set()

    def is_writing():
        seen.update(Path("in").glob("*"), Path("in").glob("*/*"))
        return Path("in/a.copc.laz") in seen

    try:
        wait_until(is_writing)
        meanwhile = terrain(qgis, "in")
    finally:
        wait_for_the_index(layer)
    assert np.nanmax(meanwhile) == pytest.approx(100)
    assert not all(path.exists() for path in seen)
    np.testing.assert_array_equal(terrain(qgis, *seen), meanwhile)


def test_qgis_counts_the_classes_of_a_copy_afresh(qgis, indexed):
    original = indexed / "a.copc.laz"
    assert "qgis" in [record.user_id for record in laspy.read(original).evlrs]
    copy = qgis.run("classifyground", POINTS=[str(original)], OUTPUT=Path("out").absolute())
    layer = QgsPointCloudLayer(copy["POINT_CLOUD"], "copy", "copc")
    wait_for_the_index(layer)
    assert sorted(layer.statistics().classesOf("Classification")) == [1, 2]
    with laspy.CopcReader.open(copy["POINT_CLOUD"]) as reader:
        assert len(reader.query()) == POINTS_A_TILE


@pytest.mark.parametrize("epsg", [EPSG, None])
def test_the_index_is_a_layer(qgis, epsg):
    tiles = [write_tile("in/a.laz", epsg=epsg), write_tile("in/b ü.laz", 30, epsg=epsg)]
    index = qgis.run("classifyground", POINTS=tiles, OUTPUT=Path("out").absolute())["POINT_CLOUD"]
    layer = QgsPointCloudLayer(index, "copies", "vpc")
    assert layer.isValid()
    assert layer.pointCount() == 2 * POINTS_A_TILE
    assert layer.crs().authid() == (f"EPSG:{epsg}" if epsg else "")
    assert layer.extent().width() == pytest.approx(60, abs=0.1)
    assert layer.attributes().indexOf("Classification") >= 0
    assert len(json.loads(Path(index).read_text())["features"]) == 2


def add_step(model, tool, **values):
    step = QgsProcessingModelChildAlgorithm(tool)
    step.setChildId(tool)
    source = QgsProcessingModelChildParameterSource
    for name, value in values.items():
        is_linked = value == "POINT_CLOUD"
        link = source.fromChildOutput("forestline:classifyground", "POINT_CLOUD")
        step.addParameterSources(name, [link if is_linked else source.fromStaticValue(value)])
    model.addChildAlgorithm(step)


@pytest.mark.parametrize("count", [1, 2])
def test_tools_follow_classifyground_in_a_model(tmp_path, count):
    tiles = [write_tile(f"in/{number}.laz", 30 * number) for number in range(count)]
    model = QgsProcessingModelAlgorithm()
    add_step(model, "forestline:classifyground", POINTS=tiles, OUTPUT=str(tmp_path / "out"))
    add_step(model, "pdal:merge", LAYERS="POINT_CLOUD", OUTPUT=str(tmp_path / "merged.las"))
    add_step(
        model,
        "pdal:exportraster",
        INPUT="POINT_CLOUD",
        FILTER_EXPRESSION="Classification = 2",
        RESOLUTION=2,
        OUTPUT=str(tmp_path / "theirs.tif"),
    )
    add_step(model, "forestline:terrainmodel", POINTS="POINT_CLOUD", OUTPUT="ours.tif")
    run(model)
    assert np.sum(laspy.read("merged.las").classification == 2) == 0.9 * POINTS_A_TILE * count
    for name, cell_area in (("theirs.tif", 4), ("ours.tif", 1)):
        heights = read_raster(name)
        assert np.nanmax(heights) == pytest.approx(100)
        assert np.sum(heights > 99) * cell_area >= 0.95 * 900 * count
