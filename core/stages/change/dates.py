"""Mapping the forest at both dates, and comparing the maps."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...change.classes import Change
from ...definitions import Definition
from ...settings import Heights, Method, Points
from ...text import edited, labelled, tr
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.runner import DEFAULT_TILE_CELLS
from ..forest.checks import Check, checks_of
from ..forest.delineation import DELINEATION, Forest, Land, delineate, land_of
from ..forest.land_use import LandLayers
from ..inputs.rasters.reading import not_overlapping
from ..review.decisions import decided_hectares, place_decisions, tell_decided
from ..run import Run
from ..surfaces.source import has_pulses, source_phases
from .comparability import Offset, check_dates, measure_offset, warn_of_edge_zeros
from .comparison import COMPARING, Changes, State, WithDecidedCrowns, compare
from .surveys import Flight, leading_frame, open_flight, rasters_on

_OWN_PARAMETERS = re.compile(r"\b(HEIGHT_UNIT|NDSM|COVER_HEIGHTS)\b|\bCRS(?==)|(?<=\()DTM(?=\))")


class _Date(NamedTuple):
    name: str
    prefix: str

    def message(self, text: str) -> str:
        """Say which survey is meant, and name that survey's own parameters."""
        return labelled(self.name, edited(text, self._with_own_parameters))

    def _with_own_parameters(self, text: str) -> str:
        return _OWN_PARAMETERS.sub(rf"{self.prefix}\g<0>", text)


_DATES = (_Date(tr("Earlier survey"), "BEFORE_"), _Date(tr("Later survey"), "AFTER_"))


@dataclass(frozen=True)
class TwoDates:
    """Each pair is the earlier date and the later one."""

    flights: tuple[Flight, Flight]
    states: tuple[State, State]
    changes: Changes
    offset: Offset | None
    method: Method  # As it was applied.
    has_pulses: bool  # At both dates.
    checks: list[list[Check]]


def phases(before: Points | Heights, after: Points | Heights) -> tuple[Phase, ...]:
    (first, *earlier), (second, *later) = source_phases(before), source_phases(after)
    return first, second, *earlier, *DELINEATION, *later, *DELINEATION, COMPARING


def _alike_at_both(run: Run, sources: tuple[Points | Heights, ...], method: Method) -> Method:
    """Cover that is counted by pulses at one date alone would fake a change."""
    with_pulses = [has_pulses(source) for source in sources]
    if method.crown_edge == "pulses" and any(with_pulses) and not all(with_pulses):
        run.warn(
            tr(
                "One date has only a height raster, so cover was counted by the highest returns at "
                "both. Give that date its cover heights too, to count it by the pulses."
            )
        )
        return replace(method, crown_edge="cells")
    return method


def _state(land: Land, forest: Forest, definition: Definition) -> State:
    heights, crowns, decided = land.base.ndsm, forest.tall_cells, land.decided
    if decided is not None:
        crowns = WithDecidedCrowns(crowns, heights, definition.least("height"), decided)
    return State(heights, crowns, forest.by_method.reasons, forest.reasons, decided)


def _tell_of_decided_land(run: Run, changes: Changes) -> None:
    tell_decided(run, *decided_hectares(changes.frame, changes.decided))
    if lost := changes.figures["DECIDED_LOST_HA"]:
        run.warn(
            tr(
                "{hectares:.3f} ha of canopy were lost on decided land. That is not counted as "
                "forest lost, since a decision holds at both dates. Look at those decisions again.",
                hectares=lost,
            )
        )


def map_both(
    run: Run,
    sources: tuple[Points | Heights, Points | Heights],
    definition: Definition,
    method: Method,
    layers: LandLayers,
) -> TwoDates:
    decision_layer = layers.announce(run)
    method = _alike_at_both(run, sources, method)
    flights = []
    for date, source in zip(_DATES, sources):
        with run.rewording(date.message):
            flights.append(open_flight(run, source, method))
    before, after = flights
    for name in ("points", "heights"):  # These would name only one of the two.
        run.settings.pop(name, None)
    lead = leading_frame(before, after)
    run.info(tr("Both dates are mapped on cells of {cell:g} m.", cell=lead.grid.cell))
    check_dates(run, lead, before, after)

    states, bases, checks = [], [], []
    for date, flight in zip(_DATES, flights):
        run.info(tr("{phase}...", phase=date.name))
        with run.rewording(date.message):
            base = rasters_on(run, flight, lead, method.surfaces)
            land = land_of(run, base, method, layers, must_overlap=False)
            land = replace(land, decisions=place_decisions(run, base.frame, decision_layer))
            forest = delineate(run, land, definition, method)
        states.append(_state(land, forest, definition))
        bases.append(base)
        checks.append(checks_of(land, method))

    run.phase(COMPARING)
    first, second = (base.frame.area for base in bases)
    shared = Area(first.grid.clip(second.grid), first.boxes)
    if not (shared.grid.size and shared.tile_keys(DEFAULT_TILE_CELLS)):
        raise not_overlapping(after.frame.source, before.frame)
    earlier, later = states
    changes = compare(run, replace(lead, area=shared), earlier, later)
    if not changes.counts.any():
        raise not_overlapping(after.frame.source, before.frame)
    if decision_layer is not None:
        _tell_of_decided_land(run, changes)
    for date, base, change in zip(_DATES, bases, (Change.GAINED, Change.LOST)):
        with run.rewording(date.message):
            warn_of_edge_zeros(run, changes, change, base.doubtful_zeros)
    offset = measure_offset(run, shared, earlier.heights, later.heights)
    both_have_pulses = all(map(has_pulses, sources))
    return TwoDates(
        (before, after), (earlier, later), changes, offset, method, both_have_pulses, checks
    )
