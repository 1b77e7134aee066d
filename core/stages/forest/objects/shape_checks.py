"""Roofs and rock in a height raster that has no echo ratio, guessed from their shapes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Array, Columns, as_mask
from ....forest import rock, roof_shapes
from ....grid import Grid
from ....text import sentences, tr, trn
from ....tiling.store import Raster
from ...run import Run
from ...surfaces.base_rasters import BaseRasters
from .guessed_roofs import guess_roofs

_COARSE_FOR_HOUSES = 1.5  # Metres.


@dataclass(frozen=True)
class ShapeChecks:
    """What was checked by shape. The `possible` masks are 1 on land that stays vegetation."""

    roofs: int | None = None  # How many were guessed. None if they were not looked for.
    too_coarse: bool = False  # Roofs were to be looked for, but the cells are too coarse.
    rock: bool = False  # The rule for rock was applied.
    possible_roofs: Raster | None = None  # They would count if another roof were near.
    possible_rock: Raster | None = None  # The rule would take it, if the cells were finer.
    buildings: Raster | None = None  # The guessed roofs, if there are any.
    planes: Raster | None = None  # All planes with some wall, roofs or not.


@dataclass(frozen=True)
class _Rock:
    """A mask that is worked out when it is read."""

    ndsm: Raster
    dtm: Raster

    def read(self, window: Grid) -> Array:
        wider = window.grow(rock.halo(window.cell))
        found = rock.rock(self.ndsm.read(wider), self.dtm.read(wider), window.cell)
        return found[wider.slices(window)].view(np.uint8)


@dataclass(frozen=True)
class Plants:
    """The mask of the known cells that lie in none of the `solids`."""

    ndsm: Raster
    solids: tuple[Raster, ...] = ()

    def read(self, window: Grid) -> Array:
        plants = np.ones(window.shape, bool)
        for solid in self.solids:
            plants &= solid.read(window) != 1
        return as_mask(plants, np.isfinite(self.ndsm.read(window)))


def _stored(tile: Grid, mask: Raster) -> Columns:
    return {"mask": mask.read(tile)}


def plants_by_shape(
    run: Run, base: BaseRasters, *, find_roofs: bool, has_footprints: bool = False
) -> tuple[Raster | None, ShapeChecks]:
    """Return the mask of all that is neither building nor rock, or None if nothing is either.

    Roofs are guessed only where the user has given no buildings.
    """
    area, cell = base.frame.area, base.frame.grid.cell
    checks, bare_rock = ShapeChecks(), None
    if base.dtm is not None and cell < rock.COARSE_CELL:
        bare_rock = run.tiles(_stored, area, _Rock(base.ndsm, base.dtm)).mask("mask")
        checks = ShapeChecks(rock=True)
    elif base.dtm is not None:
        checks = ShapeChecks(possible_rock=_Rock(base.ndsm, base.dtm))

    has_buildings = has_footprints or base.buildings is not None
    wanted = find_roofs and not has_buildings
    if wanted and cell > roof_shapes.COARSEST_CELL:
        checks = replace(checks, too_coarse=True)
    elif wanted:
        found = guess_roofs(run, area, base.ndsm, bare_rock or checks.possible_rock)
        checks = replace(
            checks,
            roofs=found.number,
            buildings=found.roofs,
            possible_roofs=found.possible,
            planes=found.planes,
        )
    _warn_of_objects(run, checks, cell, has_buildings=has_buildings)

    solids = tuple(filter(None, (base.buildings, checks.buildings, bare_rock)))
    if not solids:
        return None, checks
    return run.tiles(_stored, area, Plants(base.ndsm, solids)).mask("mask"), checks


def _warn_of_objects(run: Run, checks: ShapeChecks, cell: float, *, has_buildings: bool) -> None:
    if has_buildings:
        run.warn(
            tr(
                "Without an echo ratio, power lines, and buildings that FOOTPRINTS or BUILDINGS "
                "lacks, cannot be told from trees. If the height raster holds any, exclude them "
                "with polygons."
            )
        )
    elif checks.roofs is None:
        said = [
            tr(
                "Without an echo ratio, buildings and power lines cannot be told from trees. If "
                "the height raster holds any, give FOOTPRINTS and EXCLUDE, or start from the "
                "points."
            )
        ]
        if checks.too_coarse:
            said.append(
                tr("Cells of {cell:g} m are too coarse to find roofs by their shape.", cell=cell)
            )
        run.warn(sentences(*said))
    else:
        said = [
            trn(
                "Without an echo ratio, roofs are guessed from their shape: {count:,} was found.",
                "Without an echo ratio, roofs are guessed from their shape: {count:,} were found.",
                checks.roofs,
            ),
            tr(
                "Other buildings, and power lines, count as trees. To be sure, give FOOTPRINTS and "
                "EXCLUDE, or start from the points."
            ),
        ]
        if cell > _COARSE_FOR_HOUSES:
            said.append(tr("On cells of {cell:g} m, most houses are missed.", cell=cell))
        run.warn(sentences(*said))
