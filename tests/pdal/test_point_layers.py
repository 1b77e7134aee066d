"""Point cloud layers as inputs, and models that join QGIS's point cloud tools to ours."""

import html
import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsPointCloudLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProject,
    QgsRasterLayer,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from support import ROOT, read_raster, square, write_layer

POINTS = ROOT / "tests" / "released" / "1.1.0" / "points.laz"


@pytest.fixture
def tile(tmp_path):
    (tmp_path / "survey").mkdir()
    yield str(shutil.copy(POINTS, tmp_path / "survey" / "tile.laz"))
    QgsProject.instance().clear()


def layer_of(path):
    options = QgsPointCloudLayer.LayerOptions()
    options.skipIndexGeneration = options.skipStatisticsCalculation = True
    return QgsProject.instance().addMapLayer(QgsPointCloudLayer(path, "Flight", "pdal", options))


def forest(qgis, **points):
    return qgis.run("delineateforest", **points, MASK="m.tif")["FOREST_HA"]


def test_every_way_to_name_a_cloud_gives_its_forest_and_writes_nothing_beside_it(qgis, tile):
    expected = forest(qgis, POINTS=[tile])
    assert forest(qgis, POINT_LAYER=tile) == expected > 0
    layer = layer_of(tile)
    shutil.copy(ROOT / "tests" / "released" / "1.0.0" / "mask.tif", "in_the_working_folder.laz")
    for points in (layer, [layer], layer.id(), ["", tile, None], f"{tile};", f"pdal://{tile}"):
        assert forest(qgis, POINTS=points) == expected
    for points in (layer, layer.id(), f"pdal://{tile}"):
        assert forest(qgis, POINT_LAYER=points) == expected
    assert QgsApplication.taskManager().count() == 0
    assert [path.name for path in Path(tile).parent.iterdir()] == ["tile.laz"]


@pytest.mark.parametrize("nothing", [[""], [" ", None], ";"])
def test_empty_entries_do_not_mean_the_working_folder(qgis, nothing):
    shutil.copy(POINTS, "here.laz")
    with pytest.raises(QgsProcessingException, match="Give point clouds"):
        qgis.run("baserasters", POINTS=nothing)


@pytest.mark.parametrize("name", ["POINTS", "POINT_LAYER"])
def test_a_crs_that_was_set_on_the_layer_counts(qgis, tile, name):
    layer = layer_of(tile)
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32633"))
    forest(qgis, **{name: layer}, REPORT="r.html")
    assert QgsRasterLayer("m.tif").crs().authid() == "EPSG:32633"
    assert " CRS=EPSG:32633" in html.unescape(Path("r.html").read_text(encoding="utf-8"))
    forest(qgis, **{name: layer}, CRS="EPSG:32631")
    assert QgsRasterLayer("m.tif").crs().authid() == "EPSG:32631"


def test_a_crs_that_was_set_on_only_part_of_the_points_is_refused(qgis, tile):
    layer = layer_of(tile)
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32633"))
    with pytest.raises(QgsProcessingException, match="Flight: a CRS was set on this layer, but"):
        forest(qgis, POINT_LAYER=layer, POINTS=[str(POINTS)])


def run_tool(qgis, tool_id, **values):
    tool = qgis.registry.createAlgorithmById(tool_id)
    return tool.run(values, QgsProcessingContext(), QgsProcessingFeedback(), {}, False)[0]


@pytest.mark.parametrize("name", ["POINTS", "POINT_LAYER"])
def test_a_filter_on_the_layer_is_refused(qgis, tile, name):
    run_tool(qgis, "pdal:createcopc", LAYERS=[layer_of(tile)], OUTPUT=str(Path("copc").absolute()))
    options = QgsPointCloudLayer.LayerOptions()
    options.skipStatisticsCalculation = True
    layer = QgsPointCloudLayer(str(next(Path("copc").glob("*.laz"))), "Flight", "copc", options)
    assert layer.setSubsetString("Classification = 2")
    with pytest.raises(QgsProcessingException, match="Flight: this layer has the filter Class"):
        forest(qgis, **{name: layer})


def model_of(steps):
    """Each step is a tool's id and its values. A tuple is the output of an earlier step."""
    model = QgsProcessingModelAlgorithm("chain")
    for tool_id, values in steps:
        step = QgsProcessingModelChildAlgorithm(tool_id)
        step.setChildId(tool_id.partition(":")[2])
        for name, value in values.items():
            is_output = isinstance(value, tuple)
            source = Source.fromChildOutput(*value) if is_output else Source.fromStaticValue(value)
            step.addParameterSources(name, [source])
        model.addChildAlgorithm(step)
    result = QgsProcessingModelOutput("MASK", "MASK")
    result.setChildId(step.childId())
    result.setChildOutputName("MASK")
    model.childAlgorithm(step.childId()).setModelOutputs({"MASK": result})
    model.updateDestinationParameters()
    return model


@pytest.mark.parametrize(("first", "into"), [("clip", "POINT_LAYER"), ("tile", "POINTS")])
def test_a_model_after_qgis_s_tools_gives_the_cells_of_the_steps_by_hand(qgis, tile, first, into):
    area = write_layer(Path("area.gpkg").absolute(), [square(5, 5, 400, 400)])
    tiles = str(Path("tiles").absolute())
    values, by_hand = {
        "clip": ({"INPUT": tile, "OVERLAY": area}, "clipped.laz"),
        "tile": ({"LAYERS": [layer_of(tile).id()], "LENGTH": 60, "OUTPUT": tiles}, "by_hand"),
    }[first]
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    model = model_of(
        [
            (f"pdal:{first}", values),
            ("forestline:classifyground", {into: (first, "OUTPUT")}),
            ("forestline:delineateforest", {into: ("classifyground", "POINT_CLOUD")}),
        ]
    )
    model.run({"delineateforest:MASK": "model.tif"}, context, QgsProcessingFeedback(), {}, False)

    by_hand = str(Path(by_hand).absolute())
    step = qgis.registry.createAlgorithmById(f"pdal:{first}")
    step.run(values | {"OUTPUT": by_hand}, context, QgsProcessingFeedback(), {}, False)
    qgis.run("classifyground", POINTS=[by_hand], OUTPUT="classified")
    assert forest(qgis, POINTS=["classified"]) > 0.3
    assert np.array_equal(read_raster("model.tif"), read_raster("m.tif"))


def test_a_temporary_output_that_tile_has_deleted_is_explained(qgis, tile):
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    model = model_of(
        [
            ("pdal:tile", {"LAYERS": [layer_of(tile).id()], "LENGTH": 60}),
            ("forestline:delineateforest", {"POINTS": ("tile", "OUTPUT")}),
        ]
    )
    with pytest.raises(QgsProcessingException, match="Give that step a folder or file of your own"):
        model.run({"delineateforest:MASK": "m.tif"}, context, QgsProcessingFeedback(), {}, False)
