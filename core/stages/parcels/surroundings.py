"""Mapping just enough land around parcels that their verdict is that of the whole map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import NO_DATA, Array, Columns
from ...definitions import Definition
from ...errors import NothingThere
from ...forest import mean_width
from ...forest.certainty import Reading, moved_definition
from ...forest.reasons import Reason, is_forest
from ...geometry.coverage import box_cells
from ...geometry.morphology import dilate, square
from ...grid import Grid
from ...settings import Heights, Method, Points
from ...text import tr
from ...tiling.patches import Patches, with_patches
from ...tiling.region import Region
from ...tiling.store import Raster, Tiles
from ..forest.certainty import Sensitivity, sensitivity
from ..forest.delineation import Forest, Land, delineate, read_land
from ..forest.land_use import LandLayers
from ..inputs.vectors.outlines import Outlines, features_near
from ..run import Run
from .cut_planes import cuts_a_plane

FIRST_SURE_MARGIN = 50.0  # Metres around the parcels in which the map is that of the whole.
GROWTH, LAST_SURE_MARGIN = 3, 5000.0
_REACH_BEYOND_TRIPLES = 50.0  # Of circles, crowns and a width of 10 m.
_USUAL_WIDTH = 10.0


@dataclass(frozen=True)
class Surroundings:
    """The map is sure inside the `sure_boxes`. Beyond them, the cut may have changed it."""

    land: Land
    forest: Forest
    spread: Sensitivity
    sure_boxes: Array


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
) -> Surroundings | None:
    """Return None if the data reaches no parcel."""
    if method.crowns.model == "local" or method.border == "largest":
        run.warn(
            tr(
                "MODEL=local and BORDER=largest depend on the land that is read, so the parcels "
                "may differ from a map of the whole survey."
            )
        )
    boxes, margin = parcels.placed_boxes, FIRST_SURE_MARGIN
    earlier_warnings = len(run.warnings)
    while len(boxes):
        del run.warnings[earlier_warnings:]  # Those on a narrower margin are found anew.
        region = Region.around(boxes, margin + reach_of_a_cut(definition, method))
        try:
            land = read_land(run, source, method, layers, region=region)
        except NothingThere:
            break
        forest = delineate(run, land, definition, method, is_whole_map=False)
        spread = sensitivity(run, land, definition, method, forest)
        found = Surroundings(land, forest, spread, boxes + margin * np.array([-1, -1, 1, 1]))
        is_cut = cuts_a_plane(run, land, found.sure_boxes, reach_of_a_cut(definition, method))
        if not is_cut and not _hangs_on_the_cut(run, found, boxes, definition):
            return found
        if margin * GROWTH > LAST_SURE_MARGIN:
            run.warn(
                tr(
                    "A thin patch or gap leads over {margin:,.0f} m from a parcel, and was cut "
                    "there.",
                    margin=margin,
                )
            )
            return found
        margin *= GROWTH
        run.info(
            tr(
                "A strip, a small patch or a gap leads away from a parcel, so {margin:,.0f} m are "
                "mapped.",
                margin=margin,
            )
        )
    return None


def _unsure_cells(tile: Grid, reasons: Raster, sure_boxes: Array) -> Columns:
    sure = box_cells(tile, sure_boxes[features_near(sure_boxes, tile)])
    unsure = (reasons.read(tile) != NO_DATA) & ~sure
    return {"unsure": unsure, "count": np.array([np.count_nonzero(unsure)])}


def unsure_land(run: Run, found: Surroundings) -> Tiles:
    return run.tiles(_unsure_cells, found.land.frame.area, found.forest.reasons, found.sure_boxes)


def _strip_land(tile: Grid, land: Raster, unsure: Raster) -> tuple[Array, Columns]:
    return land.read(tile), {"unsure": unsure.read(tile)}


def _leaving(tile: Grid, patches: Patches) -> Columns:
    return {"leaving": patches.cells_of(patches.sums["unsure"] > 0)}


def _unsure_strips(
    tile: Grid, leaving: Raster, unsure: Raster, boxes: Array, min_width: float
) -> Columns:
    """A strip that may stay or go makes the openings beside it unsure too."""
    reach = tile.cells(min_width)
    window = tile.grow(reach)
    near = dilate(leaving.read(window), square(2 * reach + 1))[window.slices(tile)]
    on_parcel = near & box_cells(tile, boxes[features_near(boxes, tile)])
    return {
        "unsure": near | unsure.read(tile),
        "on_parcel": np.array([np.count_nonzero(on_parcel)]),
    }


def _members(
    tile: Grid,
    reasons: Raster,
    codes: tuple[int, ...],
    unsure: Raster,
    unsure_strips: Raster | None,
    boxes: Array,
) -> tuple[Array, Columns]:
    is_member = np.zeros(256, bool)
    is_member[list(codes)] = True
    members = is_member[reasons.read(tile)]
    if unsure_strips is not None:  # Each may join or part the patches and gaps beside it.
        members &= ~unsure_strips.read(tile)
    on_parcel = box_cells(tile, boxes[features_near(boxes, tile)])
    return members, {"unsure": unsure.read(tile), "on_parcel": on_parcel}


def _count_undecided(tile: Grid, patches: Patches, least_area: float) -> Columns:
    unsure, on_parcel = patches.sums["unsure"], patches.sums["on_parcel"]
    sure_area = (patches.cells - unsure) * tile.cell_area
    undecided = (on_parcel > 0) & (unsure > 0) & (sure_area < least_area)
    return {"count": np.array([np.count_nonzero(undecided)])}


def _hangs_on_the_cut(run: Run, found: Surroundings, boxes: Array, definition: Definition) -> bool:
    """Tell whether a patch or gap on a parcel leaves the sure land while under its minimum.

    Under a mean width, a strip that leaves it is unsure along its whole length.
    """
    area, beyond = found.land.frame.area, unsure_land(run, found)
    if not beyond.total("count").any():
        return False
    wooded = tuple(int(code) for code in Reason if is_forest(np.array(code)))
    open_land = tuple(int(code) for code in Reason if code not in wooded)
    strict, lenient = found.spread.readings
    readings = {Reading.AS_DEFINED: found.forest, Reading.STRICT: strict, Reading.LENIENT: lenient}
    for reading, forest in readings.items():
        shape = moved_definition(definition, reading).shape()
        unsure, unsure_strips = beyond.flags("unsure"), None
        if forest.strips is not None:
            cut = with_patches(run, area, (_strip_land, forest.strips.land, unsure), (_leaving,))
            leaving = cut.flags("leaving")
            marked = run.tiles(_unsure_strips, area, leaving, unsure, boxes, shape.min_width)
            if marked.total("on_parcel").any():
                return True
            unsure, unsure_strips = marked.flags("unsure"), leaving
        for codes, least_area in (
            ((*wooded, int(Reason.SMALL_AREA)), shape.min_area),
            (wooded, shape.min_area),
            (open_land, shape.min_gap),
            ((int(Reason.FILLED_GAP),), shape.min_gap),
        ):
            measure = (_members, forest.by_method.reasons, codes, unsure, unsure_strips, boxes)
            counted = with_patches(run, area, measure, (_count_undecided, least_area))
            if counted.total("count").any():
                return True
    return False
