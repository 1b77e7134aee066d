"""What a report says of a run's settings: their labels and values, and the command that repeats it.

The command gives every setting, the defaults too, so that it means the same in a later version.
"""

from __future__ import annotations

import os
import shlex
import shutil
from pathlib import Path
from typing import Any

from qgis.core import Qgis

from ..core.errors import some_of
from ..core.secrets import is_address, shown_address
from ..core.settings import Origin
from ..core.text import figure, tr
from ..core.windows_os import quoted_for_cmd
from .arguments import Arguments
from .locale import shown_in
from .parameters.report import read_language

_NO_EFFECT = ("TILE_SIZE", "WORKERS", "SCHEDULER", "WORK_FOLDER")
_ENDINGS = {"sink": "gpkg", "rasterDestination": "tif", "fileDestination": "html"}
_LAST_BROKEN_WRAPPER = 32299  # Debian's script for this QGIS passes an option that it refuses.


def origin(given: Arguments) -> Origin:
    settings: dict[str, list[object]] = {}
    caveats, files = [], []
    for parameter in given.tool.parameterDefinitions():
        name, kind = parameter.name(), parameter.type()
        is_default = parameter.defaultValue() is not None and not parameter.isDestination()
        if name in _NO_EFFECT or not (given.has(name) or is_default):
            continue
        if kind in ("raster", "source", "layer"):
            text, repeats = given.source_text(name)
            settings[name] = [text]
            if not repeats:
                caveats.append(
                    tr(
                        "{name} was a selection, a layer changed in QGIS, or no file. Save it as a "
                        "file, and put that file's path in the command.",
                        name=name,
                    )
                )
        else:
            settings[name] = values_of(given, parameter)
        if kind == "file" and (path := given.path(name)):
            files.append(path)
    settings |= {name: [crs] for name, crs in _crs_of_point_layers(given).items()}
    public = {name: [*map(_without_secret, values)] for name, values in settings.items()}
    if public != settings:
        caveats.append(tr("The login or the query of an address was left out. Put it back."))
    words = [f"{name}={_typed(value)}" for name, values in public.items() for value in values]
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
    outputs = [output.name() for output in given.tool.destinationParameterDefinitions()]
    return Origin(
        command=" ".join(map(_quoted, [*start, "--", *words])),
        caveats=tuple(caveats),
        files=tuple(files),
        labels=_labels(given),
        values={
            name: some_of([*map(_readable, values)])
            for name, values in public.items()
            if name not in (*outputs, "LANGUAGE")
        },
    )


def _labels(given: Arguments) -> dict[str, str]:
    """The report's language need not be that of the dialog."""
    with shown_in(read_language(given)):
        inputs = given.tool.inputs()
    return {parameter.name(): parameter.description() for parameter in inputs}


def _typed(value: object) -> str:
    """Spell a value for a command."""
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _readable(value: object) -> str:
    """Spell a value for the reader of a report."""
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    return figure(value, ",.12g") if isinstance(value, float) else str(value)


def _crs_of_point_layers(given: Arguments) -> dict[str, str]:
    """A command names only a layer's file, so a CRS that was set on the layer becomes a value."""
    found = {}
    for name, entries in given.snapshot.clouds.items():
        parameter = name.partition("POINT")[0] + "CRS"
        chosen = [entry.chosen_crs for entry in entries if entry.chosen_crs]
        if chosen and not given.has(parameter):
            found[parameter] = chosen[0]
    return found


def _without_secret(value: object) -> object:
    return shown_address(str(value)) if is_address(value) else value


def values_of(given: Arguments, parameter: Any) -> list[object]:
    """Return the value, or the entries, of a parameter that is no layer."""
    name, kind = parameter.name(), parameter.type()
    if name == "LANGUAGE":
        return [read_language(given)]
    if kind in _ENDINGS:
        return [given.file_destination(name) or f"{name.lower()}.{_ENDINGS[kind]}"]
    if kind in ("multilayer", "pointcloud"):
        sources = [entry.source for entry in given.clouds(name)]
        paths = [Path(source).absolute() for source in sources if not is_address(source)]
        return [*(_as_folder(paths) if paths else []), *filter(is_address, sources)]
    if kind == "file":
        return [Path(given.text(name)).absolute()]
    if kind == "number":
        return [given.number(name)]
    if kind == "boolean":
        return [given.switch(name)]
    if kind in ("enum", "field") and parameter.allowMultiple():
        return [",".join(given.names(name))]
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
