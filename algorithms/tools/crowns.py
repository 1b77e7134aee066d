from __future__ import annotations

from ...core.results import Result
from ...core.settings import CROWN_METHODS, Crowns
from .. import common, styles
from .. import parameters as p
from ..arguments import Arguments
from ..base import Group, Tool


class TreeCrowns(Tool):
    """Draws one crown polygon for each tree.

    'watershed' floods the canopy downwards from the tops. 'edges' puts the borders in the concave
    valleys between crowns (Höfle et al. 2008), which treats a small tree beside a tall one more
    fairly. Crowns never overlap.
    """

    title = "Crowns"
    section = Group.TREES
    numbers = {"CROWN_COUNT": "Number of crowns"}
    looks = {"OUTPUT": styles.outlines}

    def inputs(self) -> list[p.Parameter]:
        return [
            common.ndsm(),
            p.optional(
                p.features(
                    "TREES",
                    "Tree tops",
                    [p.POINT],
                    "Without them, the tops are found as 'Tree tops' finds them. Their tree_id is "
                    "kept.",
                )
            ),
            p.optional(common.mask("Mask", "Crowns lie only in its cells.")),
            p.choice(
                "METHOD",
                "Method",
                CROWN_METHODS,
                Crowns.method,
                "Where the border between two crowns goes.",
            ),
            common.criterion("MIN_HEIGHT"),
            *p.advanced(
                p.number(
                    "MAX_RADIUS",
                    "Largest crown radius (m)",
                    Crowns.max_radius,
                    "No crown reaches further from its top.",
                )
            ),
            common.height_unit(),
            *common.execution(),
            p.vector_output(
                "OUTPUT",
                "Crowns",
                p.POLYGON,
                "tree_id, height (m), area (m²), and the diameter (m) of a disc of that area.",
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.crowns import tree_crowns

        settings = Crowns(
            given.choice("METHOD"), given.number("MIN_HEIGHT"), given.number("MAX_RADIUS")
        )
        return tree_crowns(
            given.raster("NDSM"),
            settings,
            trees=given.optional_layer("TREES"),
            mask=given.optional_raster("MASK"),
            output=given.output("OUTPUT"),
            **common.run_options(given),
        )
