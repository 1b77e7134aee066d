"""'Stand attributes' takes points or canopy heights, and each input has its own CRS."""

from pathlib import Path

import numpy as np
import pytest
from flights import Flight, crowns
from osgeo import osr
from qgis.core import QgsProcessingException
from support import EPSG, SOUTH, WEST, read_layer, reference


def test_the_crs_of_the_table_is_not_that_of_the_points(qgis):
    rng = np.random.default_rng(0)
    points = Flight(6).scan("p.laz", rng, 40, crowns(rng, np.array([[20, 20]]), 5))
    degrees = reference(4326)
    degrees.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    own = reference(EPSG)
    own.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    x, y, _ = osr.CoordinateTransformation(own, degrees).TransformPoint(WEST + 20, SOUTH + 20)
    Path("plots.csv").write_text(f"plot,x,y\na,{x:.8f},{y:.8f}\n")
    given = {"STANDS": "plots.csv", "CRS": "EPSG:4326", "PLOT_RADIUS": 10, "OUTPUT": "a.gpkg"}
    with pytest.raises(QgsProcessingException, match="nothing to work on"):
        qgis.run("standattributes", **given)
    qgis.run("standattributes", POINTS=[points], POINTS_CRS=f"EPSG:{EPSG}", **given)
    (plot,) = read_layer("a.gpkg")
    assert plot["cover"] == pytest.approx(25, abs=2)
