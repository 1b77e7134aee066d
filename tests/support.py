"""Small files in and out, written with GDAL and laspy directly and not with the product."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

import laspy
import numpy as np
import pytest
from demo_survey import EPSG, SOUTH, WEST, write_points
from osgeo import gdal, gdal_array, ogr, osr
from shapely import wkb
from shapely.geometry import LineString, Point, box

from forestline.core.progress import Feedback
from forestline.core.settings import Execution, Method, Surfaces

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("FORESTLINE_DATA", ROOT.parent / "shared" / "data"))
# For scenes in which flat blocks stand for woods. They would be taken for halls.
UNGUESSED = Method(Surfaces(find_buildings=False))
needs_limits = pytest.mark.skipif(os.name == "nt", reason="Only Unix limits memory and file sizes.")


def reference(epsg):
    found = osr.SpatialReference()
    found.ImportFromEPSG(epsg)
    found.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return found


def write_raster(path, values, cell=1.0, nodata=None, epsg=EPSG, corner=(WEST, SOUTH), place=None):
    """`corner` is the south-west one."""
    values = np.asarray(values)
    values = values.astype({"b": "u1", "f": "f4"}.get(values.dtype.kind, values.dtype))
    bands = values.reshape(-1, *values.shape[-2:])
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *bands.shape[::-1], kind)
    north = corner[1] + bands.shape[1] * cell
    dataset.SetGeoTransform(place or (corner[0], cell, 0, north, 0, -cell))
    if epsg:
        dataset.SetSpatialRef(reference(epsg))
    for number, band in enumerate(bands, 1):
        if nodata is not None:  # Set later, it would fill the strips that hold only zeros.
            dataset.GetRasterBand(number).SetNoDataValue(nodata)
        dataset.GetRasterBand(number).WriteArray(band)
    dataset.FlushCache()
    return str(path)


def read_raster(path):
    """Floats have NaN for no data."""
    dataset = gdal.Open(str(path))
    values, nodata = dataset.ReadAsArray(), dataset.GetRasterBand(1).GetNoDataValue()
    return np.where(values == nodata, np.nan, values) if values.dtype.kind == "f" else values


def write_layer(path, shapes, epsg=EPSG, **columns):
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer(
        "layer",
        reference(epsg),
        ogr.wkbUnknown
        if not shapes
        else ogr.CreateGeometryFromWkt(shapes[0].wkt).GetGeometryType(),
    )
    for name, values in columns.items():
        text = any(isinstance(value, str) for value in values)
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTString if text else ogr.OFTReal))
    layer.StartTransaction()
    for row, shape in enumerate(shapes):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkb(shape.wkb))
        for name, values in columns.items():
            if values[row] is not None:
                feature[name] = values[row] if isinstance(values[row], str) else float(values[row])
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return str(path)


def read_layer(path):
    """Return each feature's fields, and its geometry as `shape`."""
    dataset = ogr.Open(str(path))
    return [
        f.items() | {"shape": f.geometry() and wkb.loads(bytes(f.geometry().ExportToWkb()))}
        for f in dataset.GetLayer(0)
    ]


def column(path, name):
    return np.array([row[name] for row in read_layer(path)], float)


def cones(shape, trees, cell=1.0):
    """Heights of conical crowns, from rows of x, y (from the south-west), height and radius."""
    y, x = (np.mgrid[shape[0] - 0.5 : 0 : -1, 0.5 : shape[1]]) * cell
    heights = np.zeros(shape)
    for east, north, height, radius in trees:
        share = np.hypot(x - east, y - north) / radius
        heights = np.maximum(heights, np.where(share < 1, height * (1 - 0.6 * share), 0))
    return heights


def woodland(seed=0, side=120, cell=1.0):
    """Heights of a wood in the west, with open land in the east."""
    rng = np.random.default_rng(seed)
    x, y = (v.ravel() + rng.uniform(-1, 1, v.size) for v in np.mgrid[3 : side * 0.6 : 6, 3:side:6])
    trees = np.column_stack([x, y, rng.uniform(14, 24, len(x)), np.full(len(x), 3.6)])
    return cones((round(side / cell),) * 2, trees, cell)


def write_cloud(path, x, y, z, classes=2, epsg=EPSG):
    """Write points whose x and y count from the south-west corner of the test area."""
    write_points(Path(path), x + WEST, y + SOUTH, z, np.broadcast_to(classes, x.shape), epsg)
    return str(path)


def read_cloud(folder):
    """Return x, y, z and class of all the LAZ files in a folder."""
    files = [laspy.read(path) for path in sorted(Path(folder).glob("*.laz"))]
    names = ("x", "y", "z", "classification")
    return [np.concatenate([np.asarray(file[name]) for file in files]) for name in names]


def reading_once(execution=None):
    """Return an execution with a new work folder, so that its runs share what they have read."""
    folder = tempfile.mkdtemp(prefix="work", dir=Path.cwd().parent)
    return replace(execution or Execution(), work_folder=Path(folder))


def agreement(found, truth):
    """Return overall accuracy and kappa."""
    overall = np.mean(found == truth)
    chance = found.mean() * truth.mean() + (1 - found.mean()) * (1 - truth.mean())
    return overall, (overall - chance) / (1 - chance)


class Qgis:
    def __init__(self, folder):
        os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(folder)
        from qgis.core import QgsApplication, QgsSettings

        from forestline import classFactory

        self.application = QgsApplication([], False)
        self.application.initQgis()
        QgsSettings().setValue("fonts/downloadMissingFonts", False)
        self.plugin = classFactory(None)
        self.plugin.initProcessing()
        self.registry = QgsApplication.processingRegistry()

    def tools(self):
        return self.registry.providerById("forestline").algorithms()

    def run(self, tool, feedback=None, **values):
        """Run a tool through the registry. Its context and its log stay here until the next run."""
        from qgis.core import (
            QgsProcessingContext,
            QgsProcessingException,
            QgsProcessingFeedback,
            QgsProject,
        )

        self.context, self.feedback = QgsProcessingContext(), feedback or QgsProcessingFeedback()
        self.context.setProject(QgsProject.instance())
        algorithm = self.registry.createAlgorithmById(f"forestline:{tool}")
        values = {k: str(v) if isinstance(v, Path) else v for k, v in values.items()}
        valid, message = algorithm.checkParameterValues(values, self.context)
        if not valid:
            raise QgsProcessingException(message)
        return algorithm.run(values, self.context, self.feedback, {}, False)[0]

    @property
    def log(self):
        return self.feedback.textLog()


class Log(Feedback):
    """Keeps the messages, and cancels once one starts with `stop_at`."""

    def __init__(self, stop_at=None):
        self.messages, self.percents, self.stop_at = [], [], stop_at

    def progress(self, percent):
        self.percents.append(percent)

    def info(self, message):
        self.messages.append(message)

    warn = info

    def find(self, start):
        return next((message for message in self.messages if message.startswith(start)), None)

    def cancelled(self):
        return bool(self.stop_at and self.find(self.stop_at))


def burned(layer, like, field=None, **options):
    """Rasterise a field, or ones, onto the grid of a raster."""
    model = gdal.Open(str(like))
    target = gdal.GetDriverByName("MEM").Create(
        "", model.RasterXSize, model.RasterYSize, 1, gdal.GDT_Int32
    )
    target.SetGeoTransform(model.GetGeoTransform())
    target.SetProjection(model.GetProjection())
    gdal.Rasterize(
        target, str(layer), **({"attribute": field} if field else {"burnValues": [1]}), **options
    )
    return target.ReadAsArray()


def square(west, south, east, north):
    """Return a box whose sides are in metres from the south-west corner of the test area."""
    return box(WEST + west, SOUTH + south, WEST + east, SOUTH + north)


def spots(places):
    return [Point(WEST + x, SOUTH + y) for x, y in places]


def line(*places):
    return LineString(spots(places))
