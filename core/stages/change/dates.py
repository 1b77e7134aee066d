"""Mapping the forest at both dates, and comparing the maps."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...definitions import Definition
from ...settings import Heights, LayerLike, Method, Points
from ...tiling.area import Area
from ...tiling.phases import Phase
from ...tiling.runner import DEFAULT_TILE_CELLS
from ..forest.delineation import DELINEATION, delineate, land_of
from ..inputs.vectors import check_layers
from ..run import Run
from ..surfaces.source import source_phases
from .comparability import Offset, check_dates, measure_offset
from .comparison import COMPARING, Changes, State, compare
from .surveys import Flight, leading_frame, not_overlapping, open_flight, rasters_on


@dataclass(frozen=True)
class TwoDates:
    """Each pair is the earlier date and the later one."""

    flights: tuple[Flight, Flight]
    states: tuple[State, State]
    changes: Changes
    offset: Offset | None


def phases(before: Points | Heights, after: Points | Heights) -> tuple[Phase, ...]:
    (first, *earlier), (second, *later) = source_phases(before), source_phases(after)
    return first, second, *earlier, *DELINEATION, *later, *DELINEATION, COMPARING


def map_both(
    run: Run,
    sources: tuple[Points | Heights, Points | Heights],
    definition: Definition,
    method: Method,
    *,
    exclude: LayerLike | None,
    include: LayerLike | None,
) -> TwoDates:
    check_layers(run, exclude, include)
    before, after = (open_flight(run, source, method.surfaces) for source in sources)
    for name in ("points", "heights"):  # These would name only one of the two.
        run.settings.pop(name, None)
    lead = leading_frame(before, after)
    run.info(f"Both dates are mapped on cells of {lead.grid.cell:g} m.")
    check_dates(run, lead, before, after)

    states, areas = [], []
    for name, flight in (("earlier", before), ("later", after)):
        run.info(f"The {name} survey:")
        base = rasters_on(run, flight, lead, method.surfaces)
        land = land_of(run, base, method, exclude=exclude, include=include, must_overlap=False)
        forest = delineate(run, land, definition, method)
        states.append(State(base.ndsm, forest.crown_cells, forest.reasons))
        areas.append(base.frame.area)

    run.phase(COMPARING)
    shared = Area(areas[0].grid.clip(areas[1].grid), areas[0].boxes)
    if not (shared.grid.size and shared.tile_keys(DEFAULT_TILE_CELLS)):
        raise not_overlapping(before, after)
    earlier, later = states
    changes = compare(run, replace(lead, area=shared), earlier, later)
    if not changes.counts.any():
        raise not_overlapping(before, after)
    offset = measure_offset(run, shared, earlier.heights, later.heights)
    return TwoDates((before, after), (earlier, later), changes, offset)
