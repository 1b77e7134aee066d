from __future__ import annotations

from ...core.results import Result
from ...core.settings import TOP_METHODS, Tops
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, forest, rasters, source
from ..parameters import factories as p


class TreeTops(Tool):
    """Finds one point for each tree, in point clouds or in canopy heights.

    'log' sums a Laplacian of Gaussian at three scales (Hirschmugl et al., EUFODOS) and follows its
    maxima to the apexes. It does best on cells of 0.5 m, which dense points get by themselves.
    'local_maxima' takes the highest cell of a round window, as in Eysn et al. (2012).

    A plateau is one top. Trees under the canopy of others cannot be seen.
    """

    title = tr("Tree tops")
    section = Group.TREES
    numbers = {"TREE_COUNT": tr("Number of trees")}
    looks = {"OUTPUT": styles.trees}

    def inputs(self) -> list[p.Parameter]:
        return [
            *source.alternatives(),
            p.optional(rasters.mask(tr("Mask"), tr("Tops are sought only in its cells."))),
            p.choice(
                "METHOD",
                tr("Method"),
                TOP_METHODS,
                Tops.method,
                tr(
                    "'log' finds more trees in closed stands. 'local_maxima' is that of the forest "
                    "method."
                ),
            ),
            forest.criterion("MIN_HEIGHT"),
            *p.advanced(
                p.number(
                    "WINDOW", tr("Window diameter (m)"), Tops.window, tr("For 'local_maxima'.")
                ),
                p.number(
                    "WINDOW_GROWTH",
                    tr("Window growth (m per m of height)"),
                    Tops.window_growth,
                    tr(
                        "For 'local_maxima': the diameter is the window plus this times the tree's "
                        "height."
                    ),
                ),
                forest.criterion("JOIN_MAXIMA"),
                *(
                    p.number(
                        f"SCALE_{number}",
                        tr("Scale {number} (m)", number=number),
                        scale,
                        tr("For 'log': a standard deviation. Larger scales suit broad crowns."),
                    )
                    for number, scale in enumerate(Tops.scales, 1)
                ),
            ),
            forest.more_than("height"),
            *source.tree_options(),
            *execution.options(),
            p.vector_output(
                "OUTPUT",
                tr("Tree tops"),
                p.POINT,
                tr("tree_id, height, and elevation if there is a DTM."),
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.trees import tree_tops

        settings = Tops(
            method=given.choice("METHOD"),
            min_height=forest.read_least(given, "height"),
            window=given.number("WINDOW"),
            window_growth=given.number("WINDOW_GROWTH"),
            join_within=given.number("JOIN_MAXIMA"),
            scales=(given.number("SCALE_1"), given.number("SCALE_2"), given.number("SCALE_3")),
        )
        return tree_tops(
            source.read_for_trees(given),
            settings,
            mask=given.optional_raster("MASK"),
            dtm=given.optional_raster("DTM"),
            output=given.output("OUTPUT"),
            height_unit=rasters.read_height_unit(given),
            no_data_is_open=rasters.read_no_data_is_open(given),
            execution=execution.read(given),
            cell_size=given.number("CELL_SIZE"),
        )
