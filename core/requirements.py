"""The packages that QGIS may lack, and what to say when one is missing."""

from __future__ import annotations

import importlib
import warnings
from dataclasses import dataclass
from types import ModuleType

from .errors import ForestlineError
from .text import tr

# laspy imports pyproj, which Forestline does not use and which complains inside QGIS.
warnings.filterwarnings("ignore", "Valid PROJ data directory not found", UserWarning)


@dataclass(frozen=True)
class Package:
    module: str
    name: str
    oldest: str
    purpose: str


PACKAGES = (
    Package("laspy", "laspy", "2.5", tr("reading LAS and LAZ files")),
    Package("lazrs", "lazrs", "0.6", tr("reading LAZ files")),
    Package("skimage", "scikit-image", "0.19", tr("drawing crowns")),
    Package("shapely", "shapely", "1.7", tr("reading vector layers")),
    Package("scipy", "scipy", "1.5", tr("every tool")),
)


def missing(module: str) -> ForestlineError:
    name = next((package.name for package in PACKAGES if package.module == module), module)
    return ForestlineError(
        tr(
            "This tool needs the Python package {name}, which is missing. Run Forestline's 'Check "
            "set-up' tool with 'Install' ticked (qgis_process run forestline:checksetup -- "
            "INSTALL=true). Outside QGIS: pip install {name}",
            name=name,
        )
    )


def require(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise missing(module.partition(".")[0]) from error
