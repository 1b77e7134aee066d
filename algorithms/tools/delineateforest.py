from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import definitions, execution, forest, method, report, source
from ..parameters import factories as p
from ..review import runs


class DelineateForest(Tool):
    """Maps the forest according to a legal definition, from LiDAR points or canopy heights.

    It finds the vegetation and the tree tops, measures the crown cover between neighbouring trees,
    takes out buildings and settlements, and applies the minimum area, gap and width (Eysn et al.
    2012). The report and the reasons raster show which criterion decided each cell.

    The certainty raster shows where slightly stricter or more lenient limits would change the
    result. The smallest and largest forest area that they give form a sensitivity range. It is not
    a confidence interval.

    The doubts are the places that you should check on an orthophoto, the largest first. Decide them
    with the menu entry 'Review doubts'. Then run this tool again with your decisions.

    LiDAR sees today's trees, not land use or the height that they could reach. Exclude orchards and
    parks with polygons, and include clear-cuts.
    """

    title = tr("Delineate forest")
    section = Group.ONE_STEP
    numbers = {
        "FOREST_HA": tr("Forest area (ha)"),
        "FOREST_HA_MIN": tr("Sensitivity range: least forest (ha), with CERTAINTY or REPORT"),
        "FOREST_HA_MAX": tr("Sensitivity range: most forest (ha), with CERTAINTY or REPORT"),
        **forest.DECIDED_NUMBERS,
    }
    looks = {
        "DOUBTS": styles.doubts,
        "OUTPUT": styles.forest,
        "TREES": styles.trees,
        "MASK": styles.classes,
        "REASONS": styles.classes,
        "CERTAINTY": styles.classes,
    }
    background = ("REASONS", "CERTAINTY")

    def inputs(self) -> list[p.Parameter]:
        return [
            *source.alternatives(),
            definitions.definition(),
            *forest.land_layers(),
            *p.advanced(
                p.added(
                    p.any_layer(
                        "PREVIOUS",
                        tr("Previous forest map"),
                        tr(
                            "The forest map that is valid now, as polygons or a mask. Places "
                            "where the new map differs from it become doubts. In previous_id, "
                            "each patch gets the key of the polygon that it overlaps most."
                        ),
                    )
                )
            ),
            *p.advanced(forest.smooth()),
            *definitions.overrides(*definitions.OVERRIDES, *definitions.TRIPLE_OVERRIDES),
            *definitions.own_definition(),
            *method.options(),
            *source.options(),
            *execution.options(),
            p.optional(
                p.vector_output(
                    "OUTPUT",
                    tr("Forest"),
                    p.POLYGON,
                    tr(
                        "One polygon a patch: patch_id, area_m2, area_ha, at_edge, which is 1 "
                        "where it touches the edge of the data, and its canopy cover in percent."
                    ),
                )
            ),
            p.optional(
                p.raster_output(
                    "MASK", tr("Forest mask"), tr("1 forest, 0 not forest, 255 no data.")
                )
            ),
            p.on_request(
                p.raster_output(
                    "REASONS",
                    tr("Reasons"),
                    tr(
                        "Forest by 1 cover, 2 border, 3 filled gap, 11 inclusion, 12 decision. Not "
                        "forest by 4 height, 5 artificial object, 6 cover, 7 area, 8 width, 9 "
                        "exclusion, 10 settlement, 13 decision."
                    ),
                )
            ),
            p.on_request(
                p.vector_output(
                    "TREES",
                    tr("Trees"),
                    p.POINT,
                    tr("The tops: tree_id, height, elevation, radius."),
                )
            ),
            *report.outputs(
                tr(
                    "The map, the definition, the hectares by criterion, the sensitivity range, "
                    "the patches, the warnings, the files that were read, and a command that "
                    "repeats it."
                )
            ),
            p.on_request(
                p.raster_output(
                    "CERTAINTY",
                    tr("Certainty"),
                    tr(
                        "0 clearly not forest, 1 borderline not, 2 borderline forest, 3 clearly "
                        "forest, 255 no data."
                    ),
                )
            ),
            p.on_request(
                p.vector_output(
                    "DOUBTS",
                    tr("Doubts"),
                    p.POLYGON,
                    tr(
                        "The places to check on an orthophoto: rank, cause, mapped (what the map "
                        "says), area_m2, the mean height, and the cover in percent."
                    ),
                )
            ),
        ]

    def delivered(self, given: Arguments, outputs: Mapping[str, Any]) -> None:
        if doubts := outputs.get("DOUBTS"):
            runs.remember(given, doubts)

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.forest import delineate_forest

        return delineate_forest(
            source.read(given),
            definitions.read(given),
            smooth=given.switch("SMOOTH"),
            method=method.read(given),
            execution=execution.read(given),
            previous=given.optional_any_layer("PREVIOUS", needs_key=True),
            **forest.read_land_layers(given),
            **given.outputs("OUTPUT", "MASK", "REASONS", "TREES", "REPORT", "CERTAINTY", "DOUBTS"),
        )
