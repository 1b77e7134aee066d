"""This QGIS's GDAL reports a GeoPackage's table as missing if its name has an accent."""

from pathlib import Path

import numpy as np
from support import read_layer, write_raster

import forestline


def test_layers_with_accents_are_written_read_and_replaced(qgis):
    ndsm = write_raster("h.tif", np.pad(np.random.default_rng(0).uniform(15, 25, (60, 60)), 20))
    drawn = forestline.delineate_forest(ndsm, output="Wälder.gpkg")
    assert drawn.figures["FOREST_HA"] > 0.3
    assert forestline.delineate_forest(ndsm, exclude="Wälder.gpkg").figures["FOREST_HA"] == 0
    forestline.forest_by_parcel(ndsm, "Wälder.gpkg", output="forêts.gpkg")
    assert [row["verdict"] for row in read_layer("forêts.gpkg")] == ["forest"]

    table = f"ogr:dbname='{Path('all.gpkg').resolve()}' table=\"Wälder\" (geom)"
    for _ in range(2):
        qgis.run("delineateforest", NDSM=str(ndsm), OUTPUT=table)
    assert len(read_layer("all.gpkg")) == 1
