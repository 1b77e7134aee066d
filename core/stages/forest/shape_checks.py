"""Roofs and rock in a height raster that has no echo ratio, guessed from their shapes."""

from __future__ import annotations

from dataclasses import dataclass

from ...tiling.store import Raster


@dataclass(frozen=True)
class ShapeChecks:
    """What was checked by shape. The masks are 1 on land that is in doubt, and stays vegetation."""

    roofs: int | None = None  # How many were guessed. None if they were not looked for.
    too_coarse: bool = False  # Roofs were to be looked for, but the cells are too coarse.
    rock: bool = False  # The rule for rock was applied.
    possible_roofs: Raster | None = None  # They would count if another roof were near.
    possible_rock: Raster | None = None  # The rule would take it, if the cells were finer.
