from __future__ import annotations

from ...core.results import Result
from ...core.settings import Cover
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, forest, rasters
from ..parameters import factories as p


class CrownCover(Tool):
    """Measures the crown cover of every three neighbouring trees, and keeps the land that reaches
    the minimum.

    The cover of a triple is the area of its three crowns over the area of their convex hull (Eysn
    et al. 2012). The kept triangles end at the stems, so the crown cells within a crown radius of
    them are added.

    With the measure 'canopy', a triangle is kept only if its land also has that share under crowns,
    and closed stands are stocked as they stand. This needs the crown cells.
    """

    title = tr("Crown cover of tree triples")
    section = Group.CRITERIA
    looks = {
        "OUTPUT": styles.classes,
        "TRIANGLES": styles.categories(
            "kept", {1: (tr("Enough cover"), "#5fae5a"), 0: (tr("Too little"), "#e8b13a")}
        ),
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            p.features(
                "TREES",
                tr("Trees"),
                [p.POINT],
                tr("Points with a field 'radius', from 'Crown radii'."),
            ),
            p.optional(
                rasters.mask(
                    tr("Crown cells"), tr("From 'Minimum height'. The stocked land gets its grid.")
                )
            ),
            forest.criterion("MIN_COVER"),
            forest.cover_measure(),
            *p.advanced(
                p.added(
                    p.number(
                        "MIN_AREA",
                        tr("Minimum area of the definition (m²)"),
                        Cover.min_area,
                        tr("Canopy cover is counted in a circle of this area, 10 to 35 m across."),
                    )
                ),
                forest.criterion("MAX_EDGE_RATIO"),
                forest.max_circumradius(),
                forest.border(),
            ),
            forest.more_than("cover"),
            *execution.options(),
            p.optional(
                p.vector_output(
                    "TRIANGLES",
                    tr("Tree triples"),
                    p.POLYGON,
                    tr(
                        "Each with its cover in percent; kept, which is 1 where it is stocked; and "
                        "under that measure the canopy cover of its land outside closed stands."
                    ),
                )
            ),
            p.on_request(
                p.raster_output(
                    "OUTPUT",
                    tr("Stocked land"),
                    tr("1 stocked, 0 not, 255 no data. It needs the crown cells."),
                )
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.criteria import crown_cover

        settings = Cover(
            min_cover=forest.read_least(given, "cover"),
            max_edge_ratio=given.number("MAX_EDGE_RATIO"),
            max_circumradius=given.number("MAX_CIRCUMRADIUS"),
            measure=given.choice("COVER_MEASURE"),
            min_area=given.number("MIN_AREA"),
            border=given.choice("BORDER"),
        )
        return crown_cover(
            given.layer("TREES"),
            settings,
            mask=given.optional_raster("MASK"),
            execution=execution.read(given),
            **given.outputs("TRIANGLES", "OUTPUT"),
        )
