from __future__ import annotations

from ...core.results import Result
from ...core.settings import STAND_METHODS, Segmentation
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, rasters
from ..parameters import factories as p


class SegmentStands(Tool):
    """Divides the forest into stands of similar height and structure, from canopy heights or from
    the bands of any raster.

    'eufodos' grows regions on height and texture, and snaps their borders to the crowns. 'lirga'
    grows from the most uniform places and merges similar neighbours. 'multiresolution' merges by
    the least growth in heterogeneity, and gives stands of more even size.

    The stands fill the mask without gaps or overlaps. Set a mean area if you want larger or smaller
    ones.
    """

    title = tr("Segment stands")
    section = Group.STANDS
    numbers = {"STAND_COUNT": tr("Number of stands")}
    looks = {"OUTPUT": styles.stands}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.optional(rasters.ndsm()),
            p.optional(
                p.raster(
                    "FEATURES",
                    tr("Stand features (instead of heights)"),
                    tr("From 'Stand features', or any bands. Each has the same weight."),
                )
            ),
            p.optional(
                rasters.mask(
                    tr("Forest mask"),
                    tr("The land to divide. Without it, all land with data is divided."),
                )
            ),
            p.choice(
                "METHOD",
                tr("Method"),
                STAND_METHODS,
                Segmentation.method,
                tr("How regions are grown and merged."),
            ),
            p.number(
                "MIN_AREA",
                tr("Minimum area (m²)"),
                Segmentation.min_area,
                tr("A smaller stand joins its most similar neighbour, if it has one."),
            ),
            p.number(
                "MEAN_AREA",
                tr("Mean area (m²)"),
                None,
                tr("Merges the most similar stands until they are about this large on average."),
            ),
            p.switch(
                "SMOOTH",
                tr("Smooth the outlines"),
                Segmentation.smooth,
                tr("Rounds off the cells' steps. Neighbours still share their borders."),
            ),
            *p.advanced(
                p.optional(
                    p.features(
                        "ROADS",
                        tr("Roads"),
                        [p.LINE, p.POLYGON],
                        tr(
                            "Lines and outlines are borders. Polygons are also cut out of the mask."
                        ),
                    )
                ),
                p.optional(
                    p.raster(
                        "IMAGE",
                        tr("Image"),
                        tr("Its bands are added, each with the weight of one of the others."),
                    )
                ),
                p.number(
                    "TOLERANCE",
                    tr("Tolerance (factor)"),
                    Segmentation.tolerance,
                    tr(
                        "Multiplies the method's thresholds. Higher gives larger, more mixed "
                        "stands."
                    ),
                ),
                p.switch(
                    "SETTLE",
                    tr("Settle the borders"),
                    Segmentation.settle,
                    tr("Moves border cells to the stand that fits best, and removes slivers."),
                ),
                p.number(
                    "SNAP_DISTANCE",
                    tr("Snapping distance (m)"),
                    Segmentation.snap_distance,
                    tr("For 'eufodos': how far a border may move to a crown's edge."),
                ),
                p.number(
                    "SHAPE",
                    tr("Weight of shape (0 to 0.9)"),
                    Segmentation.shape,
                    tr("For 'multiresolution': shape against value."),
                    high=0.9,
                ),
                p.number(
                    "COMPACTNESS",
                    tr("Weight of compactness (0 to 1)"),
                    Segmentation.compactness,
                    tr("For 'multiresolution': compact against smooth outlines."),
                    high=1,
                ),
            ),
            rasters.height_unit(),
            rasters.no_data_is_open(),
            *execution.options(),
            p.vector_output(
                "OUTPUT", tr("Stands"), p.POLYGON, tr("stand_id, area_m2 and area_ha.")
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.segmentation import segment_stands

        settings = Segmentation(
            method=given.choice("METHOD"),
            min_area=given.number("MIN_AREA"),
            mean_area=given.optional_number("MEAN_AREA") or 0,
            tolerance=given.number("TOLERANCE"),
            smooth=given.switch("SMOOTH"),
            settle=given.switch("SETTLE"),
            snap_distance=given.number("SNAP_DISTANCE"),
            shape=given.number("SHAPE"),
            compactness=given.number("COMPACTNESS"),
        )
        return segment_stands(
            settings,
            ndsm=given.optional_raster("NDSM"),
            features=given.optional_raster("FEATURES"),
            mask=given.optional_raster("MASK"),
            image=given.optional_raster("IMAGE"),
            roads=given.optional_layer("ROADS"),
            output=given.output("OUTPUT"),
            height_unit=rasters.read_height_unit(given),
            no_data_is_open=rasters.read_no_data_is_open(given),
            execution=execution.read(given),
        )
