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

    Three neighbouring trees form a triple. Its cover is the area of the three crowns divided by the
    area of their convex hull (Eysn et al. 2012). The triangles that are kept end at the stems, so
    crown cells within one crown radius of them are added.

    With the cover measure 'canopy', the share of a triangle's land under crowns must also reach the
    minimum. Closed stands always count as stocked. This measure needs the crown cells.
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
                        "One triangle for each triple, with its cover in percent. The field kept "
                        "is 1 if it is stocked. The cover measure 'canopy' adds the canopy cover "
                        "of its land outside closed stands."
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
