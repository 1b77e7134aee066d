"""Which of a reference's values mean forest. A reading that is evidently wrong is refused."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...arrays import Array
from ...errors import ForestlineError, file_error
from ...io.tables.numbers import MISSING, parse_number
from ...io.tables.table import Table, plain_name
from ...settings import PathLike
from ...text import tr
from ..run import Run

MOST_LISTED = 12
CLASS_FIELDS = ("forest", "is_forest", "reference", "ref", "class", "truth", "label", "value")
_LAND_USE_FIELDS = ("landuse", "land_use", "landcover", "land_cover", "lulc", "nutzung")
_FOREST = ("forest", "wald", "forêt", "foret", "bosque", "bosco")
_NOT_FOREST = ("non-forest", "nonforest", "non forest", "not forest", "nichtwald")
_YES = ("yes", "y", "true", "t", "ja", "oui", *_FOREST)
_NO = ("no", "n", "false", "f", "other", "nein", "non", *_NOT_FOREST)
LIST_THEM = tr("List the values that are forest (FOREST_VALUES)")


def listed(values: Iterable[str]) -> str:
    return ", ".join(list(values)[:MOST_LISTED]) or tr("none")


def unmatched(source: PathLike, wanted: Iterable[str], present: Iterable[str]) -> ForestlineError:
    return file_error(
        source,
        tr("none of the FOREST_VALUES ({listed}) occurs in it", listed=listed(wanted)),
        tr("Choose among its values: {listed}", listed=listed(present)),
    )


def _spellings(text: str) -> Iterator[str | float]:
    yield text.strip().casefold()
    with contextlib.suppress(ValueError):
        yield parse_number(text, ".")


def _flag(table: Table, field: str, text: str, wanted: set[str | float]) -> float:
    word, *number = _spellings(text)
    if word in MISSING:
        return np.nan
    if wanted:
        return bool(wanted & {word, *number})
    if number or word in _YES + _NO:
        return bool(number[0]) if number else word in _YES
    cause = tr("it is unclear whether '{text}' in '{field}' is forest", text=text, field=field)
    raise file_error(table.source, cause, LIST_THEM)


def forest_flags(run: Run, table: Table, field: str, forest_values: Sequence[str]) -> Array:
    """Return 1 for forest, 0 for other land and NaN for an empty cell."""
    cells = table.texts(field)
    wanted = {spelling for text in forest_values for spelling in _spellings(text)}
    flags = {text: _flag(table, field, text, wanted) for text in sorted(set(cells))}
    forest, other = ([text for text in flags if flags[text] == flag] for flag in (1, 0))
    if wanted and not forest:
        raise unmatched(table.source, forest_values, other)
    if not other and len(forest) < len(flags):
        raise file_error(
            table.source,
            tr("'{field}' is either forest or empty, and empty means unknown", field=field),
            tr("Give the other land a value, such as 0"),
        )
    if len(forest) > 1 and not wanted:
        taken = listed(forest)
        if not other and not all(text.casefold() in _YES for text in forest):
            raise file_error(
                table.source,
                tr(
                    "the values of '{field}' taken as forest are {taken}, which leaves no other "
                    "land",
                    field=field,
                    taken=taken,
                ),
                LIST_THEM,
            )
        run.warn(
            tr(
                "{source}: the values of '{field}' taken as forest are {taken}.",
                source=table.source,
                field=field,
                taken=taken,
            )
        )
    present = {spelling for text in forest for spelling in _spellings(text)}
    if absent := [text for text in forest_values if present.isdisjoint(_spellings(text))]:
        run.warn(
            tr(
                "{source}: '{field}' has none of these FOREST_VALUES: {listed}.",
                source=table.source,
                field=field,
                listed=listed(absent),
            )
        )
    return np.array([flags[text] for text in cells], float)


def land_use_field(table: Table) -> str | None:
    """Return a field that evidently tells forest from other land."""
    for name, cells in table.attributes.items():
        values = {text.casefold() for text in cells} - MISSING
        says_no = bool(values & {"0", "0.0", *_NO}) and plain_name(name) in CLASS_FIELDS
        names_forest = bool(values & {*_FOREST, *_NOT_FOREST})
        if len(values) > 1 and (says_no or names_forest or plain_name(name) in _LAND_USE_FIELDS):
            return name
    return None
