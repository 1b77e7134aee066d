"""The packages that QGIS may lack, and what to say when one is missing."""

from __future__ import annotations

import importlib
import warnings
from dataclasses import dataclass
from types import ModuleType

from .errors import ForestlineError

# laspy imports pyproj, which Forestline does not use and which complains inside QGIS.
warnings.filterwarnings("ignore", "Valid PROJ data directory not found", UserWarning)


@dataclass(frozen=True)
class Package:
    module: str
    name: str
    oldest: str
    purpose: str


PACKAGES = (
    Package("laspy", "laspy", "2.5", "reading LAS and LAZ files"),
    Package("lazrs", "lazrs", "0.6", "reading LAZ files"),
    Package("skimage", "scikit-image", "0.19", "drawing crowns"),
    Package("shapely", "shapely", "1.7", "reading vector layers"),
    Package("scipy", "scipy", "1.5", "every tool"),
)


def missing(module: str) -> ForestlineError:
    name = next((package.name for package in PACKAGES if package.module == module), module)
    return ForestlineError(
        f"This tool needs the Python package {name}, which is missing. Run Forestline's "
        "'Check set-up' tool with 'Install' ticked (qgis_process run forestline:checksetup -- "
        f"INSTALL=true). Outside QGIS: pip install {name}"
    )


def require(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise missing(module.partition(".")[0]) from error
