"""A shapefile that names no encoding is read as UTF-8 if it can be, and else as Windows's."""

from pathlib import Path

import pytest
from osgeo import gdal
from support import square, write_layer

from forestline.core.io.vectors.reader import open_vector
from forestline.core.settings import Layer


@pytest.mark.parametrize("encoding", ["CP1252", "UTF-8"])
def test_accents_survive_without_a_cpg_file(encoding):
    layer = write_layer("a.gpkg", [square(0, 0, 9, 9)], verdict=["forêt, Zoë"])
    gdal.VectorTranslate("a.shp", str(layer), layerCreationOptions=[f"ENCODING={encoding}"])
    Path("a.cpg").unlink()
    assert open_vector(Layer.of("a.shp")).values("verdict") == ["forêt, Zoë"]
