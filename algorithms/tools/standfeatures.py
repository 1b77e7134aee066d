from __future__ import annotations

from ...core.results import Result
from ...core.settings import Features
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, points, surfaces
from ..parameters import factories as p


class StandFeatures(Tool):
    """Makes the bands from which stands are found: height percentile, density and hardwood share.

    Height and density are taken on cells twice the output's size and resampled bilinearly (Leppänen
    et al. 2008). The hardwood share comes from a colour-infrared image, or else from the points'
    near-infrared. Without either, that band is left out.
    """

    title = tr("Stand features")
    section = Group.STANDS
    looks = {"OUTPUT": styles.heights}

    def inputs(self) -> list[p.Parameter]:
        return [
            points.files(),
            p.optional(
                p.raster(
                    "CIR",
                    tr("Colour-infrared image"),
                    tr("A leaf-on image with near-infrared and red."),
                )
            ),
            surfaces.cell_size(Features.cell_size),
            *p.advanced(
                p.number(
                    "PERCENTILE",
                    tr("Height percentile (%)"),
                    Features.percentile,
                    tr("Of all returns in a cell."),
                    high=100,
                ),
                p.number(
                    "VEGETATION_HEIGHT",
                    tr("Vegetation begins at (m)"),
                    Features.vegetation_height,
                    tr("The density is the share of returns from this height up."),
                ),
                p.number(
                    "HARDWOOD_THRESHOLD",
                    tr("Hardwood threshold (near-infrared less red)"),
                    Features.hardwood_threshold,
                    tr(
                        "With 0, the threshold is found automatically, which assumes that both "
                        "conifers and broadleaves grow here. Set a value if only one of them "
                        "does."
                    ),
                ),
                p.integer(
                    "NIR_BAND",
                    tr("Near-infrared band"),
                    Features.near_infrared_band,
                    tr("In the image."),
                    low=1,
                ),
                p.integer(
                    "RED_BAND", tr("Red band"), Features.red_band, tr("In the image."), low=1
                ),
            ),
            points.terrain("DTM"),
            *points.options(),
            *execution.options(),
            p.raster_output(
                "OUTPUT",
                tr("Stand features"),
                tr("Height in metres; density and hardwood in percent."),
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.stand_features import stand_features

        settings = Features(
            cell_size=given.number("CELL_SIZE"),
            percentile=given.number("PERCENTILE"),
            vegetation_height=given.number("VEGETATION_HEIGHT"),
            hardwood_threshold=given.number("HARDWOOD_THRESHOLD"),
            near_infrared_band=given.integer("NIR_BAND"),
            red_band=given.integer("RED_BAND"),
        )
        return stand_features(
            points.read(given, "DTM"),
            settings,
            cir=given.optional_raster("CIR"),
            output=given.output("OUTPUT"),
            execution=execution.read(given),
        )
