"""QGIS's own Export to raster, which users would otherwise take for a DTM and a DSM."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from make_zip import ROOT
from qgis_profile import Profile

PDAL_QGIS = ROOT / "build" / "qgis-pdal"


def is_installed() -> bool:
    return bool(shutil.which("micromamba")) and (PDAL_QGIS / "bin" / "qgis_process").exists()


def environment(out: Path) -> dict[str, str]:
    """A profile of its own, and none of this Python's packages."""
    variables = Profile(out / "peer").environment | {"PATH": os.environ["PATH"]}
    del variables["PYTHONPATH"]
    return variables | {"PROJ_NETWORK": "OFF"}


def commands(files: list[str], out: Path) -> dict[str, list[str]]:
    """Return the steps in their order. They read copies, since QGIS may write beside its input."""
    (copies := out / "peer_tiles").mkdir()
    layers = [f"LAYERS={shutil.copy(file, copies)}" for file in files]
    run = ["micromamba", "run", "--prefix", str(PDAL_QGIS), "qgis_process", "run"]
    index = out / "peer.vpc"
    export = [*run, "pdal:exportraster", "--", f"INPUT={index}", "ATTRIBUTE=Z", "RESOLUTION=1"]
    return {
        "index": [*run, "pdal:virtualpointcloud", "--", *layers, f"OUTPUT={index}"],
        "DTM": [*export, "FILTER_EXPRESSION=Classification = 2", f"OUTPUT={out / 'peer_dtm.tif'}"],
        "DSM": [*export, f"OUTPUT={out / 'peer_dsm.tif'}"],
    }
