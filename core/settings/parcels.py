"""Settings of the verdict by parcel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..text import tr
from .forms import normalise_fields
from .limits import within


@dataclass(frozen=True)
class Parcels:
    """The fields of a layer of parcels, and how many of them get a page in the report.

    Args:
        id_field: The field that names a parcel.
        registered_field: The field that says what the register holds. Empty compares nothing.
        forest_values: Its values that mean forest. Empty takes 1, yes, true and the usual words.
        all_pages: Up to this many parcels, each gets a page. Above, only those that disagree or are
            borderline do.
        most_pages: The largest number of those pages.

    Raises:
        ForestlineError: A value has a wrong type, or a number is negative.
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
