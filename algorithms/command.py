"""The qgis_process command that repeats a run.

It gives every setting, the defaults too, so that it means the same under a later version.
"""

from __future__ import annotations

import os
import shlex
import shutil
from pathlib import Path
from typing import Any

from qgis.core import Qgis

from ..core.secrets import is_address, shown_address
from ..core.settings import Origin
from ..core.text import tr
from ..core.windows import quoted_for_cmd
from .arguments import Arguments
from .parameters.report import read_language

_NO_EFFECT = ("TILE_SIZE", "WORKERS", "SCHEDULER", "WORK_FOLDER")
_ENDINGS = {"sink": "gpkg", "rasterDestination": "tif", "fileDestination": "html"}
_LAST_BROKEN_WRAPPER = 32299  # Debian's script for this QGIS passes an option that it refuses.


def origin(given: Arguments) -> Origin:
    words, caveats, files = [], [], []
    for parameter in given.tool.parameterDefinitions():
        name, kind = parameter.name(), parameter.type()
        is_default = parameter.defaultValue() is not None and not parameter.isDestination()
        if name in _NO_EFFECT or not (given.has(name) or is_default):
            continue
        if kind in ("raster", "source"):
            text, repeats = given.source_text(name)
            words.append(f"{name}={text}")
            if not repeats:
                caveats.append(
                    tr(
                        "{name} was a selection, a layer changed in QGIS, or no file. Save it as a "
                        "file, and put that file's path in the command.",
                        name=name,
                    )
                )
        else:
            words += [f"{name}={value}" for value in _values(given, parameter)]
        if kind == "file" and (path := given.path(name)):
            files.append(path)
    if (shown := [*map(_without_secret, words)]) != words:
        words = shown
        caveats.append(tr("The login or the query of an address was left out. Put it back."))
    start = [_program(), "run", f"forestline:{given.tool.name()}"]
    if given.context.transformContext().coordinateOperations():
        saved = given.snapshot.project_path
        start += [f"--PROJECT_PATH={saved}"] if saved else []
        if not given.snapshot.project_is_saved:
            caveats.append(
                tr(
                    "The project has chosen datum shifts. Save it, and give the command its path "
                    "as --PROJECT_PATH."
                )
            )
    return Origin(" ".join(map(_quoted, [*start, "--", *words])), tuple(caveats), tuple(files))


def _without_secret(word: str) -> str:
    name, _, value = word.partition("=")
    return f"{name}={shown_address(value)}" if is_address(value) else word


def _values(given: Arguments, parameter: Any) -> list[object]:
    name, kind = parameter.name(), parameter.type()
    if name == "LANGUAGE":
        return [read_language(given)]
    if kind in _ENDINGS:
        return [given.file_destination(name) or f"{name.lower()}.{_ENDINGS[kind]}"]
    if kind == "multilayer":
        addresses = [entry for entry in given.files(name) if is_address(entry)]
        paths = [Path(entry).absolute() for entry in given.files(name) if entry not in addresses]
        return [*(_as_folder(paths) if paths else []), *addresses]
    if kind == "pointcloud":
        return [given.point_layer_source(name)]
    if kind == "file":
        return [Path(given.text(name)).absolute()]
    if kind == "number":
        return [repr(given.number(name)).removesuffix(".0")]
    if kind == "boolean":
        return [str(given.switch(name)).lower()]
    if kind == "crs":
        return [given.crs(name)]
    if kind == "extent":
        west, south, east, north = given.extent(name)
        crs = given.extent_crs(name)
        return [f"{west!r},{east!r},{south!r},{north!r}" + (f" [{crs}]" if crs else "")]
    return [given.text(name)]


def _as_folder(paths: list[Path]) -> list[Path]:
    """QGIS's "Add Directory" lists every file, which would make a command too long for a shell."""
    folder = paths[0].parent
    is_whole = len(paths) > 1 and folder.is_dir() and set(paths) == set(folder.iterdir())
    is_plain = all(path.is_file() and path.suffix.lower() not in (".vpc", ".vpz") for path in paths)
    return [folder] if is_whole and is_plain else paths


def _program() -> str:
    if os.name == "nt":
        names = ("qgis_process-qgis", "qgis_process-qgis-ltr")
        return next(filter(shutil.which, names), "qgis_process")
    is_broken = Qgis.QGIS_VERSION_INT <= _LAST_BROKEN_WRAPPER and shutil.which("qgis_process.bin")
    return "qgis_process.bin" if is_broken else "qgis_process"


def _quoted(word: str) -> str:
    """Quote for this system's shell: on Windows, that of OSGeo4W."""
    return quoted_for_cmd(word) if os.name == "nt" else shlex.quote(word)
