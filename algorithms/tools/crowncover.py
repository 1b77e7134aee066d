from __future__ import annotations

from ...core.results import Result
from ...core.settings import Cover
from .. import common, styles
from .. import parameters as p
from ..arguments import Arguments
from ..base import Group, Tool


class CrownCover(Tool):
    """Measures the crown cover of every three neighbouring trees, and keeps the land that reaches
    the minimum.

    The cover of a triple is the area of its three crowns over the area of their convex hull (Eysn
    et al. 2012). The kept triangles end at the stems, so the crown cells within the largest crown
    radius of them are added.
    """

    title = "Crown cover of tree triples"
    section = Group.CRITERIA
    looks = {
        "OUTPUT": styles.classes,
        "TRIANGLES": styles.categories(
            "kept", {1: ("Enough cover", "#5fae5a"), 0: ("Too little", "#e8b13a")}
        ),
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            p.features(
                "TREES", "Trees", [p.POINT], "Points with a field 'radius', from 'Crown radii'."
            ),
            p.optional(
                common.mask("Crown cells", "From 'Minimum height'. The stocked land gets its grid.")
            ),
            common.criterion("MIN_COVER"),
            *p.advanced(common.criterion("MAX_EDGE_RATIO"), common.max_circumradius()),
            *common.execution(),
            p.optional(
                p.vector_output(
                    "TRIANGLES",
                    "Tree triples",
                    p.POLYGON,
                    "Each with its cover in percent, and kept, which is 1 where that reaches the "
                    "minimum.",
                )
            ),
            p.on_request(
                p.raster_output(
                    "OUTPUT",
                    "Stocked land",
                    "1 stocked, 0 not, 255 no data. It needs the crown cells.",
                )
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.criteria import crown_cover

        settings = Cover(*map(given.number, ("MIN_COVER", "MAX_EDGE_RATIO", "MAX_CIRCUMRADIUS")))
        return crown_cover(
            given.layer("TREES"),
            settings,
            mask=given.optional_raster("MASK"),
            execution=given.execution(),
            **given.outputs("TRIANGLES", "OUTPUT"),
        )
