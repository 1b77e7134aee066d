"""The whole method of tree triples, from the same steps as the single tools."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...arrays import Array
from ...definitions import Definition
from ...forest.reasons import forest_cells
from ...settings import Heights, Method, Points
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters import READING_RASTERS, RasterInputs
from ..inputs.survey import read_survey
from ..run import Run
from ..surfaces.base_rasters import BaseRasters, base_rasters
from ..trees.crown_radii import Crowns, announce, crown_radii, with_reference_area
from ..trees.tops import find_tops
from . import cover
from .generalisation import ForestMask, Generaliser
from .land_use import LandUse


@dataclass(frozen=True)
class Forest:
    reasons: Raster
    counts: Array  # Cells by reason.
    crowns: Crowns
    crown_cells: Raster

    @property
    def cells(self) -> int:
        return forest_cells(self.counts)

    @property
    def mask(self) -> Raster:
        return ForestMask(self.reasons)


def read_source(run: Run, source: Points | Heights, method: Method) -> BaseRasters:
    if isinstance(source, Points):
        return base_rasters(run, read_survey(run, source), method.surfaces)
    run.phase(READING_RASTERS)
    run.record(heights=source)
    inputs = RasterInputs.on_grid_of(run, source.ndsm, source.height_unit)
    return BaseRasters(
        inputs.frame,
        inputs.heights(source.ndsm),
        dtm=inputs.elevations(source.dtm) if source.dtm else None,
        echo_ratio=inputs.values(source.echo_ratio) if source.echo_ratio else None,
        buildings=inputs.mask(source.buildings) if source.buildings else None,
    )


def delineate(
    run: Run,
    base: BaseRasters,
    plants: Raster | None,
    land_use: LandUse,
    definition: Definition,
    method: Method,
    canopy_scale: float = 1,
) -> Forest:
    frame, area = base.frame, base.frame.area
    crown_cells = cover.height_mask(run, area, base.ndsm, plants, definition.min_height)
    tops = find_tops(run, frame, base.ndsm, crown_cells, base.dtm, definition.tops(method.tops))
    crowns = crown_radii(run, area, tops, crown_cells, method.crowns)
    settings = replace(
        definition.cover(), max_circumradius=method.max_circumradius, border=method.border
    )
    canopy = cover.measure_canopy(run, area, crown_cells, settings, canopy_scale)
    triples = cover.find_triples(run, area, crowns.trees, settings, canopy)
    tall = cover.TallCells(base.ndsm, definition.min_height)
    stocked = cover.stocked_land(run, area, triples, crown_cells, crowns.largest, tall)
    run.discard(triples.table.tiles.folder)
    if canopy is not None:
        run.discard(canopy.folder)
    generaliser = Generaliser(run, area, stocked, definition.shape(), land_use)
    generaliser.apply_all()
    final = generaliser.finish()
    return Forest(final.mask("reasons"), final.total("counts"), crowns, crown_cells)


def with_crown_check(run: Run, frame: Frame, forest: Forest) -> Forest:
    """Compare a crown model with the crown cells, and tell the user about it."""
    crowns = forest.crowns
    if crowns.calibration.model != "measured":
        crowns = with_reference_area(run, frame.area, crowns, forest.crown_cells)
    announce(run, crowns)
    return replace(forest, crowns=crowns)
