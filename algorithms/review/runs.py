"""The settings of the runs that wrote doubts, kept in QGIS's profile to open the dialog again."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsSettings,
)

from ...core.secrets import without_secrets
from ..arguments import Arguments
from ..command import values_of
from ..layers.places import InFile, place_of, place_of_text
from ..layers.snapshots import VectorSnapshot

TOOL = "forestline:delineateforest"
_SETTING = "forestline/review/runs"
_KEPT = 30
_LISTS = ("multilayer",)

Run = dict[str, Any]
_of_this_session: list[Run] = []  # These still have their passwords, which are never stored.


def remember(given: Arguments, doubts: str) -> None:
    """`doubts` is where that output went: a file, or the id of a temporary layer."""
    run: Run = {"doubts": _name(place_of_text(doubts), doubts)}
    run |= {"values": {}, "layers": {}, "outputs": {}}
    for parameter in given.tool.parameterDefinitions():
        name, kind = parameter.name(), parameter.type()
        if parameter.isDestination():
            run["outputs"][name] = _destination(given, name)
        elif layer := given.snapshot.layers.get(name):
            selected = isinstance(layer, VectorSnapshot) and layer.is_selection
            source = given.source_text(name)[0]
            run["layers"][name] = {"id": layer.id, "source": source, "selected": selected}
        elif given.has(name):
            values = [str(v) if isinstance(v, Path) else v for v in values_of(given, parameter)]
            run["values"][name] = values if kind in _LISTS else values[0]
        elif given.is_blank(name):
            run["values"][name] = ""
    _of_this_session.insert(0, run)
    QgsSettings().setValue(_SETTING, json.dumps([_public(run), *_stored()][:_KEPT]))


def _destination(given: Arguments, name: str) -> str | None:
    if not given.has(name):
        return None
    return str(given.file_destination(name) or QgsProcessing.TEMPORARY_OUTPUT)


def _name(place: object, otherwise: str) -> str:
    """QGIS names a file's only table in one place and not in another, so the file stands for it."""
    if isinstance(place, InFile) and place.path.is_file():
        return str(place.path.resolve())
    return otherwise


def _public(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _public(each) for name, each in value.items()}
    if isinstance(value, list):
        return [*map(_public, value)]
    return without_secrets(value) if isinstance(value, str) else value


def _stored() -> list[Run]:
    try:
        return list(json.loads(QgsSettings().value(_SETTING, "[]", str)))
    except ValueError:
        return []


def settings_for(doubts: Any) -> dict[str, Any] | None:
    """Return the dialog's values for the run that wrote this layer, or without one for the last."""
    runs = [*_of_this_session, *_stored()]
    if doubts is not None:
        name = _name(place_of(doubts.providerType(), doubts.source()), doubts.id())
        runs = [run for run in runs if run["doubts"] == name]
    if not runs:
        return None
    layers = {name: _layer(**layer) for name, layer in runs[0]["layers"].items()}
    return {**runs[0]["values"], **layers, **_new_outputs(runs[0]["outputs"])}


def _layer(id: str, source: str, selected: bool) -> Any:
    if QgsProject.instance().mapLayer(id) is None:
        return source
    return QgsProcessingFeatureSourceDefinition(id, True) if selected else id


def _new_outputs(outputs: dict[str, str | None]) -> dict[str, str | None]:
    """Give all files the next free number. The draft stays, and Windows replaces no open file."""
    files = {
        name: Path(target)
        for name, target in outputs.items()
        if target not in (None, QgsProcessing.TEMPORARY_OUTPUT) and target
    }
    free = next(each for each in _numbered(files) if not any(map(Path.exists, each.values())))
    return outputs | {name: str(path) for name, path in free.items()}


def _numbered(files: dict[str, Path]) -> Iterator[dict[str, Path]]:
    for number in count(2):
        yield {
            name: path.with_stem(re.sub(r"_run\d+$", "", path.stem) + f"_run{number}")
            for name, path in files.items()
        }
