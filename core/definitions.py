"""Forest definitions. The built-in ones are a table in the same format as a user's own."""

from __future__ import annotations

import csv
import functools
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .settings import Cover, Shape, Tops, one_of

DEFAULT = "austria"
TEXT_COLUMNS = ("id", "name", "source", "cover_measure")
REQUIRED_COLUMNS = ("min_height", "min_cover", "min_area")
OPTIONAL_COLUMNS = ("min_gap", "min_width", "join_distance", "max_edge_ratio", "join_maxima")
_AREA_IN_HECTARES = 2000  # Square metres, from which laws usually speak of hectares.


@dataclass(frozen=True)
class Definition:
    """A definition that names no gap size has `min_gap` None, and uses its area for that."""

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

    def __post_init__(self) -> None:
        self.tops(), self.cover(), self.shape()  # Each checks its own ranges.

    @property
    def title(self) -> str:
        return self.name or self.id

    @property
    def label(self) -> str:
        """Return a short name with the main numbers, such as "FAO: 5 m, 10 %, 0.5 ha"."""
        area = f"{self.min_area:,g} m²"
        if self.min_area >= _AREA_IN_HECTARES:
            area = f"{self.min_area / 10_000:g} ha"
        short_name = self.title.partition(" (")[0]
        return f"{short_name}: {self.min_height:g} m, {self.min_cover:g} %, {area}"

    def tops(self, method: str = "local_maxima") -> Tops:
        return Tops(method, self.min_height, join_within=self.join_maxima)

    def cover(self) -> Cover:
        return Cover(
            self.min_cover, self.max_edge_ratio, measure=self.cover_measure, min_area=self.min_area
        )

    def shape(self) -> Shape:
        gap = self.min_area if self.min_gap is None else self.min_gap
        return Shape(self.min_area, gap, self.min_width, self.join_distance)

    def override(self, **values: float | str | None) -> Definition:
        """Replace the criteria that are not None, and remember which."""
        changed: dict[str, Any] = {
            name: value
            for name, value in values.items()
            if value not in (None, getattr(self, name))
        }
        return replace(self, **changed, overridden=(*self.overridden, *changed))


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
    return {row["id"]: Definition(**row) for row in rows}


def resolved(chosen: Definition | str) -> Definition:
    """Take a definition, or the id of a built-in one."""
    return definition(chosen) if isinstance(chosen, str) else chosen


def definition(name: str = DEFAULT) -> Definition:
    one_of("built-in definition", name, list(built_in()))
    return built_in()[name]
