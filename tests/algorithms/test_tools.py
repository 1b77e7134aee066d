"""Every tool through the registry of real QGIS."""

import json
from pathlib import Path

import numpy as np
import pytest
from chain import CHAIN
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from support import (
    read_layer,
    read_raster,
    spots,
    square,
    woodland,
    write_cloud,
    write_layer,
    write_raster,
)

from forestline.core.errors import ForestlineError
from forestline.core.settings import Heights
from forestline.core.workflows.forest import delineate_forest

RELEASED = Path(__file__).with_name("released.json")
every_tool = pytest.mark.parametrize("tool", CHAIN)


@every_tool
def test_a_tool_writes_all_its_outputs_and_reports_progress(chain, tool):
    algorithm = chain.qgis.registry.algorithmById(f"forestline:{tool}")
    assert set(chain.results[tool]) == {output.name() for output in algorithm.outputDefinitions()}
    assert all(Path(chain.results[tool][d.name()]).exists() for d in chain.destinations(tool))
    assert chain.percents[tool] == sorted(chain.percents[tool])
    assert chain.percents[tool][-1] == 100
    json.dumps(chain.results[tool], allow_nan=False)


@pytest.mark.parametrize("tool", list(CHAIN)[:-1])
def test_a_tool_that_is_cancelled_on_its_way_leaves_nothing(chain, tool, tmp_path):
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda _: feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        chain.qgis.run(tool, feedback, **chain.values(tool, tmp_path))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("tool", [t for t in CHAIN if t not in ("classifyground", "checksetup")])
def test_temporary_results_load_with_a_style(chain, tool, tmp_path):
    layers = [d.name() for d in chain.destinations(tool) if d.type() != "fileDestination"]
    temporary = {
        name: QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
        for name in layers
    }
    results = chain.qgis.run(tool, **chain.values(tool, tmp_path) | temporary)
    context, looks = (
        chain.qgis.context,
        chain.qgis.registry.algorithmById(f"forestline:{tool}").looks,
    )
    for name in layers:
        layer = QgsProcessingUtils.mapLayerFromString(results[name], context)
        if isinstance(layer, QgsVectorLayer):
            stored = read_layer(chain.results[tool][name])
            assert layer.featureCount() == len(stored)
            names = [name for name in layer.fields().names() if name != "fid"]
            assert names == list(stored[0])[:-1] if stored else layer.isValid()
        assert (
            not layer.isSpatial() or layer.crs().authid() == "EPSG:32632" or tool == "volumemodel"
        )
        if name in looks:
            before = layer.renderer()
            context.layerToLoadOnCompletionDetails(results[name]).postProcessor().postProcessLayer(
                layer, context, None
            )
            assert layer.renderer() is not before
        else:
            assert (tool, name) in {
                ("comparedefinitions", "OUTPUT"),
                ("estimatearea", "OUTPUT"),
                ("forestbyparcel", "DISAGREEMENTS"),
                ("forestinventory", "GROUP_VALUES"),
                ("verticallayers", "SHARES"),
                ("terrainaccuracy", "DIFFERENCE"),
            }


@every_tool
def test_help_icons_and_short_dialogs(qgis, tool):
    algorithm = qgis.registry.algorithmById(f"forestline:{tool}")
    parameters = algorithm.parameterDefinitions()
    assert len(algorithm.shortHelpString()) > 100
    assert all(parameter.help() for parameter in parameters)
    assert algorithm.icon().availableSizes() or not algorithm.icon().isNull()
    shown = [p for p in parameters if not (p.isDestination() or p.flags() & p.Flag.FlagAdvanced)]
    names = {p.name() for p in shown if not p.name().endswith("POINT_LAYER")}
    if tool == "forestbyparcel":  # An officer's own layers belong to every answer on a parcel.
        assert {"EXCLUDE", "INCLUDE", "DECISIONS"} <= names
        names -= {"EXCLUDE", "INCLUDE", "DECISIONS"}
    assert len(names) <= 7
    assert all("(" in p.description() for p in shown if p.type() == "number")


def interface(chain):
    found = {}
    for algorithm in chain.qgis.tools():
        entries = [f"output {output.name()}" for output in algorithm.outputDefinitions()]
        for parameter in algorithm.parameterDefinitions():
            name, kind = parameter.name(), parameter.type()
            entries.append(f"{kind} {name}")
            entries += [
                f"choice {name}={option}"
                for option in (parameter.options() if kind == "enum" else [])
            ]
            if kind == "sink" and algorithm.name() in CHAIN:
                layer = QgsVectorLayer(chain.results[algorithm.name()][name])
                entries += [f"field {name}.{field}" for field in layer.fields().names()[1:]]
        found[algorithm.name()] = sorted(entries)
    return found


def test_nothing_released_has_vanished(chain):
    found, released = interface(chain), json.loads(RELEASED.read_text())
    Path("current.json").write_text(json.dumps(found, indent=0, sort_keys=True))
    lost = {tool: set(entries) - set(found.get(tool, [])) for tool, entries in released.items()}
    assert not {tool: entries for tool, entries in lost.items() if entries}
    assert found == released, (
        f"Add what is new to {RELEASED.name}, from {Path('current.json').resolve()}"
    )


@pytest.mark.parametrize("name", ["forest_by_tree_triples", "points_to_stands"])
def test_the_models_are_valid(qgis, name):
    assert qgis.registry.algorithmById(f"forestline:{name}").validate() == (True, [])


def test_the_stand_model_finishes_with_empty_outputs_on_a_meadow(qgis):
    x, y = np.random.default_rng(0).uniform(0, 80, (2, 20_000))
    outputs = ("delineateforest:FOREST", "treetops:TREES", "standattributes:STANDS")
    paths = {name: f"{number}.gpkg" for number, name in enumerate(outputs)}
    meadow = [write_cloud("p.laz", x, y, 300 + 0.1 * x)]
    qgis.run("points_to_stands", POINTS=meadow, **paths)
    assert [read_layer(path) for path in paths.values()] == [[], [], []]
    assert "h_upper" in QgsVectorLayer("2.gpkg").fields().names()


@pytest.mark.parametrize("text", ["thin=3 ha", "thin=30,000", "thin=1, fell=2", "a=1; a=2", "3000"])
def test_minimum_areas_by_type_are_never_misread(chain, tmp_path, text):
    values = chain.values("operationalunits", tmp_path) | {"TYPE_MIN_AREAS": text}
    with pytest.raises(QgsProcessingException, match="TYPE_MIN_AREAS holds"):
        chain.qgis.run("operationalunits", **values)


def excluded_cells(qgis, exclude):
    qgis.run(
        "delineateforest", NDSM=write_raster("h.tif", woodland()), EXCLUDE=exclude, REASONS="r.tif"
    )
    return (read_raster("r.tif") == 9).sum()


def test_selected_filtered_and_temporary_layers(qgis):
    shapes = [square(10, 10, 20, 20), square(30, 30, 50, 50)]
    layer = QgsProject.instance().addMapLayer(
        QgsVectorLayer(write_layer(Path("e.gpkg").absolute(), shapes, n=[1, 2]))
    )
    layer.selectByIds([2])
    assert excluded_cells(qgis, layer.id()) == 500
    assert excluded_cells(qgis, QgsProcessingFeatureSourceDefinition(layer.id(), True)) == 400
    layer.setSubsetString("n = 1")
    assert excluded_cells(qgis, layer.id()) == 100
    QgsProject.instance().clear()
    temporary, feature = QgsVectorLayer("Polygon?crs=EPSG:32632", "drawn", "memory"), QgsFeature()
    feature.setGeometry(QgsGeometry.fromWkt(square(0, 0, 30, 10).wkt))
    temporary.dataProvider().addFeatures([feature])
    assert excluded_cells(qgis, temporary) == 300


def test_a_crs_set_on_the_layer_counts(qgis):
    layer = QgsRasterLayer(write_raster(Path("h.tif").absolute(), woodland(), epsg=0))
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:2154"))
    assert (
        QgsRasterLayer(qgis.run("minimumheight", NDSM=layer, OUTPUT="m.tif")["OUTPUT"])
        .crs()
        .authid()
        == "EPSG:2154"
    )


def test_own_definitions_and_overrides(qgis):
    Path("own.csv").write_text("id;min_height;min_cover;min_area\nsmall;2;30;100\nhuge;2;30;99999")
    given = {"NDSM": write_raster("h.tif", woodland()), "DEFINITION_FILE": "own.csv"}
    assert qgis.run("delineateforest", **given, DEFINITION_ID="huge")["FOREST_HA"] == 0
    assert (
        qgis.run("delineateforest", **given, DEFINITION_ID="huge", MIN_AREA=50)["FOREST_HA"] > 0.8
    )
    with pytest.raises(QgsProcessingException, match="one of: small, huge"):
        qgis.run("delineateforest", **given)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "nothing to work on. Choose point clouds"),
        ({"NDSM": "h.tif", "POINTS": ["p.laz"]}, "not both"),
        ({"NDSM": "junk.tif"}, r"junk\.tif: it cannot be opened"),
        ({"NDSM": "h.tif", "MASK": "h.tif"}, "overwrite an input"),
        ({"NDSM": "h.tif", "DEFINITION": "mars"}, "DEFINITION. Choose from: austria, slovakia"),
        ({"NDSM": "h.tif", "MIN_HEIGHT": "2,5"}, "MIN_HEIGHT is '2,5', which is not a plain"),
        ({"NDSM": "h.tif", "MIN_AREA": "0.5 ha"}, "MIN_AREA is '0.5 ha'"),
        ({"NDSM": "h.tif", "EXCLUDE": "names.csv"}, r"names\.csv: it is a table without geometry"),
    ],
)
def test_refusals_reach_the_user(qgis, values, message):
    write_raster("h.tif", woodland())
    Path("junk.tif").write_text("junk")
    Path("names.csv").write_text("id,name\n1,park\n")
    with pytest.raises(QgsProcessingException, match=message):
        qgis.run("delineateforest", **values)


@pytest.mark.parametrize("tool", ["forestchange", "treetops", "segmentstands"])
def test_a_run_without_any_input_asks_for_one(qgis, tool):
    with pytest.raises(QgsProcessingException, match="nothing to work on"):
        qgis.run(tool, OUTPUT="o.gpkg")


def test_advanced_parameters_are_ordered_by_subject(qgis):
    tool = qgis.registry.algorithmById("forestline:forestchange")
    names = [p.name() for p in tool.parameterDefinitions() if p.flags() & p.Flag.FlagAdvanced]
    assert names[:3] == ["MIN_HEIGHT", "MIN_COVER", "MIN_AREA"]
    some = [
        "EXCLUDE",
        "BEFORE_CRS",
        "BEFORE_DTM",
        "AFTER_CRS",
        "BEFORE_ADDRESS",
        "MODEL",
        "WORKERS",
    ]
    assert [name for name in names if name in some] == some


def test_typed_switches_and_misspelt_parameters(qgis):
    given = {"NDSM": write_raster("h.tif", woodland()), "MIN_AREA": "5e2"}
    for number, smooth in enumerate((False, "no", True)):
        qgis.run("segmentstands", **given, SMOOTH=smooth, OUTPUT=f"{number}.gpkg", MEAN_ARAE=1)
    assert read_layer("0.gpkg") == read_layer("1.gpkg") != read_layer("2.gpkg")
    assert "no parameter MEAN_ARAE" in qgis.log
    with pytest.raises(QgsProcessingException, match="Write true or false"):
        qgis.run("segmentstands", **given, SMOOTH="nein", OUTPUT="s.gpkg")


@pytest.mark.parametrize("damaged", ["e.shp", "e.dbf", "e.gpkg"])
def test_a_damaged_layer_is_refused_and_not_read_in_part(qgis, damaged):
    shapes = [square(n / 20, 0, n / 20 + 1, 9) for n in range(2000)]
    gdal.VectorTranslate("e.shp", write_layer("whole.gpkg", shapes, n=range(2000))).FlushCache()
    gdal.VectorTranslate("e.gpkg", "whole.gpkg", options="-lco SPATIAL_INDEX=NO").FlushCache()
    content = Path(damaged).read_bytes()
    keep = len(content) * 3 // 4 // 4096 * 4096
    Path(damaged).write_bytes(content[:keep].ljust(len(content) * (damaged == "e.gpkg"), b"\0"))
    name = Path(damaged.replace("dbf", "shp")).absolute()
    with pytest.raises(QgsProcessingException, match=f"{name.name}: the layer is damaged"):
        excluded_cells(qgis, name)
    with pytest.raises(ForestlineError, match=f"{name.name}: the layer is damaged"):
        delineate_forest(Heights("h.tif"), exclude=name)


def test_polygons_in_a_text_file(qgis):
    Path("e.csv").write_text(f'WKT,id\n"{square(0, 0, 30, 10).wkt}",1\n')
    assert excluded_cells(qgis, Path("e.csv").absolute()) == 300


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_plots_from_a_spreadsheet_get_the_attributes_of_a_point_layer(qgis, encoding):
    places = spots([(20.5, 30.25), (50.5, 80.25)])
    rows = [f"00{n};Bühl;{p.x};{p.y}".replace(".", ",") for n, p in enumerate(places)]
    Path("p.csv").write_text("\r\n".join(["plot;site;X;Y", *rows, "009;;;"]), encoding=encoding)
    given = {"NDSM": write_raster("h.tif", woodland()), "PLOT_RADIUS": 12}
    qgis.run("standattributes", **given, STANDS=write_layer("p.gpkg", places), OUTPUT="a.gpkg")
    qgis.run("standattributes", **given, STANDS="p.csv", OUTPUT="b.gpkg")
    *found, unplaced = read_layer("b.gpkg")
    for row, clean in zip(found, read_layer("a.gpkg")):
        assert {name: row[name] for name in clean} == clean
    assert [(row["plot"], row["site"]) for row in found] == [("000", "Bühl"), ("001", "Bühl")]
    assert unplaced["h_mean"] is None
    assert QgsVectorLayer("b.gpkg").crs().authid() == "EPSG:32632"


def test_working_files_go_to_the_temporary_folder_of_processing(qgis):
    from qgis.core import QgsProcessingFeedback, QgsProcessingUtils, QgsSettings

    seen, feedback = set(), QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda: seen.update(Path("big").glob("*/forestline-run-*")))
    Path("big").mkdir()
    keys = ("Processing/Configuration/TEMP_PATH2", "qgis/configuration/temp-path")  # Old and new.
    for key in keys:
        QgsSettings().setValue(key, str(Path("big").absolute()))
    try:
        qgis.run("delineateforest", feedback, NDSM=write_raster("h.tif", woodland()), MASK="m.tif")
        assert [run.parent.absolute() for run in seen] == [Path(QgsProcessingUtils.tempFolder())]
    finally:
        for key in keys:
            QgsSettings().remove(key)


def test_worker_processes_start_from_qgis(chain, tmp_path):
    values = chain.values("treetops", tmp_path)
    found = chain.qgis.run("treetops", SCHEDULER="local", **values)
    assert "worker process" in chain.qgis.log
    assert read_layer(found["OUTPUT"]) == chain.products("treetops")["OUTPUT"]
