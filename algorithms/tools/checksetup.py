from __future__ import annotations

import sys

from osgeo import gdal
from qgis.core import Qgis

from ...core import __version__
from ...core.errors import ForestlineError
from ...core.requirements import PACKAGES, Package
from ...core.results import Result
from ...core.text import joined, tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..parameters import factories as p
from ..setup import packages

DASK = Package("distributed", "distributed", "2024.1", tr("running on a cluster (optional)"))


class CheckSetup(Tool):
    """Tells which Python packages are present, and installs the missing ones on request.

    QGIS for Windows and macOS lacks laspy and lazrs, which read point clouds, and scikit-image,
    which draws crowns. They go into a folder of your QGIS profile. That needs the internet but no
    administrator, and changes nothing in QGIS itself.
    """

    title = tr("Check set-up")
    section = Group.SETUP
    texts = {"PRESENT": tr("Packages that are present"), "MISSING": tr("Packages that are missing")}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.switch(
                "INSTALL",
                tr("Install what is missing"),
                default=False,
                text=tr("Downloads the packages with pip."),
            )
        ]

    def execute(self, given: Arguments) -> Result:
        feedback = given.feedback
        feedback.info(
            f"Forestline {__version__}, QGIS {Qgis.version()}, Python {sys.version.split()[0]}, "
            f"GDAL {gdal.__version__}, numpy {packages.version_of('numpy')}"
        )
        if self.provider() and self.provider().warningMessage():
            feedback.warn(self.provider().warningMessage())
        # Only what does not import. A package of QGIS's own is never replaced, however old.
        lacking = [package for package in PACKAGES if not packages.version_of(package.module)]
        installing = bool(lacking) and given.switch("INSTALL")
        failures = packages.install(lacking, feedback) if installing else []
        present, missing = [], []
        for package in (*PACKAGES, DASK):
            version = packages.version_of(package.module)
            if version and not packages.is_too_old(version, package):
                present.append(f"{package.name} {version}")
                feedback.info(
                    tr("Present: {name}, for {purpose}.", name=present[-1], purpose=package.purpose)
                )
            elif package is DASK:
                feedback.info(
                    tr("Absent: {name}, for {purpose}.", name=package.name, purpose=package.purpose)
                )
            else:
                missing.append(package.name)
                if version:
                    remedy = tr(
                        "Version {version} is too old; update it to {oldest} or later",
                        version=version,
                        oldest=package.oldest,
                    )
                elif installing:
                    remedy = tr("The cause is given below")
                else:
                    remedy = tr("Run this tool with 'Install' ticked")
                feedback.warn(
                    tr(
                        "Missing: {name}, for {purpose}. {remedy}.",
                        name=package.name,
                        purpose=package.purpose,
                        remedy=remedy,
                    )
                )
        if failures:
            raise ForestlineError(joined(failures, "\n"))
        feedback.progress(100)
        return Result({"PRESENT": ", ".join(present), "MISSING": ", ".join(missing)})
