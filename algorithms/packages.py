"""Installing the packages that QGIS lacks, into a folder of the user's profile."""

from __future__ import annotations

import importlib
import importlib.util
import os
import platform
import re
import shutil
import subprocess  # nosec B404
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from qgis.core import QgsApplication

from ..core.errors import Cancelled, ForestlineError
from ..core.progress import Feedback
from ..core.requirements import Package

_VERSION = "{}.{}".format(*sys.version_info)
_PINNED = ("numpy", "scipy")


def folder() -> Path:
    """One for each Python version, since compiled packages fit only their own."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "forestline" / f"python{_VERSION}"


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
    return bool(found) and found < oldest


def _candidates() -> Iterator[Path]:
    """`sys.executable` is QGIS itself on Windows and macOS, and any Python on PATH on Linux."""
    library = Path(os.__file__).parent
    for home in (
        library.parent,
        library.parent.parent,
        Path(sys.prefix),
        Path(sys.executable or ".").parent,
    ):
        for name in (
            "python.exe",
            f"bin/python{_VERSION}",
            "bin/python3",
            f"python{_VERSION}",
            "python3",
            "python",
        ):
            if (home / name).is_file():
                yield home / name


def _run(command: Sequence[str], feedback: Feedback) -> tuple[int, str]:
    with tempfile.TemporaryFile() as log:
        # QGIS has no console on Windows: a child must neither open one nor inherit its streams.
        process = subprocess.Popen(  # nosec B603
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        while process.poll() is None:
            if feedback.cancelled():
                process.kill()
                process.wait()
                raise Cancelled("Cancelled.")
            time.sleep(0.1)
        log.seek(0)
        return process.returncode, log.read().decode(errors="replace").strip()


def interpreter(feedback: Feedback) -> Path:
    probe = "import platform, sys; print('{}.{}'.format(*sys.version_info), platform.machine())"
    for path in _candidates():
        status, answer = _run([str(path), "-c", probe], feedback)
        if not status and answer.endswith(f"{_VERSION} {platform.machine()}"):
            return path
    raise ForestlineError(
        f"QGIS's Python {_VERSION} was not found as a program. Install the packages by hand, with "
        f'that Python: python -m pip install --no-deps --target "{folder()}" laspy lazrs'
    )


def install(packages: Sequence[Package], feedback: Feedback) -> None:
    """Install wheels that fit QGIS's numpy and scipy, and keep only what QGIS does not have."""
    folder().mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder().parent) as temporary:
        pins, staging = Path(temporary) / "pins.txt", Path(temporary) / "packages"
        pins.write_text(
            "".join(f"{name}=={version}\n" for name in _PINNED if (version := version_of(name)))
        )
        command = [str(interpreter(feedback)), "-m", "pip", "install", "--no-input"]
        command += ["--only-binary", ":all:", "--constraint", str(pins), "--target", str(staging)]
        command += [f"{package.name}>={package.oldest}" for package in packages]
        status, log = _run(command, feedback)
        if status:
            remedy = (
                "Install pip for QGIS's Python (on Debian and Ubuntu: apt install python3-pip)"
                if "No module named pip" in log
                else "Check the network and proxy settings"
            )
            raise ForestlineError(
                f"pip could not install the packages. {remedy}. It said: {log[-600:]}"
            )
        _keep_what_is_new(staging, wanted={package.module for package in packages})
    activate()


def _keep_what_is_new(staging: Path, wanted: set[str]) -> None:
    """pip brings every dependency. Of those, leave out what QGIS ships."""
    for entry in sorted(staging.iterdir()):
        module = re.split(r"[-.]", entry.name)[0].lower()
        if module in ("bin", "__pycache__"):
            continue
        if module in wanted or not _is_shipped(module):
            shutil.rmtree(folder() / entry.name, ignore_errors=True)
            os.replace(entry, folder() / entry.name)


def _is_shipped(module: str) -> bool:
    if (folder() / module).exists():
        return False
    return importlib.util.find_spec({"pillow": "PIL", "pil": "PIL"}.get(module, module)) is not None
