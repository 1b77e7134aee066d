"""A drawn sample in QGIS, and the classes that the panel offers for it."""

import numpy as np
from qgis.core import QgsVectorLayer
from support import square, write_layer, write_raster

from forestline.algorithms.desktop import styles
from forestline.algorithms.layers.map_classes import classes_of


def test_all_points_get_one_hollow_symbol(qgis):
    woods = write_layer("woods.gpkg", [square(0, 0, 90, 90), square(150, 0, 200, 90)])
    found = qgis.run("drawsample", MAP=woods, SIZE=130, OUTPUT="sample.gpkg")
    layer = QgsVectorLayer("sample.gpkg")
    assert (found["POINT_COUNT"], found["STRATUM_COUNT"], layer.featureCount()) == (130, 4, 130)
    styles.sample(layer)
    assert {ring.fillColor().alpha() for ring in layer.renderer().symbol().symbolLayers()} == {0}
    assert classes_of(str(woods)).labels == (0, 1)


def test_our_strata_add_the_classes_that_a_glimpse_misses(qgis):
    source = str(write_raster("map.tif", np.array([[-3, 7]], np.int16)))
    assert classes_of(source).labels == classes_of(source, [1, 2, 3]).labels == (-3, 7)
    assert classes_of(source, [-29, 71, 92]).labels == (-3, 7, 9)
