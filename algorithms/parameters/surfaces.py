"""How points become the base rasters."""

from __future__ import annotations

from ...core import settings as s
from ...core.text import tr
from ..arguments import Arguments
from . import factories as p
from .factories import Parameter


def cell_size(default: float = s.Surfaces.cell_size) -> Parameter:
    automatic = tr(
        "With 0, the size follows the survey's density. It is usually 1 m. It is 2 m under "
        "1.5 returns/m², and 4 m under 0.15 returns/m²."
    )
    text = tr("The side of the output's cells.") if default else automatic
    _, largest = s.CELL_SIZES
    return p.number("CELL_SIZE", tr("Cell size (m)"), default, text, high=largest)


def find_buildings() -> Parameter:
    text = tr(
        "Finds buildings that the data does not mark. In point clouds, roofs are found by their "
        "flat faces, except within 50 m of a return of class 6 (building). In canopy heights, "
        "roofs are guessed from their shape, unless you give an echo ratio, buildings or "
        "footprints."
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
            tr(
                "With 0, the radius is 1 m if the survey has at least 3 returns/m². Sparser "
                "surveys get a larger radius."
            ),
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
