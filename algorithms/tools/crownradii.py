from __future__ import annotations

from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, rasters, trees
from ..parameters import factories as p


class CrownRadii(Tool):
    """Gives each tree a crown radius: measured from its cells, or a + b x height + c x elevation.

    The model 'local' is fitted on free-standing trees, which have no other top within 8 m. If there
    are fewer than 30 of them, or the fit is implausible, the crowns are measured instead. Measuring
    needs canopy heights or crown cells. Without either, the Austrian inventory's function is used.
    The log says when the model was changed. Radii stay between 0.5 and 10 m.
    """

    title = tr("Crown radii")
    section = Group.TREES
    numbers = {
        "A": tr("Constant a (m)"),
        "B": tr("Factor b of height"),
        "C": tr("Factor c of elevation"),
        "SAMPLES": tr("Sample trees"),
        "CROWN_AREA_PERCENT": tr("Modelled crown area (% of the crown cells)"),
    }
    texts = {"MODEL_USED": tr("The model that was used")}
    looks = {"OUTPUT": styles.trees}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.features(
                "TREES",
                tr("Trees"),
                [p.POINT],
                tr("Points with a field 'height', from 'Tree tops'."),
            ),
            p.optional(
                p.raster(
                    "NDSM",
                    tr("Canopy heights (nDSM)"),
                    tr("Shows the crowns to measure, and fills in missing heights."),
                )
            ),
            rasters.dtm(),
            p.optional(rasters.mask(tr("Crown cells"), tr("Only its cells count as crown."))),
            trees.crown_model(),
            *p.advanced(
                p.number(
                    "MIN_HEIGHT",
                    tr("Minimum height of a crown cell (m)"),
                    None,
                    tr("Empty means 2 m, or every cell of the mask if there is one."),
                )
            ),
            *trees.crown_options(),
            rasters.height_unit(),
            rasters.no_data_is_open(),
            *execution.options(),
            p.vector_output(
                "OUTPUT",
                tr("Trees with radii"),
                p.POINT,
                tr("The trees, with radius in metres added."),
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.trees import crown_radii

        return crown_radii(
            given.layer("TREES"),
            trees.read_crown_model(given),
            ndsm=given.optional_raster("NDSM"),
            dtm=given.optional_raster("DTM"),
            mask=given.optional_raster("MASK"),
            min_height=given.optional_number("MIN_HEIGHT"),
            output=given.output("OUTPUT"),
            height_unit=rasters.read_height_unit(given),
            no_data_is_open=rasters.read_no_data_is_open(given),
            execution=execution.read(given),
        )
