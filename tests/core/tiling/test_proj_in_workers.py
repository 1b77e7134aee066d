"""Workers convert coordinates as the main process does, or the run fails."""

import os
import subprocess
import sys

import numpy as np
import pytest
from osgeo import gdal, osr
from support import write_raster

from forestline.core.errors import ForestlineError
from forestline.core.io.crs import Crs, Shift
from forestline.core.io.reprojection import transform

# As QGIS does, this sets PROJ's folders inside the library. The environment names a wrong one.
RUN_IN_WORKERS = """
import sys
from osgeo import osr
osr.SetPROJSearchPaths(sys.argv[1:])
import forestline as f
source = f.Heights("h.tif", buildings="elsewhere.tif")
for scheduler in ("", "local"):
    result = f.delineate_forest(source, execution=f.Execution(scheduler=scheduler, workers=1))
    print(result.figures["FOREST_HA"], "Threads are used" in str(result.warnings))
"""
WITHOUT_A_DATABASE = """
import sys, numpy
from forestline.core.io.crs import Crs
from forestline.core.io.reprojection import transform
transform(numpy.array([700000.0]), numpy.array([5230000.0]), *map(Crs, sys.argv[1:]))
"""


def without_proj(script, *arguments):
    environment = os.environ | dict.fromkeys(("PROJ_LIB", "PROJ_DATA"), os.getcwd())
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


def test_workers_get_the_folders_that_the_host_has_set():
    write_raster("h.tif", np.random.default_rng(0).uniform(15, 25, (100, 100)))
    built = write_raster("b.tif", np.indices((100, 100))[1] < 50)
    gdal.Warp("elsewhere.tif", str(built), dstSRS="EPSG:3035", dstNodata=255).FlushCache()
    done = without_proj(RUN_IN_WORKERS, *osr.GetPROJSearchPaths())
    in_threads, in_workers = done.stdout.splitlines()
    assert in_workers == in_threads
    assert float(in_workers.removesuffix(" False")) == pytest.approx(0.5, abs=0.05)


def test_a_missing_database_is_an_error():
    systems = (Crs.chosen(code).wkt for code in ("EPSG:32632", "EPSG:3035"))
    assert "(proj.db) was not found" in without_proj(WITHOUT_A_DATABASE, *systems).stderr


def test_a_missing_grid_is_an_error():
    target = Crs.chosen("EPSG:4326")
    shift = Shift(target.wkt, "+proj=pipeline +step +proj=hgridshift +grids=missing.gsb")
    source = Crs(Crs.chosen("EPSG:4314").wkt, "DHDN", shift=shift)
    with pytest.raises(ForestlineError, match="cannot be converted from DHDN to WGS 84"):
        transform(np.array([10.0]), np.array([50.0]), source, target)


def test_a_place_out_of_range_does_not_cost_the_others():
    x, _ = transform(
        *np.array([[9.0, 9], [47, 147]]), *map(Crs.chosen, ("EPSG:4326", "EPSG:32632"))
    )
    assert x.tolist() == [pytest.approx(500_000), np.inf]
