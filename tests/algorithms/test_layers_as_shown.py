"""A layer means what QGIS shows: its fields, its key, and its place."""

import json
import threading
from pathlib import Path

import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDatumTransform,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingContext,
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
    spots,
    square,
    woodland,
    write_layer,
    write_raster,
)
from workbooks import write_workbook

# Each tool that copies a layer: that input, and its output.
COPIERS = {
    "forestbyparcel": ("PARCELS", "OUTPUT"),
    "forestchange": ("ZONES", "ZONE_CHANGE"),
    "crownradii": ("TREES", "OUTPUT"),
    "verticallayers": ("SEGMENTS", "SEGMENT_LAYERS"),
    "standattributes": ("STANDS", "OUTPUT"),
    "volumemodel": ("STANDS", "OUTPUT"),
    "canopymetrics": ("ZONES", "ZONE_METRICS"),
    "forestinventory": ("STANDS", "STAND_VALUES"),
    "operationalunits": ("STANDS", "STAND_UNITS"),
}
DESTINATIONS = {
    "file": "out.gpkg",
    "shapefile": "out.shp",
    "temporary": "TEMPORARY_OUTPUT",
    "table": "ogr:dbname='project.gpkg' table=\"out\" (geom)",
}
PARCELS = [square(x, y, x + 25, y + 25) for x in (10, 35, 60, 85) for y in (20, 60)]


def awkward_values(row):
    return {"owner": f"O'Müller {row}", "fid": 7.5, "geom": "round", "kind": "a", "KIND": "b"}


def with_awkward_fields(source, most=40):
    """GeoJSON holds any names."""
    gdal.VectorTranslate("plain.geojson", source, limit=most).FlushCache()
    layer = json.loads(Path("plain.geojson").read_text(encoding="utf-8"))
    for row, feature in enumerate(layer["features"]):
        feature["properties"] = awkward_values(row) | feature["properties"]
    Path("awkward.geojson").write_text(json.dumps(layer))
    return Path("awkward.geojson").absolute()


def absolute(source):
    """QGIS keeps files open under the names that it was given, and each test has its own folder."""
    is_file = isinstance(source, str) and Path(source.partition("|")[0]).exists()
    return str(Path(source).absolute()) if is_file else source


def shown(qgis, output):
    layer = QgsProcessingUtils.mapLayerFromString(absolute(output), qgis.context)
    return [dict(zip(layer.fields().names(), f.attributes())) for f in layer.getFeatures()]


@pytest.mark.parametrize("kind", DESTINATIONS)
@pytest.mark.parametrize("tool", COPIERS)
def test_no_value_is_lost_or_moved(chain, tool, kind, tmp_path, tmp_path_factory):
    source, output = COPIERS[tool]
    values = chain.values(tool, tmp_path)
    values = {name: v for name, v in values.items() if str(tmp_path) not in str(v)}
    values |= {"OUTPUT": "TEMPORARY_OUTPUT"} if tool == "operationalunits" else {}
    values |= {source: with_awkward_fields(values[source]), output: DESTINATIONS[kind]}
    if tool != "volumemodel":
        values["WORK_FOLDER"] = tmp_path_factory.getbasetemp() / "copiers"
    rows = shown(chain.qgis, chain.qgis.run(tool, **values)[output])
    assert len(rows) == len(read_layer("plain.geojson")) > 0
    for number, row in enumerate(rows):
        if kind != "temporary":
            row["KIND"] = row["KIND_2"]
        assert awkward_values(number).items() <= row.items()


@pytest.fixture
def parcels(qgis):
    """Run 'Forest by parcel', and return the rows as QGIS shows them."""
    heights = write_raster(Path("h.tif").absolute(), woodland())

    def run(layer, output="TEMPORARY_OUTPUT", **more):
        values = {"NDSM": heights, "PARCELS": absolute(layer), "OUTPUT": output} | more
        return shown(qgis, qgis.run("forestbyparcel", **values)["OUTPUT"])

    yield run
    QgsProject.instance().clear()


def keyed(key, shapes=PARCELS, name="p.gpkg"):
    plain = ogr.Open(write_layer("unkeyed.gpkg", shapes, use=["wood"] * len(shapes)))
    source, target = plain.GetLayer(0), ogr.GetDriverByName("GPKG").CreateDataSource(name)
    layer = target.CreateLayer("land", source.GetSpatialRef(), ogr.wkbPolygon, [f"FID={key}"])
    layer.CreateFields(source.schema)
    for number, feature in enumerate(source, 4701):
        feature.SetFID(number)
        layer.CreateFeature(feature)
    return str(Path(name).absolute())


@pytest.mark.parametrize(
    "destination", [*DESTINATIONS.values(), "out.geojson", "o.gpkg|layername=t"]
)
@pytest.mark.parametrize("filtered", [False, True])
@pytest.mark.parametrize("key", ["fid", "parcel_no"])
def test_a_key_is_a_field(parcels, key, filtered, destination):
    layer = keyed(key) + f"|layername=land|subset={key} > 4702" * filtered
    rows = parcels(layer, destination, ID_FIELD=key, REPORT="r.html")
    assert [row[key] for row in rows] == list(range(4703 if filtered else 4701, 4709))
    assert "Parcel 4708" in Path("r.html").read_text(encoding="utf-8")


def test_a_feature_that_is_not_yet_saved_has_no_key(parcels):
    layer = QgsVectorLayer(keyed("fid"))
    layer.startEditing()
    feature = QgsFeature(layer.fields())
    feature.setAttributes(["Autogenerate", "new"])
    feature.setGeometry(QgsGeometry.fromWkt(square(0, 0, 9, 9).wkt))
    layer.addFeature(feature)
    found = {row["use"]: row["fid"] for row in parcels(layer, "out.gpkg")}
    assert found["wood"] == 4708 and not found["new"]


def test_fields_that_differ_in_case_are_told_apart(parcels):
    layer = with_awkward_fields(write_layer("p.gpkg", PARCELS))
    rows = parcels(layer, "out.geojson", REGISTERED_FIELD="KIND", FOREST_VALUES="b")
    assert {(row["kind"], row["KIND"], row["reg_forest"]) for row in rows} == {("a", "b", 1)}


def test_a_filter_by_geometry_type_holds(parcels):
    mixed = write_layer("mixed.gpkg", [])
    for shapes in (spots([(5, 5)]), PARCELS):
        gdal.VectorTranslate(
            mixed, write_layer(f"{len(shapes)}.gpkg", shapes), accessMode="append"
        ).FlushCache()
    found = parcels(f"{Path(mixed).absolute()}|layername=layer|geometrytype=Polygon")
    assert [r["forest_m2"] for r in found] == [r["forest_m2"] for r in parcels("8.gpkg")]


@pytest.mark.parametrize(("field", "chosen"), [("treeID", ""), ("tag", "tag")])
def test_crowns_keep_the_trees_numbers(qgis, field, chosen):
    numbers = [5001, 5002] if field == "treeID" else ["A-1", "3.10"]
    trees = write_layer("t.gpkg", spots([(20, 60), (40, 30)]), **{field: numbers})
    given = {
        "NDSM": write_raster("h.tif", woodland()),
        "TREES": absolute(trees),
        "ID_FIELD": chosen,
    }
    qgis.run("crowns", **given, OUTPUT="c.gpkg")
    assert [row["tree_id"] for row in read_layer("c.gpkg")] == numbers


@pytest.mark.parametrize(
    "destination",
    [
        "p.gpkg",
        "./sub/../link.gpkg",
        "p",
        "p.gpkg|layername=LAND",
        "ogr:dbname='link.gpkg' table=\"land\" (geom)",
    ],
)
@pytest.mark.parametrize("options", ["", "|layername=land|subset=fid > 4702"])
def test_no_output_replaces_an_input(qgis, parcels, destination, options):
    layer = keyed("fid")
    Path("sub").mkdir()
    Path("link.gpkg").symlink_to(layer)
    with pytest.raises(QgsProcessingException, match="would overwrite an input"):
        parcels(layer + options, destination)
    assert "Reading" not in qgis.log
    assert [row["use"] for row in read_layer(layer)] == ["wood"] * 8


def test_another_table_of_the_inputs_file_is_written_and_replaced(parcels):
    layer, table = keyed("fid"), "ogr:dbname='p.gpkg' table=\"verdicts\" (geom)"
    parcels(layer, table)
    assert len(parcels(f"{layer}|layername=land|subset=fid > 4702", table)) == 6
    assert {own.GetName(): len(own) for own in ogr.Open(layer)} == {"land": 8, "verdicts": 6}


def test_a_table_is_loaded_when_the_dialog_asks_for_it(qgis, parcels):
    wanted = QgsProcessingOutputLayerDefinition(DESTINATIONS["table"], QgsProject.instance())
    parcels(keyed("fid"), wanted)
    ((source, details),) = qgis.context.layersToLoadOnCompletion().items()
    assert source == "project.gpkg|layername=out" and details.postProcessor()


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ({"OUTPUT": "o.gpkg|layername=a", "DISAGREEMENTS": "o.gpkg"}, "two outputs"),
        ({"OUTPUT": "junk.gpkg|layername=a"}, "no table can be added"),
        ({"OUTPUT": "o.shp|layername=a"}, "holds no named tables"),
        ({"OUTPUT": "register.shp", "EXCLUDE": "register.dbf"}, "overwrite an input"),
    ],
)
def test_destinations_are_checked_before_the_work(qgis, parcels, outputs, message):
    Path("junk.gpkg").write_text("junk")
    gdal.VectorTranslate("register.shp", keyed("fid")).FlushCache()
    with pytest.raises(QgsProcessingException, match=message):
        parcels("p.gpkg", **outputs)
    assert "Reading" not in qgis.log


def drawn_in(crs, shapes, source):
    """Return WKT as QGIS converts it with the project's choices."""
    systems = map(QgsCoordinateReferenceSystem, (source, crs))
    convert, moved = QgsCoordinateTransform(*systems, QgsProject.instance()), []
    for shape in shapes:
        geometry = QgsGeometry.fromWkt(shape.wkt)
        geometry.transform(convert)
        moved.append(geometry)
    layer = QgsVectorLayer(f"Polygon?crs={crs}&field=h:double", "drawn", "memory")
    for number, geometry in enumerate(moved):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(geometry)
        feature.setAttributes([10 + number * 7 % 13])
        layer.dataProvider().addFeatures([feature])
    return layer


@pytest.mark.parametrize("order", [1, -1])
def test_the_projects_datum_shift_is_used_and_named(qgis, parcels, order):
    old_datum = write_raster(Path("ed50.tif").absolute(), woodland(), epsg=23032)
    clean = parcels(write_layer("p.gpkg", PARCELS, epsg=23032), NDSM=old_datum)
    pair = [QgsCoordinateReferenceSystem(code) for code in ("EPSG:4326", "EPSG:23032")][::order]
    chosen = next(o for o in QgsDatumTransform.operations(*pair) if "WGS 84 (7)" in o.name)
    context = QgsProject.instance().transformContext()
    context.addCoordinateOperation(*pair, chosen.proj)
    QgsProject.instance().setTransformContext(context)
    layer = drawn_in("EPSG:4326", PARCELS, "EPSG:23032")
    found = parcels(layer, NDSM=old_datum, REPORT="r.html")
    assert [r["forest_m2"] for r in found] == pytest.approx(
        [r["forest_m2"] for r in clean], abs=0.5
    )
    for text in (qgis.log, Path("r.html").read_text(encoding="utf-8")):
        assert "WGS 84 (7)" in text and f"accuracy is {chosen.accuracy:g} m" in text
    QgsProject.instance().clear()
    by_default = parcels(layer, NDSM=old_datum)
    assert max(abs(a["forest_m2"] - b["forest_m2"]) for a, b in zip(by_default, clean)) > 10
    assert "ED50 to WGS 84" in qgis.log and "chosen" not in qgis.log


@pytest.mark.parametrize("ellipsoid", ["intl", "GRS80"])
def test_a_guessed_shift_is_refused_between_different_ellipsoids_only(qgis, parcels, ellipsoid):
    lost = f"+proj=tmerc +lon_0=9 +k=0.9996 +x_0=500001 +ellps={ellipsoid} +units=m"
    gdal.Translate("lost.tif", "h.tif", outputSRS=lost).FlushCache()
    layer = drawn_in("EPSG:4326", PARCELS, "EPSG:32632")
    if ellipsoid == "GRS80":
        assert len(parcels(layer, NDSM="lost.tif")) == 8
        return
    with pytest.raises(QgsProcessingException, match=r"ballpark.*Give it its CRS by code"):
        parcels(layer, NDSM="lost.tif")
    with pytest.raises(QgsProcessingException, match="ballpark"):
        qgis.run("treetops", NDSM="h.tif", DTM="lost.tif", OUTPUT="t.gpkg")


def test_stands_in_degrees_give_the_same_units_in_degrees(qgis):
    stands = [
        square(x, y, x + 100, y + 100) for y in range(0, 400, 100) for x in range(0, 400, 100)
    ]
    for name, crs in (("metres", "EPSG:32632"), ("degrees", "EPSG:4326")):
        given = {"STANDS": drawn_in(crs, stands, "EPSG:32632"), "FIELDS": "h", "MIN_AREA": 25_000}
        qgis.run("operationalunits", **given, OUTPUT=f"{name}.gpkg")
    assert QgsVectorLayer("degrees.gpkg").crs().authid() == "EPSG:4326"
    gdal.VectorTranslate("back.gpkg", "degrees.gpkg", dstSRS="EPSG:32632").FlushCache()
    found, clean = (
        sorted(read_layer(f"{n}.gpkg"), key=lambda r: r["h"]) for n in ("back", "metres")
    )
    assert len(found) == len(clean) > 1
    for unit, other in zip(found, clean):
        assert unit["shape"].symmetric_difference(other["shape"]).area < 1
        assert unit["area_ha"] == pytest.approx(other["area_ha"], rel=0.002)


@pytest.mark.parametrize("as_layer", [False, True])
def test_plots_from_a_sheet_in_latitude_and_longitude(qgis, as_layer):
    centres = spots([(20.5, 30.25), (50.5, 80.25), (30, 50)])
    given = {"NDSM": write_raster("h.tif", woodland()), "PLOT_RADIUS": 12}
    qgis.run(
        "standattributes", **given, STANDS=absolute(write_layer("p.gpkg", centres)), OUTPUT="a.gpkg"
    )
    gdal.VectorTranslate("degrees.gpkg", "p.gpkg", dstSRS="EPSG:4326").FlushCache()
    places = [row["shape"] for row in read_layer("degrees.gpkg")]
    rows = [[f"3.{8 + n}", p.y, str(p.x), 10] for n, p in enumerate(places)]
    sheet = [["Inventory"], [], ["plot", "lat", "lon", "stems"], *rows, ["Sum", None, None, 30]]
    book = (
        write_workbook(Path("p.xlsx").absolute(), notes=[["none"]], plots=sheet)
        + "|layername=plots"
    )
    qgis.run(
        "standattributes",
        **given,
        STANDS=QgsVectorLayer(book) if as_layer else book,
        OUTPUT="b.gpkg",
    )
    found, clean = read_layer("b.gpkg"), read_layer("a.gpkg")
    assert [row["plot"] for row in found] == ["3.8", "3.9", "3.10"]
    assert [r["cover"] for r in found] == pytest.approx([r["cover"] for r in clean], abs=0.01)
    assert "latitude in WGS 84" in qgis.log


@pytest.mark.parametrize("selected", [False, True])
def test_a_run_keeps_to_the_layers_as_they_were_at_its_start(qgis, selected):
    """The dialog prepares on the main thread, and the user then goes on working."""
    project = QgsProject.instance()
    heights = QgsRasterLayer(write_raster(Path("h.tif").absolute(), woodland()))
    layer = QgsVectorLayer(keyed("nr")).materialize(QgsFeatureRequest())
    project.addMapLayers([heights, layer])
    layer.selectByExpression("nr < 4704")
    source = QgsProcessingFeatureSourceDefinition(layer.id(), selected)
    values = {"NDSM": heights.id(), "PARCELS": source, "OUTPUT": "out.gpkg", "REPORT": "r.html"}
    tool = QgsApplication.processingRegistry().createAlgorithmById("forestline:forestbyparcel")
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    context.setProject(project)
    assert tool.prepare(values, context, feedback)
    project.clear()
    worker = threading.Thread(target=tool.runPrepared, args=(values, context, feedback))
    worker.start()
    worker.join()
    tool.postProcess(context, feedback)
    numbers = [row["nr"] for row in QgsVectorLayer(absolute("out.gpkg")).getFeatures()]
    assert numbers == list(range(4701, 4704 if selected else 4709))


def test_a_selection_keeps_its_key_and_protects_its_layer(qgis, parcels):
    layer = QgsVectorLayer(keyed("fid"))
    QgsProject.instance().addMapLayer(layer)
    layer.selectByIds([4703, 4706])
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert [row["fid"] for row in parcels(selection, "out.gpkg")] == [4703, 4706]
    with pytest.raises(QgsProcessingException, match="would overwrite an input"):
        parcels(selection, layer.source())
