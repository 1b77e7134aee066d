from __future__ import annotations

import sys

from osgeo import gdal
from qgis.core import Qgis

from ...core import __version__
from ...core.errors import file_error
from ...core.progress import Feedback
from ...core.requirements import PACKAGES, Package
from ...core.results import Result
from .. import packages
from ..arguments import Arguments
from ..base import Group, Tool
from ..parameters import factories as p

DASK = Package("distributed", "distributed", "2024.1", "running on a cluster (optional)")


class CheckSetup(Tool):
    """Tells which Python packages are present, and installs the missing ones on request.

    QGIS for Windows and macOS lacks laspy and lazrs, which read point clouds, and scikit-image,
    which draws crowns. They go into a folder of your QGIS profile. That needs the internet but no
    administrator, and changes nothing in QGIS itself.
    """

    title = "Check set-up"
    section = Group.SETUP
    texts = {"PRESENT": "Packages that are present", "MISSING": "Packages that are missing"}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.switch(
                "INSTALL",
                "Install what is missing",
                default=False,
                text="Downloads the packages with pip.",
            )
        ]

    def execute(self, given: Arguments) -> Result:
        feedback = given.feedback
        feedback.info(
            f"Forestline {__version__}, QGIS {Qgis.version()}, Python {sys.version.split()[0]}, "
            f"GDAL {gdal.__version__}, numpy {packages.version_of('numpy')}"
        )
        # Only what does not import. A package of QGIS's own is never replaced, however old.
        lacking = [package for package in PACKAGES if not packages.version_of(package.module)]
        if lacking and given.switch("INSTALL"):
            _install(lacking, feedback)
        present, missing = [], []
        for package in (*PACKAGES, DASK):
            version = packages.version_of(package.module)
            if version and not packages.is_too_old(version, package):
                present.append(f"{package.name} {version}")
                feedback.info(f"Present: {present[-1]}, for {package.purpose}.")
            elif package is DASK:
                feedback.info(f"Absent: {package.name}, for {package.purpose}.")
            else:
                missing.append(package.name)
                remedy = (
                    f"Version {version} is too old; update it to {package.oldest} or later"
                    if version
                    else "Run this tool with 'Install' ticked"
                )
                feedback.warn(f"Missing: {package.name}, for {package.purpose}. {remedy}.")
        feedback.progress(100)
        return Result({"PRESENT": ", ".join(present), "MISSING": ", ".join(missing)})


def _install(lacking: list[Package], feedback: Feedback) -> None:
    feedback.info(f"Installing into {packages.folder()}...")
    try:
        packages.install(lacking, feedback)
    except OSError as error:
        remedy = "Check the free space, restart QGIS and try again"
        raise file_error(packages.folder(), f"installing failed ({error})", remedy) from error
