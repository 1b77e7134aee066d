"""Everything that a run on points produces, in a form that can be compared."""

import numpy as np
from support import read_layer, read_raster, reading_once

from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.surfaces import base_rasters

RASTERS = ("dtm", "dsm", "ndsm", "echo_ratio", "buildings", "cover_heights")


def products(points, execution=None):
    execution = reading_once(execution)
    paths = {name: f"{name}.tif" for name in RASTERS}
    base_rasters(points, execution=execution, **paths)
    paths["reasons"] = "reasons.tif"
    layers = {name: f"{name}.gpkg" for name in ("output", "trees")}
    delineate_forest(points, reasons=paths["reasons"], execution=execution, **layers)
    found = {name: read_raster(path) for name, path in paths.items()}
    return found | {name: read_layer(path) for name, path in layers.items()}


def assert_same(found, expected):
    for name, values in expected.items():
        if isinstance(values, np.ndarray):
            assert np.array_equal(found[name], values, equal_nan=True), name
        else:
            assert found[name] == values, name
