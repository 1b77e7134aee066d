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
TEXT_COLUMNS = ("id", "name", "source", "cover_measure", "more_than", "note", "width_measure")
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
    """Turn "more than" into the "at least" that the stages ask for.

    Args:
        criterion: "height", "cover", "area" or "gap".
        limit: The number to exceed, in metres, percent or square metres.

    Returns:
        A minimum just over the limit, or the limit itself if that would be out of range.
    """
    step, most = {
        "height": (_HEIGHT_STEP, MAX_HEIGHT),
        "cover": (_COVER_STEP, 100),
        "area": (_AREA_STEP * limit, MAX_AREA),
        "gap": (_AREA_STEP * limit, MAX_AREA),
    }[criterion]
    return limit + step if 0 <= limit <= most - step else limit


@dataclass(frozen=True)
class Definition:
    """The criteria that land must meet to be forest.

    Args:
        id: A short name by which it is chosen.
        min_height: Lower vegetation is not a tree. In metres.
        min_cover: Land with less crown cover is open. In percent.
        min_area: Smaller patches are erased. In square metres.
        min_gap: Smaller gaps are filled. In square metres; None takes `min_area`.
        min_width: Narrower forest is erased, and narrower openings are closed. In metres.
        join_distance: Stocked areas that are closer than this are joined first. In metres.
        max_edge_ratio: Skips a triple of trees whose longest side exceeds this multiple of its
            shortest. 0 skips none.
        join_maxima: Maxima in one window whose heights differ by fewer metres are one tree.
        name: Its title in reports.
        source: The law or publication that it comes from.
        overridden: The names of the fields that `override` has changed.
        cover_measure: "triples" or "canopy", as in `Cover`.
        more_than: Those of "height", "cover", "area" and "gap" whose number must be exceeded, not
            only reached.
        note: Where it only approximates its source.
        width_measure: "least" or "mean", as in `Shape`.

    Raises:
        ForestlineError: A value has a wrong type, is out of range, or is an unknown choice.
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
    width_measure: str = Shape.width_measure

    def __post_init__(self) -> None:
        normalise_fields(self)
        for criterion in self.more_than:
            one_of(tr("criterion for more_than"), criterion, MORE_THAN_CRITERIA)
        self.tops(), self.cover(), self.shape()  # Each checks its own ranges.

    @property
    def title(self) -> str:
        """The name, or else the id."""
        return self.name or self.id

    @property
    def label(self) -> str:
        """The title, which says whether it is an act or an inventory, with the numbers."""
        area = tr("{area:,g} m²", area=self.min_area)
        if self.min_area >= _AREA_IN_HECTARES:
            area = tr("{area:g} ha", area=round(self.min_area / 10_000, 3))
        limits = tr("{height:g} m, {cover:g} %", height=self.min_height, cover=self.min_cover)
        width = tr("{width:g} m wide", width=round(self.min_width, 1))
        if self.width_measure == "mean":
            width = tr("{width:g} m mean width", width=round(self.min_width, 1))
        parts = [limits, area, width] if self.min_width else [limits, area]
        return labelled(self.title, joined(parts))

    @property
    def gap_size(self) -> float:
        """The square metres under which a gap is filled."""
        return self.min_area if self.min_gap is None else self.min_gap

    @property
    def to_exceed(self) -> tuple[str, ...]:
        """`more_than`, with the gap if that follows an area which must be exceeded."""
        gap_follows = self.min_gap is None and "area" in self.more_than
        named = (*self.more_than, "gap") if gap_follows else self.more_than
        return tuple(criterion for criterion in MORE_THAN_CRITERIA if criterion in named)

    def least(self, criterion: str) -> float:
        """Give the number that the stages take for a criterion.

        Args:
            criterion: "height", "cover", "area" or "gap".

        Returns:
            The least value that counts, in metres, percent or square metres.
        """
        stated: float = self.gap_size if criterion == "gap" else getattr(self, f"min_{criterion}")
        return just_over(criterion, stated) if criterion in self.to_exceed else stated

    def tops(self, method: str = "local_maxima") -> Tops:
        """Give the settings that find this definition's trees.

        Args:
            method: The method that finds tops, as in `Tops`.

        Returns:
            `Tops` with its least height and its joining of maxima.

        Raises:
            ForestlineError: The method is unknown.
        """
        return Tops(method, self.least("height"), join_within=self.join_maxima)

    def cover(self) -> Cover:
        """Give the settings of this definition's crown cover.

        Returns:
            `Cover` with its least cover, edge ratio, measure and area.
        """
        return Cover(
            self.least("cover"),
            self.max_edge_ratio,
            measure=self.cover_measure,
            min_area=self.min_area,
        )

    def shape(self) -> Shape:
        """Give the settings of this definition's size and form.

        Returns:
            `Shape` with its least area, gap and width, its joining distance and its width measure.
        """
        area, gap = self.least("area"), self.least("gap")
        return Shape(area, gap, self.min_width, self.join_distance, self.width_measure)

    def override(self, **values: float | str | None) -> Definition:
        """Replace some criteria, and remember which.

        Args:
            values: New values by the names of the fields, in their units. None keeps the old one.

        Returns:
            A changed copy, whose `overridden` names what differs.

        Raises:
            ForestlineError: A number is out of range, or a choice is unknown.
        """
        changed: dict[str, Any] = {
            name: value
            for name, value in values.items()
            if value not in (None, getattr(self, name))
        }
        return replace(self, **changed, overridden=(*self.overridden, *changed))


def from_row(cells: dict[str, Any]) -> Definition:
    """Build a definition from a row of a table.

    Args:
        cells: The filled cells by their columns, which are named as the fields. Numbers are numbers
            already, and `more_than` is words in one text.

    Returns:
        The definition.

    Raises:
        ForestlineError: A number is out of range, or a choice is unknown.
    """
    words = re.findall(r"[^\s,;]+", cells.get("more_than", "").lower())
    parsed: dict[str, Any] = {
        "more_than": tuple(word.removeprefix("min_") for word in words),
        "cover_measure": cells.get("cover_measure", Cover.measure).lower(),
        "width_measure": cells.get("width_measure", Shape.width_measure).lower(),
    }
    return Definition(**(cells | parsed))


@functools.cache
def built_in() -> dict[str, Definition]:
    """Read the definitions that come with Forestline.

    Returns:
        Each definition by its id. All callers share this dictionary, so do not change it.
    """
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
    """Bring a definition or its id to one form.

    Args:
        chosen: A definition, or the id of a built-in one.

    Returns:
        The definition.

    Raises:
        ForestlineError: No built-in definition has that id.
    """
    return definition(chosen) if isinstance(chosen, str) else chosen


def definition(name: str = DEFAULT) -> Definition:
    """Look up a built-in definition.

    Args:
        name: Its id, such as "fao".

    Returns:
        The definition.

    Raises:
        ForestlineError: None has that id. The message lists the ids.
    """
    one_of(tr("built-in definition"), name, list(built_in()))
    return built_in()[name]
