from __future__ import annotations

from ...core.results import Result
from ...core.settings import Features
from .. import common, styles
from .. import parameters as p
from ..arguments import Arguments
from ..base import Group, Tool


class StandFeatures(Tool):
    """Makes the bands from which stands are found: height percentile, density and hardwood share.

    Height and density are taken on cells twice the output's size and resampled bilinearly (Leppänen
    et al. 2008). The hardwood share comes from a colour-infrared image, or else from the points'
    near-infrared. Without either, that band is left out.
    """

    title = "Stand features"
    section = Group.STANDS
    looks = {"OUTPUT": styles.heights}

    def inputs(self) -> list[p.Parameter]:
        return [
            common.points(),
            p.optional(
                p.raster(
                    "CIR", "Colour-infrared image", "A leaf-on image with near-infrared and red."
                )
            ),
            common.cell_size(Features.cell_size),
            *p.advanced(
                p.number(
                    "PERCENTILE",
                    "Height percentile (%)",
                    Features.percentile,
                    "Of all returns in a cell.",
                    high=100,
                ),
                p.number(
                    "VEGETATION_HEIGHT",
                    "Vegetation begins at (m)",
                    Features.vegetation_height,
                    "The density is the share of returns from this height up.",
                ),
                p.number(
                    "HARDWOOD_THRESHOLD",
                    "Hardwood threshold (near-infrared less red)",
                    Features.hardwood_threshold,
                    "0 splits the vegetation into a darker and a brighter kind. Set it if only one "
                    "kind grows.",
                ),
                p.integer(
                    "NIR_BAND",
                    "Near-infrared band",
                    Features.near_infrared_band,
                    "In the image.",
                    1,
                ),
                p.integer("RED_BAND", "Red band", Features.red_band, "In the image.", 1),
            ),
            *common.point_options(),
            *common.execution(),
            p.raster_output(
                "OUTPUT", "Stand features", "Height in metres; density and hardwood in percent."
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.stand_features import stand_features

        settings = Features(
            given.number("CELL_SIZE"),
            given.number("PERCENTILE"),
            given.number("VEGETATION_HEIGHT"),
            given.number("HARDWOOD_THRESHOLD"),
            given.integer("NIR_BAND"),
            given.integer("RED_BAND"),
        )
        return stand_features(
            given.points(),
            settings,
            cir=given.optional_raster("CIR"),
            output=given.output("OUTPUT"),
            execution=given.execution(),
        )
