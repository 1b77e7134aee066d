"""Which checks of the land's use a run could make. A report must not vouch for the others."""

from __future__ import annotations

from typing import NamedTuple

from ...forest.reasons import Reason
from ...settings import Method
from ...text import tr, trn
from .delineation import Land

_BUILDINGS = tr("Not built on")
_SETTLEMENT = tr("Not in a settlement")
_ROCK = tr("No bare rock")
_LAND_USE = tr("No orchard, park or other use")


class Check(NamedTuple):
    """`how` says how it was made, or why it was not. Land that fails it gets the `reason`.

    A guess can take land out of the forest, but it is not a check that was made.
    """

    criterion: str
    is_made: bool
    how: str
    reason: Reason | None = None


def checks_of(land: Land, method: Method) -> list[Check]:
    if land.base.has_measured_echo_ratio:
        label = tr("No building, power line or rock")
        objects = [Check(label, True, tr("by the echo ratio"), Reason.ARTIFICIAL)]
    else:
        power_lines = Check(tr("No power line"), False, tr("the data has no echo ratio"))
        objects = [_buildings(land), power_lines, _rock(land)]
    return [*objects, _settlement(land, method, objects[0]), _land_use(land)]


def _buildings(land: Land) -> Check:
    is_made = False
    if land.shapes.roofs is not None:
        how = trn(
            "{count:,} roof was found in the land read. That is a guess from its shape: give "
            "FOOTPRINTS to be sure",
            "{count:,} roofs were found in the land read. That is a guess from their shape: give "
            "FOOTPRINTS to be sure",
            land.shapes.roofs,
        )
    elif land.shapes.too_coarse:
        how = tr("the cells are too coarse to show roofs: give FOOTPRINTS")
    elif land.use.roofs is not None:
        is_made, how = True, tr("by FOOTPRINTS")
    elif land.base.echo_ratio is not None:
        how = tr("points from image matching do not show every roof: give FOOTPRINTS")
    elif land.base.buildings is not None:
        is_made, how = True, tr("by BUILDINGS")
    else:
        how = tr("no roofs were looked for: give FOOTPRINTS")
    return Check(_BUILDINGS, is_made, how, Reason.ARTIFICIAL)


def _rock(land: Land) -> Check:
    if land.shapes.rock:
        return Check(_ROCK, True, tr("by the terrain model"))
    return Check(_ROCK, False, tr("this needs an echo ratio, or a terrain model on fine cells"))


def _settlement(land: Land, method: Method, buildings: Check) -> Check:
    has_footprints = land.use.roofs is not None and land.shapes.roofs is None
    only_classified = land.base.dsm is not None and not method.surfaces.find_buildings
    is_made = False
    if land.use.buildings is None:
        how = tr("no buildings are known")
    elif land.use.settlements is None:
        how = tr("this check is switched off")
    elif not buildings.is_made:
        how = tr("it was only guessed, from the roofs that were found")
    elif only_classified and not has_footprints:
        how = tr("only the buildings that the survey classifies are known")
    else:
        is_made = True
        how = tr(
            "by buildings within {metres:g} m of each other", metres=method.settlement_distance
        )
    return Check(_SETTLEMENT, is_made, how, Reason.SETTLEMENT)


def _land_use(land: Land) -> Check:
    if land.use.excluded is not None:
        return Check(_LAND_USE, True, tr("by EXCLUDE"), Reason.EXCLUDED)
    how = tr("LiDAR does not show land use: give EXCLUDE")
    return Check(_LAND_USE, False, how, Reason.EXCLUDED)
