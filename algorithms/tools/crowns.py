from __future__ import annotations

from ...core.results import Result
from ...core.settings import CROWN_METHODS, Crowns
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, forest, rasters, source
from ..parameters import factories as p


class TreeCrowns(Tool):
    """Draws one crown polygon for each tree, from point clouds or canopy heights.

    'watershed' floods the canopy downwards from the tops. 'edges' puts the borders in the concave
    valleys between crowns (Höfle et al. 2008), which treats a small tree beside a tall one more
    fairly. Crowns never overlap.
    """

    title = tr("Crowns")
    section = Group.TREES
    numbers = {"CROWN_COUNT": tr("Number of crowns")}
    looks = {"OUTPUT": styles.outlines}

    def inputs(self) -> list[p.Parameter]:
        return [
            *source.alternatives(),
            p.optional(
                p.features(
                    "TREES",
                    tr("Tree tops"),
                    [p.POINT],
                    tr(
                        "Your own tree tops. Each crown keeps the number of its tree. If this is "
                        "empty, the tops are found as in 'Tree tops'."
                    ),
                )
            ),
            p.added(
                p.field(
                    "ID_FIELD",
                    tr("Tree number"),
                    "TREES",
                    tr("If this is empty, a field with a name such as tree_id or treeID is used."),
                )
            ),
            p.optional(rasters.mask(tr("Mask"), tr("Crowns lie only in its cells."))),
            p.choice(
                "METHOD",
                tr("Method"),
                CROWN_METHODS,
                Crowns.method,
                tr("Where the border between two crowns goes."),
            ),
            forest.criterion("MIN_HEIGHT"),
            *p.advanced(
                p.number(
                    "MAX_RADIUS",
                    tr("Largest crown radius (m)"),
                    Crowns.max_radius,
                    tr("No crown reaches further from its top."),
                )
            ),
            *source.tree_options(),
            *execution.options(),
            p.vector_output(
                "OUTPUT",
                tr("Crowns"),
                p.POLYGON,
                tr("tree_id, height (m), area (m²), and the diameter (m) of a disc of that area."),
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.crowns import tree_crowns

        settings = Crowns(
            method=given.choice("METHOD"),
            min_height=given.number("MIN_HEIGHT"),
            max_radius=given.number("MAX_RADIUS"),
        )
        return tree_crowns(
            source.read_for_trees(given),
            settings,
            trees=given.optional_layer("TREES"),
            mask=given.optional_raster("MASK"),
            output=given.output("OUTPUT"),
            height_unit=rasters.read_height_unit(given),
            no_data_is_open=rasters.read_no_data_is_open(given),
            execution=execution.read(given),
            cell_size=given.number("CELL_SIZE"),
            id_field=given.text("ID_FIELD"),
        )
