"""What a one-step tool needs beyond a source and a definition."""

from __future__ import annotations

from ...core import settings as s
from ..arguments import Arguments
from . import definitions, forest, surfaces, trees
from . import factories as p
from .factories import Parameter


def options() -> list[Parameter]:
    return p.advanced(
        definitions.cover_measure(),
        forest.crown_edge(),
        *forest.settlement_options(),
        trees.crown_model(),
        trees.top_method(),
        forest.max_circumradius(),
        forest.border(),
        *trees.crown_options(),
    )


def read(given: Arguments) -> s.Method:
    """The tool must have `source.options` too."""
    return s.Method(
        surfaces=surfaces.read(given),
        vegetation=forest.read_vegetation(given),
        tops=trees.read_top_method(given),
        crowns=trees.read_crown_model(given),
        max_circumradius=given.number("MAX_CIRCUMRADIUS"),
        border=given.choice("BORDER"),
        settlement_distance=forest.read_settlement_distance(given),
        crown_edge=given.choice("CROWN_EDGE"),
    )
