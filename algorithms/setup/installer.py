"""Fetching one package with pip, and saying why that failed."""

from __future__ import annotations

import os
import platform
import re
import shutil
import subprocess  # nosec B404
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ...core.errors import Cancelled, ForestlineError
from ...core.progress import Feedback
from ...core.requirements import Package
from ...core.secrets import without_secrets
from ...core.text import joined, tr

PYTHON_VERSION = "{}.{}".format(*sys.version_info)
_QUOTED_CHARACTERS = 600


def fetch(
    python: Path,
    package: Package,
    shipped: Mapping[str, str],
    target: Path,
    feedback: Feedback,
    proxy: Mapping[str, str] | None = None,
) -> None:
    """Unpack into `target` a release that fits the `shipped` versions, and what else it needs.

    `proxy` is for pip's environment, since others could read a password on its command line.
    """
    with tempfile.TemporaryDirectory() as temporary:
        command = [str(python), "-m", "pip", "install", "--no-input", "--disable-pip-version-check"]
        command += ["--only-binary", ":all:", "--target", str(target)]
        command += [str(empty_wheel(Path(temporary), *pair)) for pair in shipped.items()]
        status, log = _run([*command, f"{package.name}>={package.oldest}"], feedback, proxy)
    if status:
        raise ForestlineError(
            tr(
                "{name} was not installed: {cause}. pip said: {log}",
                name=package.name,
                cause=_cause(log, shipped),
                log=without_secrets(log)[-_QUOTED_CHARACTERS:],
            )
        )
    for name in shipped:
        for record in target.glob(f"{name}-*.dist-info"):
            shutil.rmtree(record)


def empty_wheel(folder: Path, name: str, version: str) -> Path:
    """Write a wheel that stands in for a package of QGIS's own.

    With `--target`, pip ignores what is installed. A plain pin would make it fetch that very
    version, and some have no wheel, such as the scipy 1.5.1 of QGIS for macOS.
    """
    path = folder / f"{name}-{version}-py3-none-any.whl"
    files = {
        "METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(path, "w") as wheel:
        for file, text in files.items():
            wheel.writestr(f"{name}-{version}.dist-info/{file}", text)
    return path


def _cause(log: str, shipped: Mapping[str, str]) -> str:
    libraries = joined(f"{name} {version}" for name, version in shipped.items())
    system = f"{platform.system()} {platform.machine()}"
    # What pip prints, and what it means. The first match counts: without a connection, pip also
    # says that it found no matching distribution.
    causes = (
        (
            "No module named pip",
            tr(
                "QGIS's Python has no pip. Install it (on Debian and Ubuntu: apt install "
                "python3-pip)"
            ),
        ),
        ("No space left|not enough space", tr("the disk is full. Free some space")),
        (
            "ResolutionImpossible|conflicting dependencies",
            tr("no release of it works with this QGIS's {shipped}. Update QGIS", shipped=libraries),
        ),
        (
            "CERTIFICATE_VERIFY_FAILED",
            tr(
                "the server's certificate is not trusted. Behind a proxy, name its certificate in "
                "PIP_CERT"
            ),
        ),
        (
            "ssl module.*not available",
            tr("QGIS's Python cannot use HTTPS. Fetch the wheel by hand"),
        ),
        (
            "connection broken|ConnectionError|ProxyError|timed out|Could not fetch URL|HTTP error",
            tr(
                "the package index could not be reached. Check the network, and the proxy set in "
                "QGIS"
            ),
        ),
        (
            "No matching distribution",
            tr(
                "the index has no wheel of it, or of a package that it needs, for Python {python} "
                "on {system}. Install it with your system's package manager, or update QGIS",
                python=PYTHON_VERSION,
                system=system,
            ),
        ),
        (
            "Permission denied|Access is denied",
            tr("a folder may not be written. Check its permissions"),
        ),
    )
    return next((cause for signs, cause in causes if re.search(signs, log)), tr("pip failed"))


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
            f"bin/python{PYTHON_VERSION}",
            "bin/python3",
            f"python{PYTHON_VERSION}",
            "python3",
            "python",
        ):
            if (home / name).is_file():
                yield home / name


def _run(
    command: Sequence[str], feedback: Feedback, variables: Mapping[str, str] | None = None
) -> tuple[int, str]:
    with tempfile.TemporaryFile() as log:
        # QGIS has no console on Windows: a child must neither open one nor inherit its streams.
        process = subprocess.Popen(  # nosec B603
            command,
            env={**os.environ, **(variables or {})},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        while process.poll() is None:
            if feedback.cancelled():
                process.kill()
                process.wait()
                raise Cancelled(tr("Cancelled."))
            time.sleep(0.1)
        log.seek(0)
        return process.returncode, log.read().decode(errors="replace").strip()


def interpreter(feedback: Feedback) -> Path | None:
    """Return QGIS's Python as a program."""
    probe = "import platform, sys; print('{}.{}'.format(*sys.version_info), platform.machine())"
    for path in _candidates():
        status, answer = _run([str(path), "-c", probe], feedback)
        if not status and answer.endswith(f"{PYTHON_VERSION} {platform.machine()}"):
            return path
    return None
