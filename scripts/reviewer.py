"""A simulated reviewer, who knows a reference and decides each doubt as a whole."""

from __future__ import annotations

from demo_survey import Array
from osgeo import gdal, ogr


def ranks(doubts: str, like: str) -> Array:
    """Return the rank of the doubt in each cell of a raster, and 0 where there is none."""
    model = gdal.Open(like)
    size = model.RasterXSize, model.RasterYSize
    target = gdal.GetDriverByName("MEM").Create("", *size, 1, gdal.GDT_Int32)
    target.SetGeoTransform(model.GetGeoTransform())
    target.SetProjection(model.GetProjection())
    gdal.Rasterize(target, doubts, attribute="rank")
    return target.ReadAsArray()


def decide(doubts: str, ranks: Array, is_forest: Array, count: int, path: str) -> str:
    """Copy the first doubts, and give each the verdict of most of its cells."""
    dataset = gdal.VectorTranslate(path, doubts, where=f"rank <= {count}")
    layer = dataset.GetLayer(0)
    layer.CreateField(ogr.FieldDefn("verdict", ogr.OFTString))
    layer.StartTransaction()
    for feature in list(layer):
        share = is_forest[ranks == feature["rank"]].mean()
        feature["verdict"] = "forest" if share > 0.5 else "not forest"
        layer.SetFeature(feature)
    layer.CommitTransaction()
    return path
