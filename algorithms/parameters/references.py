"""What goes with field data and other references."""

from __future__ import annotations

from . import factories as p
from .factories import Parameter


def table_crs() -> Parameter:
    text = "Without it, a table is taken to be in the CRS of the other input."
    return p.crs("CRS", "CRS of the table's x and y", text)


def assessed_area(text: str) -> Parameter:
    return p.optional(p.features("AREA", "Area that the reference covers", [p.POLYGON], text))
