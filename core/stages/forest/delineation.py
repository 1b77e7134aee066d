"""The whole method, from the same stages as the single tools. Its criteria are in `decide`."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ...definitions import Definition
from ...settings import Heights, Method, Points
from ...text import tr
from ...tiling.region import Region
from ...tiling.store import Raster
from ..frame import Frame
from ..review.decisions import Decisions, overruled, place_decisions
from ..review.low_forest import warn_of_crops
from ..run import Run
from ..surfaces.base_rasters import BaseRasters
from ..surfaces.source import read_source
from ..trees.crown_radii import CROWN_RADII, Crowns, announce, crown_radii, with_reference_area
from ..trees.tops import TREE_TOPS, find_tops
from .cover import CROWN_COVER, Trees, discard_triples, find_triples, stocked_land
from .crown_cells import TallObjects, height_mask, plant_mask, pulse_heights
from .ground_support import percent_far_from_ground
from .land_use import LandLayers, LandUse, read_land_use
from .lost_inclusions import warn_of_lost_inclusions
from .objects.shape_checks import ShapeChecks, plants_by_shape
from .shape.generalisation import AREA_AND_WIDTH, Verdict, apply_shape

DELINEATION = (TREE_TOPS, CROWN_RADII, CROWN_COVER, AREA_AND_WIDTH)


@dataclass(frozen=True)
class Land:
    """All that a verdict rests on, whatever the definition."""

    base: BaseRasters
    plants: Raster | None
    use: LandUse
    shapes: ShapeChecks = field(default_factory=ShapeChecks)
    decisions: Decisions | None = None
    layers: LandLayers = field(default_factory=LandLayers)

    @property
    def frame(self) -> Frame:
        return self.base.frame

    @property
    def decided(self) -> Raster | None:
        """Return the reasons that decisions give, if there are any."""
        return self.decisions.codes if self.decisions else None

    @property
    def vouched_for(self) -> list[Raster]:
        """Return rasters that are not 0 where the user has included or decided the land."""
        return list(filter(None, (self.use.included, self.decided)))


@dataclass(frozen=True)
class Forest(Verdict):
    """A verdict, with the trees behind it. `tall_cells` are crown cells by the highest returns.

    `by_method` is the verdict before any decision.
    """

    crowns: Crowns
    crown_cells: Raster
    tall_cells: Raster
    by_method: Verdict
    percent_far_from_ground: float | None = None


def read_land(
    run: Run,
    source: Points | Heights,
    method: Method,
    layers: LandLayers,
    *,
    find_settlements: bool = True,
    region: Region | None = None,
) -> Land:
    decisions = layers.announce(run)
    base = read_source(run, source, method, region)
    if not find_settlements:
        method = replace(method, settlement_distance=0)
    is_whole = region is None and source.extent is None
    land = land_of(run, base, method, layers, must_overlap=is_whole)
    return replace(land, decisions=place_decisions(run, land.frame, decisions))


def land_of(
    run: Run, base: BaseRasters, method: Method, layers: LandLayers, *, must_overlap: bool
) -> Land:
    if base.echo_ratio is None:
        find_roofs, has_footprints = method.surfaces.find_buildings, bool(layers.footprints)
        plants, shapes = plants_by_shape(
            run, base, find_roofs=find_roofs, has_footprints=has_footprints
        )
    else:
        plants, shapes = plant_mask(run, base, method.vegetation, method.crown_edge), ShapeChecks()
    use = read_land_use(
        run,
        base.frame,
        layers,
        buildings=base.buildings or shapes.buildings,
        settlement_distance=method.settlement_distance,
        must_overlap=must_overlap,
    )
    return Land(base, plants, use, shapes, layers=layers)


def crown_cells_of(run: Run, land: Land, height: float, cover_heights: Raster | None) -> Raster:
    area, ndsm = land.frame.area, land.base.ndsm
    return height_mask(run, area, ndsm, land.plants, height, cover_heights, land.use.roofs)


def decide(
    run: Run, land: Land, definition: Definition, method: Method, canopy_scale: float = 1
) -> Forest:
    """Apply the criteria in their order: height, cover, land use, area, width, then decisions."""
    frame, ndsm = land.frame, land.base.ndsm
    height = definition.least("height")
    tall_cells = crown_cells = crown_cells_of(run, land, height, cover_heights=None)
    if (cover_heights := pulse_heights(land.base, method)) is not None:
        crown_cells = crown_cells_of(run, land, height, cover_heights)
    tops = find_tops(run, frame, ndsm, tall_cells, land.base.dtm, definition.tops(method.tops))
    crowns = crown_radii(run, frame.area, tops, crown_cells, method.crowns)

    cover = replace(
        definition.cover(), max_circumradius=method.max_circumradius, border=method.border
    )
    trees = Trees(crowns.trees, frame.area, crowns.largest)
    triples = find_triples(run, frame, trees, crown_cells, cover, canopy_scale)
    objects = land.plants and TallObjects(ndsm, height, land.plants)
    stocked = stocked_land(run, frame, triples, crown_cells, objects)
    discard_triples(run, triples)

    by_method = apply_shape(run, frame, stocked, definition.shape(), land.use, crown_cells)
    final = overruled(run, by_method, land.decided)
    return Forest(
        final.reasons, final.counts, frame, final.strips, crowns, crown_cells, tall_cells, by_method
    )


def delineate(
    run: Run, land: Land, definition: Definition, method: Method, *, is_whole_map: bool = True
) -> Forest:
    """Decide, and tell the user what was assumed and found.

    Unless this is the whole map, it is only the land around some parcels.
    """
    if definition.min_gap is None:
        run.info(
            tr(
                "The definition names no gap size, so its area ({min_area:g} m²) is used.",
                min_area=definition.min_area,
            )
        )
    forest = decide(run, land, definition, method)
    if forest.crowns.calibration.model != "measured":
        crowns = with_reference_area(run, land.frame.area, forest.crowns, forest.crown_cells)
        forest = replace(forest, crowns=crowns)
    announce(run, forest.crowns)
    if is_whole_map:
        run.info(
            tr("Forest under {id}: {hectares:.2f} ha.", id=definition.id, hectares=forest.hectares)
        )
    if land.layers.include and land.use.included:
        polygons = (land.layers.include, land.use.included.numbers)
        warn_of_lost_inclusions(run, land.frame.area, *polygons, forest.reasons, is_whole_map)
    warn_of_crops(run, land.frame, definition, forest.mask, land.base.ndsm, land.vouched_for)
    far = percent_far_from_ground(run, land.base, forest.mask)
    return replace(forest, percent_far_from_ground=far)
