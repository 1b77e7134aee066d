"""The doubts and the previous map, as QGIS gives and shows them."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsVectorLayer
from support import ROOT, read_layer, square, write_layer, write_raster

from forestline.algorithms.desktop import styles
from forestline.core.review import causes


@pytest.mark.parametrize(("name", "key"), [("p.gpkg", 3), ("p.shp", 2)])
def test_previous_id_is_the_key_that_qgis_shows_also_under_a_filter(qgis, name, key):
    boxes = [square(0, 0, 60, 60), square(0, 0, 10, 60), square(10, 0, 60, 60)]
    polygons = write_layer("all.gpkg", boxes, year=[1990, 2010, 2010])
    gdal.VectorTranslate(name, polygons, dstSRS="EPSG:4326").FlushCache()
    layer = QgsVectorLayer(name, "previous", "ogr")
    assert layer.setSubsetString("year = 2010")
    assert [feature.id() for feature in layer.getFeatures()] == [key - 1, key]
    heights = write_raster("h.tif", np.full((60, 60), 20.0))
    given = {"NDSM": heights, "DEFINITION": "lulucf_at", "FIND_BUILDINGS": False}
    qgis.run("delineateforest", **given, PREVIOUS=layer, OUTPUT="f.gpkg")
    assert [row["previous_id"] for row in read_layer("f.gpkg")] == [key]


def test_stored_doubts_keep_their_fields_and_are_styled_by_cause(qgis):
    layer = QgsVectorLayer(str(ROOT / "tests" / "released" / "1.3.0" / "doubts.gpkg"), "", "ogr")
    assert set(layer.fields().names()) == {"fid", *causes.FIELDS}
    styles.doubts(layer)
    styled = {category.value() for category in layer.renderer().categories()}
    found = {(feature["cause"], feature["mapped"]) for feature in layer.getFeatures()}
    assert found == {("small", "forest"), ("opening", "not forest")}
    assert all(cause in styled and causes.why(cause, mapped) for cause, mapped in found)
