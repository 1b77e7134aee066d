from __future__ import annotations

from ...core.results import Result
from .. import common, one_step, styles
from .. import parameters as p
from ..arguments import Arguments
from ..base import Group, Tool


class DelineateForest(Tool):
    """Draws the forest that a legal definition implies, from LiDAR points or canopy heights.

    It finds the vegetation and the tree tops, measures the crown cover between neighbouring trees,
    takes out buildings and settlements, and applies the minimum area, gap and width (Eysn et al.
    2012). The report and the reasons raster show which criterion decided each cell.

    The certainty raster shows where a slightly stricter or more lenient reading would decide
    otherwise. The areas of those readings are a sensitivity range, not a confidence interval.

    LiDAR sees today's trees, not land use or the height that they could reach. Exclude orchards and
    parks with polygons, and include clear-cuts.
    """

    title = "Delineate forest"
    section = Group.ONE_STEP
    numbers = {
        "FOREST_HA": "Forest area (ha)",
        "FOREST_HA_MIN": "Sensitivity range: least forest (ha), with CERTAINTY or REPORT",
        "FOREST_HA_MAX": "Sensitivity range: most forest (ha), with CERTAINTY or REPORT",
    }
    looks = {
        "OUTPUT": styles.forest,
        "MASK": styles.classes,
        "REASONS": styles.classes,
        "TREES": styles.trees,
        "CERTAINTY": styles.classes,
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            *one_step.source(),
            one_step.definition(),
            common.exclude(),
            common.include(),
            *one_step.overrides(*one_step.OVERRIDES, *one_step.TRIPLE_OVERRIDES),
            *one_step.own_definition(),
            *one_step.triple_options(),
            *one_step.source_options(),
            *common.execution(),
            p.optional(
                p.vector_output(
                    "OUTPUT",
                    "Forest",
                    p.POLYGON,
                    "One polygon a patch: patch_id, area_m2, area_ha, at_edge, which is 1 where "
                    "it touches the edge of the data, and its canopy cover in percent.",
                )
            ),
            p.optional(
                p.raster_output("MASK", "Forest mask", "1 forest, 0 not forest, 255 no data.")
            ),
            p.on_request(
                p.raster_output(
                    "REASONS",
                    "Reasons",
                    "Forest by 1 cover, 2 border, 3 filled gap, 11 inclusion. Not forest by 4 "
                    "height, 5 artificial object, 6 cover, 7 area, 8 width, 9 exclusion, 10 "
                    "settlement.",
                )
            ),
            p.on_request(
                p.vector_output(
                    "TREES", "Trees", p.POINT, "The tops: tree_id, height, elevation, radius."
                )
            ),
            p.report_output(
                "The map, the definition, the hectares by criterion, the sensitivity range, the "
                "patches and the warnings."
            ),
            p.on_request(
                p.raster_output(
                    "CERTAINTY",
                    "Certainty",
                    "0 clearly not forest, 1 borderline not, 2 borderline forest, 3 clearly "
                    "forest, 255 no data.",
                )
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.forest import delineate_forest

        return delineate_forest(
            one_step.read_source(given),
            one_step.read_definition(given),
            exclude=given.optional_layer("EXCLUDE"),
            include=given.optional_layer("INCLUDE"),
            method=one_step.read_method(given),
            execution=given.execution(),
            **given.outputs("OUTPUT", "MASK", "REASONS", "TREES", "REPORT", "CERTAINTY"),
        )
