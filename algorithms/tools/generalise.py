from __future__ import annotations

from ...core.results import Result
from ...core.settings import Shape
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, forest, rasters
from ..parameters import factories as p


class Generalise(Tool):
    """Turns a mask of stocked land into forest. It applies the minimum area, gap and width again
    and again, until the mask meets all three.

    Buildings, the settlements that they form, and excluded land are never forest, and filling a gap
    does not bring them back.
    """

    title = tr("Generalise")
    section = Group.CRITERIA
    numbers = {
        "FOREST_HA": tr("Forest area (ha)"),
        **forest.DECIDED_NUMBERS,
    }
    looks = {"POLYGONS": styles.forest, "OUTPUT": styles.classes}

    def inputs(self) -> list[p.Parameter]:
        return [
            forest.stocked_land(),
            forest.criterion("MIN_AREA"),
            forest.criterion("MIN_GAP"),
            forest.criterion("MIN_WIDTH"),
            forest.exclude(),
            forest.include(),
            forest.footprints(),
            *p.advanced(forest.decisions()),
            *p.advanced(rasters.buildings(), forest.criterion("JOIN_DISTANCE"), forest.smooth()),
            *forest.settlement_options(),
            *p.advanced(
                p.optional(
                    p.raster(
                        "CROWN_CELLS",
                        tr("Crown cells"),
                        tr(
                            "From 'Minimum height'. Gives each polygon its canopy cover. Under a "
                            "mean width, a strip is measured with all its crowns."
                        ),
                    )
                )
            ),
            *p.advanced(forest.width_measure()),
            forest.more_than("area"),
            forest.more_than("gap"),
            *execution.options(),
            p.optional(
                p.raster_output(
                    "OUTPUT", tr("Forest mask"), tr("1 forest, 0 not forest, 255 no data.")
                )
            ),
            p.optional(
                p.vector_output(
                    "POLYGONS", tr("Forest"), p.POLYGON, tr("As from 'Delineate forest'.")
                )
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.criteria import generalise

        shape = Shape(
            min_area=forest.read_least(given, "area"),
            min_gap=forest.read_least(given, "gap"),
            min_width=given.number("MIN_WIDTH"),
            join_distance=given.number("JOIN_DISTANCE"),
            width_measure=given.choice("WIDTH_MEASURE"),
        )
        return generalise(
            given.raster("MASK"),
            shape,
            smooth=given.switch("SMOOTH"),
            settlement_distance=forest.read_settlement_distance(given),
            buildings=given.optional_raster("BUILDINGS"),
            crown_cells=given.optional_raster("CROWN_CELLS"),
            execution=execution.read(given),
            **forest.read_land_layers(given),
            **given.outputs("OUTPUT", "POLYGONS"),
        )
