from __future__ import annotations

from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..parameters import execution, references, report
from ..parameters import factories as p

_FOREST = {"FOREST_HA": tr("Estimated forest (ha)")}


class EstimateArea(Tool):
    """Estimates the area of each class of a map from a labelled sample, with its standard error and
    95 % interval, and gives the map's accuracies.

    Draw the points with 'Draw a sample', and label them first. The map may be a revision of the one
    that they were drawn from. The report has a sentence that you can quote.

    The interval covers only the sampling error. It does not cover wrong labels. For a change map,
    the forest area is that of the later date.
    """

    title = tr("Estimate area")
    section = Group.ACCURACY
    numbers = {
        **_FOREST,
        "FOREST_HA_SE": tr("Standard error of the estimated forest (ha)"),
        **references.interval_ends(_FOREST),
        "COUNTED_HA": tr("Forest counted on the map (ha)"),
        "OVERALL": tr("Overall accuracy (%)"),
        "OVERALL_SE": tr("Standard error of the overall accuracy (%)"),
        "LABELLED": tr("Labelled points"),
        "UNLABELLED": tr("Points without a usable label"),
        "POINTS_TO_HALVE": tr("More points that would halve the error"),
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            p.any_layer(
                "MAP", tr("Map"), tr("The map that the sample was drawn from, or a revision of it.")
            ),
            p.features(
                "SAMPLE",
                tr("Labelled sample"),
                [p.TABLE],
                tr("Points, or a table with x and y, with stratum, stratum_ha and reference."),
            ),
            p.optional(
                p.features(
                    "ZONES",
                    tr("Zones"),
                    [p.POLYGON],
                    tr("Municipalities or districts that each get an estimate of their own."),
                )
            ),
            *p.advanced(
                p.optional(
                    p.field(
                        "ZONE_FIELD",
                        tr("Zone field"),
                        "ZONES",
                        tr("It names the zones. Polygons with the same name form one zone."),
                    )
                ),
                references.table_crs(),
            ),
            *execution.options(),
            p.vector_output(
                "OUTPUT",
                tr("Estimated areas"),
                p.TABLE,
                tr(
                    "A row for each zone and class: counted_ha, area_ha, se_ha, low_ha, high_ha, "
                    "and the accuracies. The rows without a zone are those of the whole map."
                ),
            ),
            *report.outputs(tr("The sentence to quote, the areas, the matrix and the design.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.area_estimate import estimate_area

        return estimate_area(
            given.any_layer("MAP"),
            given.layer("SAMPLE"),
            zones=given.optional_layer("ZONES"),
            zone_field=given.text("ZONE_FIELD"),
            crs=given.crs("CRS"),
            output=given.output("OUTPUT"),
            execution=execution.read(given),
            **given.outputs("REPORT"),
        )
