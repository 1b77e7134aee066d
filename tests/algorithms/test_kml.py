"""No parcel of a KML or KMZ file is lost, however the file is arranged."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from support import EPSG, line, read_layer, reference, spots, square, write_layer, write_raster

import forestline


def placemark(name, shape):
    geometry = ogr.CreateGeometryFromWkt(shape.wkt)
    geometry.AssignSpatialReference(reference(EPSG))
    geometry.TransformTo(reference(4326))
    return f"<Placemark><name>{name}</name>{geometry.ExportToKML()}</Placemark>"


def parcels(*numbers):
    return "".join(placemark(n, square(10 * n, 10, 10 * n + 9, 30)) for n in numbers)


def folder(name, content):
    return f"<Folder><name>{name}</name>{content}</Folder>"


PIN, PATH = placemark("Gate", spots([(5, 5)])[0]), placemark("Path", line((0, 0), (50, 5)))
ARRANGEMENTS = {
    "folders": folder("West", parcels(1, 2)) + folder("East", parcels(3, 4)),
    "pin first": PIN + parcels(1, 2, 3, 4),
    "nested": folder("Pins", PIN) + parcels(1) + folder("A", folder("A", PATH + parcels(2, 3, 4))),
}


def written(content, ending="kml"):
    text = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{content}</Document></kml>'
    path = Path(f"parcels.{ending}").absolute()
    if ending == "kml":
        path.write_text(text)
    else:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", text)
    return path


@pytest.fixture
def ndsm():
    return write_raster("h.tif", np.zeros((60, 60)))


@pytest.mark.parametrize("ending", ["kml", "kmz"])
@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_all_polygons_are_taken_and_the_rest_is_named(qgis, ndsm, name, ending):
    path = written(ARRANGEMENTS[name], ending)
    done = qgis.run("forestbyparcel", NDSM=ndsm, PARCELS=path, OUTPUT="TEMPORARY_OUTPUT")
    layer = qgis.context.getMapLayer(done["OUTPUT"])
    assert sorted(feature["Name"] for feature in layer.getFeatures()) == list("1234")
    assert all(feature["data_pct"] == 100 for feature in layer.getFeatures())
    assert ("its points were left out (Gate)" in qgis.log) == (name != "folders")


def test_a_chosen_folder_names_the_others(qgis, ndsm):
    path = written(ARRANGEMENTS["folders"])
    qgis.run("forestbyparcel", NDSM=ndsm, PARCELS=f"{path}|layername=East", OUTPUT="o.gpkg")
    assert [row["Name"] for row in read_layer("o.gpkg")] == ["3", "4"]
    assert "these were left out: West." in qgis.log


def test_a_geopackage_names_the_layers_that_were_not_read(ndsm):
    first = write_layer("first.gpkg", [square(0, 0, 9, 9)])
    for name in ("orchards", "parks"):
        mode = "update" if Path("both.gpkg").exists() else None
        gdal.VectorTranslate("both.gpkg", str(first), layerName=name, accessMode=mode)
    warnings = forestline.delineate_forest(ndsm, exclude="both.gpkg").warnings
    assert any("only its layer 'orchards' was read, and not these: parks" in w for w in warnings)
