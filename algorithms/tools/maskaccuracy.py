from __future__ import annotations

from ...core.accuracy.matrix import ACCURACIES, BUILDINGS
from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, rasters, references, report
from ..parameters import factories as p


class MaskAccuracy(Tool):
    """Compares a forest mask with a reference: the error matrix, overall, user's and producer's
    accuracy, and kappa.

    The reference may be a raster, polygons, or sample points in a layer or a CSV table with x and
    y. Sample points also give 95 % intervals. Whatever has no data on either side is left out and
    counted.

    Points with the fields 'stratum' and 'stratum_ha', as from 'Draw a sample', are weighed by the
    areas of their strata. Other points are taken as a simple random sample.

    If reference polygons have a class field, only the land inside them is compared. Without a class
    field, the polygons are taken as forest, and all other land as not forest.
    """

    title = tr("Mask accuracy")
    section = Group.ACCURACY
    numbers = {
        **ACCURACIES,
        **references.interval_ends(ACCURACIES),
        "BOTH_FOREST": tr("Forest in both"),
        "BOTH_OTHER": tr("Forest in neither"),
        "OMITTED": tr("Forest only in the reference"),
        "COMMITTED": tr("Forest only in the map"),
        "LEFT_OUT": tr("Left out"),
        **BUILDINGS,
        "OUTSIDE_CADASTRE_HA": tr("Forest outside the cadastre (ha)"),
    }
    texts = {"UNIT": tr("Unit of the matrix: ha or samples")}
    looks = {"ERRORS": styles.errors}

    def inputs(self) -> list[p.Parameter]:
        return [
            rasters.mask(tr("Forest mask"), tr("The map to check.")),
            p.any_layer(
                "REFERENCE", tr("Reference"), tr("A raster, polygons or sample points, in any CRS.")
            ),
            p.words(
                "FIELD",
                tr("Class field of the reference"),
                tr("Not needed if it is called 'forest'."),
            ),
            p.words(
                "FOREST_VALUES",
                tr("Values that mean forest"),
                tr(
                    "Separate the values with commas. If this is empty, every number except 0 "
                    "means forest, and so do yes and true."
                ),
            ),
            references.assessed_area(tr("Only this land is compared.")),
            *p.advanced(
                p.optional(
                    p.any_layer(
                        "BUILDINGS",
                        tr("Buildings"),
                        tr("Polygons or a mask, to count those that the forest covers."),
                    )
                ),
                p.optional(
                    p.features(
                        "CADASTRE",
                        tr("Forest of the cadastre"),
                        [p.POLYGON],
                        tr("To measure the mapped forest outside it."),
                    )
                ),
                references.table_crs(),
            ),
            *execution.options(),
            p.optional(
                p.vector_output(
                    "ERRORS",
                    tr("Mask errors"),
                    p.ANY_GEOMETRY,
                    tr("Polygons or samples whose error is 'omitted' or 'committed' forest."),
                )
            ),
            *report.outputs(tr("The matrix, the accuracies and a map.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.mask_accuracy import mask_accuracy

        return mask_accuracy(
            given.raster("MASK"),
            given.any_layer("REFERENCE"),
            field=given.text("FIELD"),
            forest_values=given.names("FOREST_VALUES"),
            crs=given.crs("CRS"),
            area=given.optional_layer("AREA"),
            buildings=given.optional_any_layer("BUILDINGS"),
            cadastre=given.optional_layer("CADASTRE"),
            execution=execution.read(given),
            **given.outputs("ERRORS", "REPORT"),
        )
