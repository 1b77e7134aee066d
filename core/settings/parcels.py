"""Settings of the verdict by parcel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..text import tr
from .forms import normalise_fields
from .limits import within


@dataclass(frozen=True)
class Parcels:
    """`forest_values` are those of `registered_field` that mean forest; by default, usual words.

    Above `all_pages` parcels, only those that disagree or are borderline get a page in the report,
    and at most `most_pages` of them.
    """

    id_field: str = ""
    registered_field: str = ""
    forest_values: Sequence[str] = ()
    all_pages: int = 50
    most_pages: int = 500

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("number of parcels that all get a page"), self.all_pages, 0)
        within(tr("largest number of pages"), self.most_pages, 0)
