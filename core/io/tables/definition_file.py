"""A user's own forest definitions, one to a row of a CSV table."""

from __future__ import annotations

import difflib
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...definitions import OPTIONAL_COLUMNS, REQUIRED_COLUMNS, TEXT_COLUMNS, Definition, from_row
from ...errors import ForestlineError, file_error
from ...text import tr
from .reader import read_table
from .table import plain_name

FORMAT = 1


def _is_misspelt(column: str) -> bool:
    """A misspelt criterion must not pass for one that was left out."""
    like_a_number = difflib.get_close_matches(column, OPTIONAL_COLUMNS, cutoff=0.55)
    # Closer here, so that older files keep opening with columns such as "cover_source".
    rules = ["cover_measure", "more_than", "width_measure"]
    like_a_rule = difflib.get_close_matches(column, rules, cutoff=0.85)
    return bool(like_a_number or like_a_rule)


def read_definitions(path: Path, warn: Callable[[str], None]) -> dict[str, Definition]:
    table = read_table(path, warn)
    if table.find("format") and (table.numbers("format") > FORMAT).any():
        raise file_error(path, tr("it was written for a later Forestline"), tr("Update the plugin"))
    for name in ("id", *REQUIRED_COLUMNS):
        table.require(name)
    known = (*TEXT_COLUMNS, *REQUIRED_COLUMNS, *OPTIONAL_COLUMNS, "format")
    for name in (name for name in table.columns if plain_name(name) not in known):
        if _is_misspelt(plain_name(name)):
            raise file_error(
                path,
                tr("the column '{name}' is unknown", name=name),
                tr("Use only: {names}", names=", ".join(known)),
            )
        warn(
            tr(
                "{path}: the column '{name}' is not a criterion and was ignored.",
                path=path,
                name=name,
            )
        )
    texts = {name: table.texts(name) for name in TEXT_COLUMNS if table.find(name)}
    numbers = {
        name: list(map(float, table.numbers(name)))
        for name in (*REQUIRED_COLUMNS, *OPTIONAL_COLUMNS)
        if table.find(name)
    }
    definitions: dict[str, Definition] = {}
    for row, line in enumerate(table.lines):
        values: dict[str, Any] = {name: cells[row] for name, cells in texts.items() if cells[row]}
        values |= {
            name: cells[row] for name, cells in numbers.items() if not math.isnan(cells[row])
        }
        if empty := [name for name in ("id", *REQUIRED_COLUMNS) if name not in values]:
            raise file_error(
                path,
                tr("line {line} has no {column}", line=line, column=empty[0]),
                tr("Fill it in"),
            )
        if values["id"] in definitions:
            raise file_error(
                path,
                tr("line {line} repeats the id '{id}'", line=line, id=values["id"]),
                tr("Rename one"),
            )
        try:
            definitions[values["id"]] = from_row(values)
        except ForestlineError as error:
            raise ForestlineError(
                tr("{path}, line {line}: {error}", path=path, line=line, error=error)
            ) from error
    if not definitions:
        raise file_error(path, tr("it holds no definition"), tr("Add a row under the header"))
    return definitions
