"""How points become the base rasters."""

from __future__ import annotations

from ...core import settings as s
from ...core.text import tr
from ..arguments import Arguments
from . import factories as p
from .factories import Parameter


def cell_size(default: float = s.Surfaces.cell_size) -> Parameter:
    automatic = tr("0 chooses 1 m, or 2 m under 1.5 returns/m², or 4 m under 0.15.")
    text = tr("The side of the output's cells.") if default else automatic
    _, largest = s.CELL_SIZES
    return p.number("CELL_SIZE", tr("Cell size (m)"), default, text, high=largest)


def find_buildings() -> Parameter:
    text = tr(
        "In points, finds roofs by their flat facets, wherever no return of class 6 lies within "
        "50 m. In canopy heights without an echo ratio, buildings or footprints, guesses roofs "
        "from their shape."
    )
    label = tr("Find buildings that have no class")
    return p.advanced(p.added(p.switch("FIND_BUILDINGS", label, s.Surfaces.find_buildings, text)))[
        0
    ]


def options() -> list[Parameter]:
    return p.advanced(
        p.number(
            "SEARCH_RADIUS",
            tr("Search radius of the echo ratio (m)"),
            s.Surfaces.search_radius,
            tr("0 chooses 1 m from 3 returns/m², and more for sparser surveys, in steps."),
        ),
        p.number(
            "ROUGHNESS",
            tr("Roughness threshold (m)"),
            s.Surfaces.roughness,
            tr("Where the highest returns lie this close to a plane, the surface is that plane."),
        ),
        find_buildings(),
    )


def read(given: Arguments) -> s.Surfaces:
    return s.Surfaces(
        cell_size=given.number("CELL_SIZE"),
        search_radius=given.number("SEARCH_RADIUS"),
        roughness=given.number("ROUGHNESS"),
        find_buildings=given.switch("FIND_BUILDINGS"),
    )
