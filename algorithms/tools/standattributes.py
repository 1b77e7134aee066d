from __future__ import annotations

from ...core.results import Result
from ...core.settings import Attributes
from ...core.stands.attributes import GROWTH_CLASSES
from .. import common, styles
from .. import parameters as p
from ..arguments import Arguments
from ..base import Group, Tool

LIMITS = ("THICKET_HEIGHT", "POLE_HEIGHT", "TIMBER_HEIGHT", "OLD_TIMBER_HEIGHT")


class StandAttributes(Tool):
    """Adds tree counts, heights, cover, the volume integral and a growth class to stands or plots.

    The upper height is the mean of the tallest fifth of the trees. The second layer's is that of
    the tallest fifth of those under two thirds of it. The volume integral is the space under the
    canopy, not timber: 'Volume model' turns it into that.

    Your own fields are kept. A stand without trees has empty heights. One with data on 95 % of
    its area counts as fully covered.
    """

    title = "Stand attributes"
    section = Group.STANDS
    looks = {"OUTPUT": styles.stands}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.features(
                "STANDS",
                "Stands or plots",
                [p.TABLE],
                "Polygons from 'Segment stands', your own, or plot centres, also as a CSV table.",
            ),
            common.ndsm(),
            p.optional(
                p.features(
                    "TREES",
                    "Tree tops",
                    [p.POINT],
                    "Without them, the tops are found as 'Tree tops' finds them.",
                )
            ),
            *p.advanced(
                p.number(
                    "PLOT_RADIUS",
                    "Plot radius (m)",
                    Attributes.plot_radius,
                    "Needed if the layer holds plot centres.",
                ),
                common.table_crs(),
                common.criterion("MIN_HEIGHT"),
                *(
                    p.number(
                        name, f"Growth class '{growth}' begins at (m)", limit, "By upper height."
                    )
                    for name, growth, limit in zip(
                        LIMITS, GROWTH_CLASSES[1:], Attributes.growth_limits
                    )
                ),
            ),
            common.height_unit(),
            *common.execution(),
            p.vector_output(
                "OUTPUT",
                "Stands with attributes",
                p.ANY_GEOMETRY,
                "area_ha, data_pct, trees, trees_ha, h_mean, h_upper, h_second, h_std (m), cover "
                "(%), vol_int (m³), vol_int_ha and growth.",
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.stand_attributes import stand_attributes

        settings = Attributes(
            given.number("MIN_HEIGHT"),
            given.number("PLOT_RADIUS"),
            tuple(map(given.number, LIMITS)),
        )
        return stand_attributes(
            given.layer("STANDS"),
            given.raster("NDSM"),
            settings,
            trees=given.optional_layer("TREES"),
            crs=given.crs("CRS"),
            output=given.output("OUTPUT"),
            **common.run_options(given),
        )
