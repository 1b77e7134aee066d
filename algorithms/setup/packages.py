"""Installing the packages that QGIS lacks, into a folder of the user's profile."""

from __future__ import annotations

import importlib
import importlib.util
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsApplication

from ...core.errors import Cancelled, ForestlineError
from ...core.progress import Feedback
from ...core.requirements import Package
from ...core.text import tr
from . import installer, network
from .installer import PYTHON_VERSION

_PINNED = ("numpy", "scipy")


def folder() -> Path:
    """One for each Python version, since compiled packages fit only their own."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "forestline" / f"python{PYTHON_VERSION}"


def activate() -> None:
    """Append the folder, so that it can never shadow a library that QGIS ships."""
    if str(folder()) not in sys.path:
        sys.path.append(str(folder()))
    sys.path_importer_cache.pop(str(folder()), None)
    importlib.invalidate_caches()


def deactivate() -> None:
    if str(folder()) in sys.path:
        sys.path.remove(str(folder()))


def version_of(module: str) -> str | None:
    """Return the version of a package that imports, or None."""
    try:
        found = importlib.import_module(module)
    except Exception:  # A broken package can raise anything.
        return None
    try:
        return str(
            getattr(found, "__version__", None)
            or importlib.import_module("importlib.metadata").version(module)
        )
    except ImportError:
        return "unknown"


def is_too_old(version: str, package: Package) -> bool:
    found, oldest = ([int(n) for n in re.findall(r"\d+", v)[:2]] for v in (version, package.oldest))
    return any(found) and found < oldest  # Some builds call themselves 0+unknown.


def install(packages: Sequence[Package], feedback: Feedback) -> list[str]:
    """Install each package on its own, and return why some could not be."""
    python = installer.interpreter(feedback)
    if python is None:
        raise ForestlineError(
            tr(
                "QGIS's Python {version} was not found as a program. Install the packages by hand, "
                'with that Python: python -m pip install --no-deps --target "{folder}" laspy '
                "lazrs",
                version=PYTHON_VERSION,
                folder=folder(),
            )
        )
    failures = []
    for package in packages:
        if version_of(package.module):
            continue  # It came with an earlier one.
        feedback.info(tr("Installing {name} into {folder}...", name=package.name, folder=folder()))
        try:
            _install_one(python, package, feedback)
        except Cancelled:
            raise
        except ForestlineError as error:
            failures.append(str(error))
        except OSError as error:
            failures.append(
                tr(
                    "{name} was not installed: {error}. Check the free space and the permissions "
                    "of {folder}, restart QGIS and try again.",
                    name=package.name,
                    error=error,
                    folder=folder(),
                )
            )
    return failures


def _install_one(python: Path, package: Package, feedback: Feedback) -> None:
    folder().mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder().parent) as staging:
        proxy = network.proxy_variables()
        installer.fetch(python, package, _pinned_versions(), Path(staging), feedback, proxy)
        _keep_what_is_new(Path(staging), package.module)
    activate()
    try:
        importlib.import_module(package.module)
    except Exception as error:  # A broken package can raise anything.
        raise ForestlineError(
            tr(
                "{name} was installed, but does not load ({error}). Restart QGIS and run this tool "
                "again.",
                name=package.name,
                error=error,
            )
        ) from error


def _pinned_versions() -> dict[str, str]:
    """Leave out a build's suffix, as in 1.5.1.dev0+abc, which would match no requirement."""
    releases = {name: re.match(r"\d+(\.\d+)*", version_of(name) or "") for name in _PINNED}
    return {name: release[0] for name, release in releases.items() if release}


def _keep_what_is_new(staging: Path, wanted: str) -> None:
    """pip brings every dependency. Of those, leave out what QGIS ships."""
    for entry in sorted(staging.iterdir()):
        module = re.split(r"[-.]", entry.name)[0].lower()
        if module in ("bin", "__pycache__"):
            continue
        if module == wanted or not _is_shipped(module):
            _copy_into_place(entry)


def _copy_into_place(entry: Path) -> None:
    """On Windows, what is moved out of a temporary folder stays private to whoever installed it."""
    arriving, target = folder() / f".{entry.name}.new", folder() / entry.name
    shutil.rmtree(arriving, ignore_errors=True)
    if entry.is_dir():
        shutil.copytree(entry, arriving, copy_function=shutil.copyfile)
    else:
        shutil.copyfile(entry, arriving)
    shutil.rmtree(target, ignore_errors=True)
    os.replace(arriving, target)


def _is_shipped(module: str) -> bool:
    if (folder() / module).exists():
        return False
    return importlib.util.find_spec({"pillow": "PIL", "pil": "PIL"}.get(module, module)) is not None
