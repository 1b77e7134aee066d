"""A table's cells as text, and its columns as numbers."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Array, Columns
from ...errors import ForestlineError, file_error, some_of
from ...text import tr, trn
from .numbers import AmbiguousError, decimal_marks, missing_codes, parse_number

_LABEL_NAMES = re.compile(
    r"(^|_)(id|no|nr|num|number|nummer|numero|numéro|code|name|label|plot|parcel|stand|compartment"
    r"|cluster|placette|parcelle|probekreis|parzelle|bestand|abteilung)$"
)
_LONGEST_NUMBER = 15  # Digits that a float holds.


def plain_name(name: str) -> str:
    """Spell a column name so that case, spaces and hyphens do not matter."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


@dataclass(frozen=True)
class Table:
    """Cells as text. `lines` has each row's line in the file, for messages."""

    source: str
    columns: dict[str, list[str]]
    lines: Sequence[int]
    usual_decimal: str = ""  # For a value such as 1.234, where nothing else in the table tells.
    row_word: str = "line"
    typed: Columns = field(default_factory=dict)  # Columns that were stored as numbers.
    key: str = ""  # The column that only numbers a layer's features.
    aliases: dict[str, str] = field(default_factory=dict)  # QGIS's names, by a column's place.

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, rows: Iterable[int]) -> str:
        """Say where in the file these rows are."""
        lines = [str(self.lines[int(row)]) for row in rows]
        count, numbers = len(lines), some_of(lines)
        if self.row_word == "feature":
            return trn("feature {numbers}", "features {numbers}", count, numbers=numbers)
        if self.row_word == "row":
            return trn("row {numbers}", "rows {numbers}", count, numbers=numbers)
        return trn("line {numbers}", "lines {numbers}", count, numbers=numbers)

    @property
    def attributes(self) -> dict[str, list[str]]:
        return {name: cells for name, cells in self.columns.items() if name != self.key}

    def find(self, *names: str) -> str | None:
        """Return the table's own spelling of the first of these columns that it has."""
        own = self.aliases | {plain_name(name): name for name in reversed(self.columns)}
        found = (name if name in self.columns else own.get(plain_name(name)) for name in names)
        return next(filter(None, found), None)

    def require(self, *names: str) -> str:
        if (found := self.find(*names)) is None:
            raise file_error(
                self.source,
                tr("it has no column '{name}'", name=names[0]),
                tr("Add it, or choose one of: {names}", names=", ".join(self.columns)),
            )
        return found

    def texts(self, name: str) -> list[str]:
        return self.columns[self.require(name)]

    def numbers(self, name: str) -> Array:
        """Return a column as floats, with NaN for an empty cell."""
        if (own := self.require(name)) in self.typed:
            return self.typed[own].copy()
        cells = self.texts(name)
        mark = self._decimal_mark(cells)
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                values[row] = parse_number(cell, mark)
            except AmbiguousError as error:
                raise file_error(
                    self.source,
                    tr(
                        "'{cell}' in column '{name}', {place}, could have a decimal mark or a "
                        "thousands separator",
                        cell=cell,
                        name=name,
                        place=self.place([row]),
                    ),
                    tr("Write it without a thousands separator, or add a zero to its decimals"),
                ) from error
            except ValueError as error:
                raise file_error(
                    self.source,
                    tr(
                        "'{cell}' in column '{name}', {place}, is not a number",
                        cell=cell,
                        name=name,
                        place=self.place([row]),
                    ),
                    tr("Correct it, or empty the cell"),
                ) from error
        return values

    def measurements(self, name: str) -> Array:
        """Like `numbers`, but refuse a column of text, and codes such as -9999."""
        own = self.require(name)
        words = [cell for cell in self.columns[own] if cell]
        if words and all(re.match(r"[^\W\d_]", cell) for cell in words) and own not in self.typed:
            raise file_error(
                self.source,
                tr(
                    "the field '{field}' holds text, such as '{text}', and not numbers",
                    field=own,
                    text=words[0],
                ),
                tr("Choose a field of measurements"),
            )
        values = self.numbers(name)
        if len(coded := np.flatnonzero(missing_codes(values))):
            raise file_error(
                self.source,
                tr(
                    "{value:g} in '{field}' ({place}) looks like a code for a missing value",
                    value=values[coded[0]],
                    field=own,
                    place=self.place(coded[:1]),
                ),
                tr("Empty such cells"),
            )
        return values

    def numbers_among_words(self, name: str) -> Array:
        """Return a column as floats, with NaN for whatever is not clearly a number."""
        if name in self.typed:
            return self.typed[name]
        cells, values = self.columns[name], {}
        mark = self._decimal_mark(cells) if any(cell[-1:].isdigit() for cell in cells) else ""
        for cell in set(cells):
            with contextlib.suppress(ValueError):
                values[cell] = parse_number(cell, mark)
        return np.array([values.get(cell, np.nan) for cell in cells])

    def without(self, marked: Array) -> Table:
        rows = [int(row) for row in np.flatnonzero(~marked)]
        return replace(
            self,
            columns={name: [cells[row] for row in rows] for name, cells in self.columns.items()},
            lines=[self.lines[row] for row in rows],
            typed={name: values[rows] for name, values in self.typed.items()},
        )

    def _decimal_mark(self, cells: list[str]) -> str:
        """Go by these cells, or else by the whole table. Conflicting marks give none."""
        marks = decimal_marks(cells)
        if not marks:
            texts = (column for name, column in self.columns.items() if name not in self.typed)
            marks = decimal_marks(cell for column in texts for cell in column)
        if not marks:
            return self.usual_decimal
        return marks.pop() if len(marks) == 1 else ""

    def typed_columns(self) -> Columns:
        """Return every column, as numbers if it holds nothing else and they are no labels."""
        columns = {}
        for name, cells in self.columns.items():
            values = np.array(list(map(str, cells)), object)
            if not _are_labels(name, [cell for cell in cells if cell]):
                with contextlib.suppress(ForestlineError):
                    values = self.numbers(name)
            columns[name] = values
        return columns


def _are_labels(name: str, cells: list[str]) -> bool:
    """Tell whether numbers would lose something that the cells say: 007, 3.10, or 18 digits."""
    if any(re.fullmatch(rf"0\d.*|\d{{{_LONGEST_NUMBER + 1},}}", cell) for cell in cells):
        return True
    if _LABEL_NAMES.search(plain_name(name)):
        return not all(cell.isdigit() for cell in cells)
    parts = [re.fullmatch(r"(\d{1,4})[.,](\d+)", cell) for cell in cells]
    if not all(parts) or len(set(cells)) < len(cells):
        return False
    groups, members = ({part[n] for part in parts if part} for n in (1, 2))
    counts_on = {"1", "10"} <= members or {"9", "10"} <= members
    return counts_on and 2 * len(groups) <= len(cells)
