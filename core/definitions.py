"""Forest definitions. The built-in ones are a table in the same format as a user's own."""

from __future__ import annotations

import csv
import functools
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .settings import MAX_AREA, MAX_HEIGHT, Cover, Shape, Tops, one_of
from .settings.forms import normalise_fields
from .text import joined, labelled, stored, tr

DEFAULT = "austria"
TEXT_COLUMNS = ("id", "name", "source", "cover_measure", "more_than", "note")
TRANSLATED_COLUMNS = ("name", "source", "note")  # Of the built-in definitions.
REQUIRED_COLUMNS = ("min_height", "min_cover", "min_area")
OPTIONAL_COLUMNS = ("min_gap", "min_width", "join_distance", "max_edge_ratio", "join_maxima")
_AREA_IN_HECTARES = 2000  # Square metres, from which laws usually speak of hectares.

MORE_THAN_CRITERIA = ("height", "cover", "area", "gap")
# Each step is finer than any measurement, and coarser than the rounding of what it is held against.
_HEIGHT_STEP = 1e-4  # Metres. Heights are float32.
_COVER_STEP = 1e-4  # Percentage points. The cover of triples has six decimals.
_AREA_STEP = 2e-6  # A share of the area. A patch may fall short by a millionth of a cell.


def just_over(criterion: str, limit: float) -> float:
    """Return the minimum that means "more than `limit`" to a stage, which asks for "at least"."""
    step, most = {
        "height": (_HEIGHT_STEP, MAX_HEIGHT),
        "cover": (_COVER_STEP, 100),
        "area": (_AREA_STEP * limit, MAX_AREA),
        "gap": (_AREA_STEP * limit, MAX_AREA),
    }[criterion]
    return limit + step if 0 <= limit <= most - step else limit


@dataclass(frozen=True)
class Definition:
    """A definition that names no gap size has `min_gap` None, and uses its area for that.

    `more_than` names those of the MORE_THAN_CRITERIA whose number must be exceeded, not only
    reached. `note` says where this only approximates its source.
    """

    id: str
    min_height: float
    min_cover: float
    min_area: float
    min_gap: float | None = None
    min_width: float = 0
    join_distance: float = 0
    max_edge_ratio: float = 0
    join_maxima: float = 0
    name: str = ""
    source: str = ""
    overridden: tuple[str, ...] = ()
    cover_measure: str = Cover.measure
    more_than: tuple[str, ...] = ()
    note: str = ""

    def __post_init__(self) -> None:
        normalise_fields(self)
        for criterion in self.more_than:
            one_of(tr("criterion for more_than"), criterion, MORE_THAN_CRITERIA)
        self.tops(), self.cover(), self.shape()  # Each checks its own ranges.

    @property
    def title(self) -> str:
        return self.name or self.id

    @property
    def label(self) -> str:
        """Return the title, which says whether it is an act or an inventory, with the numbers."""
        area = tr("{area:,g} m²", area=self.min_area)
        if self.min_area >= _AREA_IN_HECTARES:
            area = tr("{area:g} ha", area=round(self.min_area / 10_000, 3))
        limits = tr("{height:g} m, {cover:g} %", height=self.min_height, cover=self.min_cover)
        width = [tr("{width:g} m wide", width=round(self.min_width, 1))] if self.min_width else []
        return labelled(self.title, joined([limits, area, *width]))

    @property
    def gap_size(self) -> float:
        return self.min_area if self.min_gap is None else self.min_gap

    @property
    def to_exceed(self) -> tuple[str, ...]:
        """Return `more_than`, with the gap if that follows an area which must be exceeded."""
        gap_follows = self.min_gap is None and "area" in self.more_than
        named = (*self.more_than, "gap") if gap_follows else self.more_than
        return tuple(criterion for criterion in MORE_THAN_CRITERIA if criterion in named)

    def least(self, criterion: str) -> float:
        """Return the least height, cover, area or gap that counts. Stages take this number."""
        stated: float = self.gap_size if criterion == "gap" else getattr(self, f"min_{criterion}")
        return just_over(criterion, stated) if criterion in self.to_exceed else stated

    def tops(self, method: str = "local_maxima") -> Tops:
        return Tops(method, self.least("height"), join_within=self.join_maxima)

    def cover(self) -> Cover:
        return Cover(
            self.least("cover"),
            self.max_edge_ratio,
            measure=self.cover_measure,
            min_area=self.min_area,
        )

    def shape(self) -> Shape:
        return Shape(self.least("area"), self.least("gap"), self.min_width, self.join_distance)

    def override(self, **values: float | str | None) -> Definition:
        """Replace the criteria that are not None, and remember which."""
        changed: dict[str, Any] = {
            name: value
            for name, value in values.items()
            if value not in (None, getattr(self, name))
        }
        return replace(self, **changed, overridden=(*self.overridden, *changed))


def from_row(cells: dict[str, Any]) -> Definition:
    """Take the filled cells of a table's row, by their columns."""
    words = re.findall(r"[^\s,;]+", cells.get("more_than", "").lower())
    parsed: dict[str, Any] = {
        "more_than": tuple(word.removeprefix("min_") for word in words),
        "cover_measure": cells.get("cover_measure", Cover.measure).lower(),
    }
    return Definition(**(cells | parsed))


@functools.cache
def built_in() -> dict[str, Definition]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        rows: list[dict[str, Any]] = [
            {
                name: cell if name in TEXT_COLUMNS else float(cell)
                for name, cell in row.items()
                if cell
            }
            for row in csv.DictReader(file)
        ]
    for row in rows:
        row |= {name: stored(row[name]) for name in TRANSLATED_COLUMNS if name in row}
    return {row["id"]: from_row(row) for row in rows}


def resolved(chosen: Definition | str) -> Definition:
    """Take a definition, or the id of a built-in one."""
    return definition(chosen) if isinstance(chosen, str) else chosen


def definition(name: str = DEFAULT) -> Definition:
    one_of(tr("built-in definition"), name, list(built_in()))
    return built_in()[name]
