from __future__ import annotations

from ...core.results import Result
from ...core.settings import Gaps, Surfaces
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, points, rasters, report, source, surfaces
from ..parameters import factories as p


class CanopyGaps(Tool):
    """Outlines the gaps between the trees, and measures each along the fall line and across it.

    In a protective forest, rocks and snow gather speed in long gaps. Enter the limits that your
    guideline gives for the hazard and the slope. Gaps that exceed a limit are marked.

    A gap's length is its longest unbroken stretch down the slope, measured on the slope. Its width
    is its longest stretch across the slope. Neither is measured on land flatter than 5 degrees.
    Give the forest's perimeter, or the open land around the forest counts as a gap too.
    """

    title = tr("Canopy gaps")
    section = Group.STANDS
    numbers = {
        "GAP_COUNT": tr("Number of gaps"),
        "GAP_HA": tr("Area of the gaps (ha)"),
        "TOO_LARGE_COUNT": tr("Number of gaps over a limit"),
    }
    looks = {"OUTPUT": styles.gaps}

    def inputs(self) -> list[p.Parameter]:
        return [
            *source.alternatives(),
            p.helped(
                rasters.dtm(),
                tr(
                    "Gives the fall line. With canopy heights, you need it to get length, width "
                    "and slope. With point clouds, you need it only if they come from image "
                    "matching."
                ),
            ),
            p.optional(
                p.features(
                    "WITHIN",
                    tr("Perimeter of the forest"),
                    [p.POLYGON],
                    tr("Gaps are sought only inside these polygons."),
                )
            ),
            p.number(
                "GAP_HEIGHT",
                tr("A gap is lower than (m)"),
                Gaps.gap_height,
                tr("Young trees under this height do not close a gap."),
            ),
            p.number(
                "MAX_LENGTH",
                tr("Limit of length along the fall line (m)"),
                Gaps.max_length,
                tr("Measured on the slope. A longer gap is marked. 0 is no limit."),
            ),
            p.number(
                "MAX_WIDTH",
                tr("Limit of width (m)"),
                Gaps.max_width,
                tr("A gap that is wider is marked, whatever its length. 0 is no limit."),
            ),
            *p.advanced(
                p.number(
                    "MIN_WIDTH",
                    tr("Least width of a gap (m)"),
                    Gaps.min_width,
                    tr("Narrower lanes between the crowns are no gaps, and do not join two gaps."),
                ),
                p.helped(
                    rasters.buildings(),
                    tr("For canopy heights: a mask from 'Base rasters'. Roofs are not trees."),
                ),
                surfaces.cell_size(),
                p.helped(
                    surfaces.find_buildings(),
                    tr("For points. Roofs are not trees, and do not close a gap."),
                ),
            ),
            *points.options(),
            rasters.no_data_is_open(),
            rasters.edge_zeros(),
            *execution.options(),
            p.vector_output(
                "OUTPUT",
                tr("Gaps"),
                p.POLYGON,
                tr(
                    "gap_id, area_m2, fall_line_m, width_m, slope_deg, at_edge, and too_large, "
                    "which is empty without a limit."
                ),
            ),
            *report.outputs(tr("A map, and the gaps that are over a limit.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.gaps import canopy_gaps

        settings = Gaps(
            gap_height=given.number("GAP_HEIGHT"),
            min_width=given.number("MIN_WIDTH"),
            max_length=given.number("MAX_LENGTH"),
            max_width=given.number("MAX_WIDTH"),
        )
        return canopy_gaps(
            source.read(given),
            settings,
            within=given.optional_layer("WITHIN"),
            surfaces=Surfaces(
                cell_size=given.number("CELL_SIZE"), find_buildings=given.switch("FIND_BUILDINGS")
            ),
            output=given.output("OUTPUT"),
            report=given.optional_output("REPORT"),
            execution=execution.read(given),
        )
