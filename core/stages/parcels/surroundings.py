"""Mapping just enough land around parcels that their verdict is that of the whole map."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ...arrays import Array
from ...definitions import Definition
from ...errors import NothingThere
from ...forest import mean_width
from ...forest.certainty import Reading, moved_definition
from ...settings import Heights, Method, Points
from ...text import tr
from ...tiling.region import Region
from ...tiling.store import Raster
from ..forest.certainty import Sensitivity, sensitivity
from ..forest.delineation import Forest, Land, delineate, read_land
from ..forest.land_use import LandLayers
from ..inputs.vectors.outlines import Outlines
from ..run import Run
from .boxes import widened
from .cut_patches import hanging_on_the_cut, unsure_land
from .cut_planes import on_a_cut_plane

FIRST_SURE_MARGIN = 50.0  # Metres around the parcels in which the map is that of the whole.
GROWTH, LAST_SURE_MARGIN = 3, 5000.0
_REACH_BEYOND_TRIPLES = 50.0  # Of circles, crowns and a width of 10 m.
_USUAL_WIDTH = 10.0
_AMOUNT = re.compile(r"(?<![^ (])\d[\d,.]*(?= [a-z%])")  # A number before its unit.


@dataclass(frozen=True)
class Surroundings:
    """A map that answers for these `parcels`. Where it is `unsure`, the cut may have changed it."""

    land: Land
    forest: Forest
    spread: Sensitivity
    unsure: Raster
    parcels: Array


def reach_of_a_cut(definition: Definition, method: Method) -> float:
    """Return how far the edge of the data can change the map, patches and gaps aside."""
    widths = definition.min_width + definition.join_distance
    beyond_usual = 2 * max(widths - _USUAL_WIDTH, 0)
    if definition.width_measure == "mean":
        beyond_usual += mean_width.BROAD * definition.min_width
    return 2 * method.max_circumradius + _REACH_BEYOND_TRIPLES + beyond_usual


def map_around(
    run: Run,
    source: Points | Heights,
    parcels: Outlines,
    definition: Definition,
    method: Method,
    layers: LandLayers,
) -> list[Surroundings]:
    """Map around all parcels, and again, more widely, around those that need it.

    The first map holds every parcel. There is none if the data reaches no parcel.
    """
    if method.crowns.model == "local" or method.border == "largest":
        run.warn(
            tr(
                "MODEL=local and BORDER=largest depend on the land that is read, so the parcels "
                "may differ from a map of the whole survey."
            )
        )
    waiting, margin = np.flatnonzero(parcels.areas > 0), FIRST_SURE_MARGIN
    parts: list[Surroundings] = []
    before = _Told.of(run)
    while len(waiting):
        boxes = parcels.boxes[waiting]
        try:
            found, is_open = _map_once(run, source, boxes, margin, definition, method, layers)
        except NothingThere:
            break
        if parts:
            before.outrank_repeats(run)
        if is_open.any() and margin * GROWTH > LAST_SURE_MARGIN:
            run.warn(
                tr(
                    "A thin patch or gap reaches more than {margin:,.0f} m beyond a parcel, and "
                    "was cut there. The land further away was not mapped.",
                    margin=margin,
                )
            )
            is_open[:] = False
        if is_open.all():
            before.forget_the_rest(run)  # It is found anew.
        else:
            parts.append(replace(found, parcels=waiting[~is_open]))
            before, method = _Told.of(run), _on_the_same_cells(run, method, found)
        waiting, margin = waiting[is_open], margin * GROWTH
        if len(waiting):
            run.info(
                tr(
                    "A strip, a small patch or a gap leads away from a parcel, so {margin:,.0f} m "
                    "are mapped around that parcel.",
                    margin=margin,
                )
            )
    return parts


def _map_once(
    run: Run,
    source: Points | Heights,
    boxes: Array,
    margin: float,
    definition: Definition,
    method: Method,
    layers: LandLayers,
) -> tuple[Surroundings, Array]:
    """Also mark the boxes that need a wider margin."""
    reach, sure_boxes = reach_of_a_cut(definition, method), widened(boxes, margin)
    land = read_land(run, source, method, layers, region=Region.around(boxes, margin + reach))
    forest = delineate(run, land, definition, method, is_whole_map=False)
    spread = sensitivity(run, land, definition, method, forest)
    is_open = on_a_cut_plane(run, land, sure_boxes, reach)
    beyond = unsure_land(run, land.frame.area, forest.reasons, sure_boxes[~is_open], boxes)
    if beyond.total("count").any() and not is_open.all():
        strict, lenient = spread.readings
        readings = {Reading.AS_DEFINED: forest, Reading.STRICT: strict, Reading.LENIENT: lenient}
        for hanging in chain.from_iterable(
            hanging_on_the_cut(run, own, moved_definition(definition, name).shape(), beyond, boxes)
            for name, own in readings.items()
        ):
            is_open[hanging] = True
            if is_open.all():
                break
    return Surroundings(land, forest, spread, beyond.flags("unsure"), np.empty(0, np.intp)), is_open


def _on_the_same_cells(run: Run, method: Method, found: Surroundings) -> Method:
    """The density around a few parcels must not choose other settings than the report states."""
    radius = run.settings.get("search_radius")
    if not isinstance(radius, float):  # Rasters have neither.
        return method
    surfaces = replace(method.surfaces, cell_size=found.land.frame.grid.cell, search_radius=radius)
    return replace(method, surfaces=surfaces)


@dataclass(frozen=True)
class _Told:
    """What a run had noted before a round of mapping."""

    warnings: list[str]
    years: list[str]
    settings: dict[str, object]

    @classmethod
    def of(cls, run: Run) -> _Told:
        return cls(list(run.warnings), list(run.evidence.years), dict(run.settings))

    def forget_the_rest(self, run: Run) -> None:
        run.warnings[:], run.evidence.years[:] = self.warnings, self.years

    def outrank_repeats(self, run: Run) -> None:
        """Drop what a round on fewer parcels said again with other amounts."""
        run.settings |= self.settings
        for notes, earlier in ((run.warnings, self.warnings), (run.evidence.years, self.years)):
            said = {_AMOUNT.sub("", note) for note in earlier}
            notes[:] = earlier + [note for note in notes if _AMOUNT.sub("", note) not in said]
