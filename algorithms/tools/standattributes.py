from __future__ import annotations

from ...core.results import Result
from ...core.settings import Attributes
from ...core.stands.attributes import GROWTH_CLASSES
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, forest, points, rasters, references, source
from ..parameters import factories as p

LIMITS = ("THICKET_HEIGHT", "POLE_HEIGHT", "TIMBER_HEIGHT", "OLD_TIMBER_HEIGHT")
POINTS_CRS = "POINTS_CRS"  # Here, CRS was released as that of a table of plots.


class StandAttributes(Tool):
    """Adds tree counts, heights, cover, the volume integral and a growth class to stands or plots.

    Give point clouds if you have them: they show more trees than canopy heights of 1 m, and their
    cover is measured by pulses, as in the forest map. Overtopped trees are never counted, so a
    count in the field is usually higher. The upper cover is the share of the stand under canopy
    above two thirds of its upper height.

    The upper height is the mean height of the tallest 20 % of the trees. Trees under two thirds of
    that height form the second layer, whose height is the mean of its own tallest 20 %. The volume
    integral is the space under the canopy, not timber volume. 'Volume model' converts it to timber
    volume.

    A stand is conifer or broadleaf if over 75 % of its canopy is, and otherwise mixed. That needs
    near-infrared: the points' heights alone cannot tell species.

    Your own fields are kept. A stand without trees has empty heights. One with data on 95 % of
    its area counts as fully covered.
    """

    title = tr("Stand attributes")
    section = Group.STANDS
    looks = {"OUTPUT": styles.stands}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.features(
                "STANDS",
                tr("Stands or plots"),
                [p.TABLE],
                tr(
                    "Polygons from 'Segment stands', your own, or plot centres, also as a CSV "
                    "table."
                ),
            ),
            *source.alternatives(),
            p.optional(
                p.features(
                    "TREES",
                    tr("Tree tops"),
                    [p.POINT],
                    tr("With a field 'height'. Without them, they are found as in 'Tree tops'."),
                )
            ),
            p.added(
                p.raster(
                    "FEATURES",
                    tr("Stand features"),
                    tr("From 'Stand features', with near-infrared. It gives the species type."),
                )
            ),
            p.added(
                p.raster(
                    "DTM",
                    tr("Terrain (DTM)"),
                    tr(
                        "Gives each stand's mean slope. Point clouds do not need it. If you give "
                        "it with point clouds, heights are measured from it."
                    ),
                )
            ),
            *p.advanced(
                references.plot_radius(),
                references.table_crs(),
                forest.criterion("MIN_HEIGHT"),
                *(
                    p.number(
                        name,
                        tr("Growth class '{growth}' begins at (m)", growth=growth),
                        limit,
                        tr("By upper height."),
                    )
                    for name, growth, limit in zip(
                        LIMITS, GROWTH_CLASSES[1:], Attributes.growth_limits
                    )
                ),
            ),
            *p.advanced(
                source.tree_cell_size(), *map(p.added, points.options(crs_name=POINTS_CRS))
            ),
            p.added(rasters.height_unit("DTM_UNIT", tr("Unit of the terrain's heights"))),
            rasters.no_data_is_open(),
            *execution.options(),
            p.vector_output(
                "OUTPUT",
                tr("Stands with attributes"),
                p.ANY_GEOMETRY,
                tr(
                    "area_ha, data_pct, trees, trees_ha, h_mean, h_upper, h_second, h_std (m), "
                    "cover and cover_upper (%), vol_int (m³), vol_int_ha and growth. With "
                    "features: hardwood (% of the canopy) and species. With points or a terrain: "
                    "slope_pct."
                ),
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.stand_attributes import stand_attributes

        settings = Attributes(
            min_height=given.number("MIN_HEIGHT"),
            plot_radius=given.number("PLOT_RADIUS"),
            growth_limits=tuple(given.number(name) for name in LIMITS),
        )
        return stand_attributes(
            given.layer("STANDS"),
            source.read_for_trees(given, POINTS_CRS),
            settings,
            trees=given.optional_layer("TREES"),
            features=given.optional_raster("FEATURES"),
            dtm=given.optional_raster("DTM"),
            dtm_unit=given.choice("DTM_UNIT"),
            crs=given.crs("CRS"),
            output=given.output("OUTPUT"),
            height_unit=rasters.read_height_unit(given),
            no_data_is_open=rasters.read_no_data_is_open(given),
            execution=execution.read(given),
            cell_size=given.number("CELL_SIZE"),
        )
