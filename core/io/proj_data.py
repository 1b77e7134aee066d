"""PROJ's database and grids. Without them, PROJ converts coordinates wrongly or not at all."""

from __future__ import annotations

import os

from osgeo import gdal, osr

from ..errors import ForestlineError
from ..text import tr
from .gdal_errors import quietly


def search_variables() -> dict[str, str]:
    """Return the environment in which another process finds the data that this one uses.

    QGIS sets these folders inside the libraries, so a new process does not inherit them.
    """
    folders = os.pathsep.join(osr.GetPROJSearchPaths() or ())
    variables = {
        "PROJ_DATA": folders,
        "PROJ_LIB": folders,  # Its name before PROJ 9.1.
        "GDAL_DATA": gdal.GetConfigOption("GDAL_DATA"),
    }
    return {name: value for name, value in variables.items() if value}


def require_database() -> None:
    with quietly():
        if osr.SpatialReference().ImportFromEPSG(4326) == 0:
            return
    raise ForestlineError(
        tr(
            "PROJ's database (proj.db) was not found in {folders}, so coordinates cannot be "
            "converted. Set the variable PROJ_DATA to its folder. On a cluster, do so for every "
            "worker.",
            folders=", ".join(osr.GetPROJSearchPaths() or ()),
        )
    )
