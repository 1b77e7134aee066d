from __future__ import annotations

from ...core.results import Result
from ...core.settings import HEIGHT_UNITS
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, rasters, references, report
from ..parameters import factories as p


class TerrainAccuracy(Tool):
    """Compares a terrain model with check points or with a second model, in all and by zone.

    It gives the mean, standard deviation and RMSE of the differences (terrain minus reference). It
    also tests whether the two differ systematically, with the paired t-test or Wilcoxon's test. A
    Shapiro-Wilk test decides which of them is used (Sačkov and Kardoš 2014).
    """

    title = tr("Terrain accuracy")
    section = Group.ACCURACY
    numbers = {
        "MEAN": tr("Mean difference (m)"),
        "MEAN_LOW": tr("Mean: low end of the interval"),
        "MEAN_HIGH": tr("Mean: high end of the interval"),
        "STD": tr("Standard deviation (m)"),
        "RMSE": tr("RMSE (m)"),
        "COUNT": tr("Points or cells compared"),
        "LEFT_OUT": tr("Points or cells left out"),
        "SHAPIRO_P": tr("p of the Shapiro-Wilk test"),
        "P_VALUE": tr("p of the paired test"),
    }
    texts = {
        "TEST": tr("The paired test that was used"),
        "BY_ZONE": tr("The figures by zone (JSON)"),
    }
    looks = {
        "ERRORS": styles.graded(
            "difference",
            [
                (-1e4, -0.25, tr("Over 0.25 m lower"), "#3b86c4"),
                (-0.25, 0.25, tr("Within 0.25 m"), "#b9c4b9"),
                (0.25, 1e4, tr("Over 0.25 m higher"), "#d9542b"),
            ],
        )
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            p.raster(
                "DTM",
                tr("Terrain (DTM)"),
                tr("The model to check. It is read bilinearly at check points."),
            ),
            p.any_layer(
                "REFERENCE",
                tr("Reference"),
                tr("Points, a CSV table with x, y and z, or another terrain model."),
            ),
            p.words(
                "FIELD",
                tr("Height field"),
                tr("Not needed if it is called z or elevation, or if the points are 3D."),
            ),
            p.optional(
                p.any_layer("ZONES", tr("Zones"), tr("Polygons, or a mask such as the forest's."))
            ),
            p.words(
                "ZONE_FIELD",
                tr("Zone field"),
                tr(
                    "The field that names the zones. If you give no zones, choose a field of the "
                    "check points."
                ),
            ),
            *p.advanced(
                references.table_crs(),
                p.choice(
                    "HEIGHT_UNIT",
                    tr("Unit of the reference's heights"),
                    HEIGHT_UNITS,
                    "auto",
                    tr("'auto' is metres, or what the data states."),
                ),
                p.choice(
                    "DTM_UNIT",
                    tr("Unit of the DTM's heights"),
                    HEIGHT_UNITS,
                    "auto",
                    tr("'auto' is metres, or what the raster states."),
                ),
            ),
            *execution.options(),
            p.optional(
                p.vector_output(
                    "ERRORS",
                    tr("Terrain errors"),
                    p.POINT,
                    tr("The check points, or a sample of cells, with difference and zone."),
                )
            ),
            p.on_request(
                p.raster_output(
                    "DIFFERENCE",
                    tr("Terrain less reference"),
                    tr("In metres, if the reference is a raster."),
                )
            ),
            *report.outputs(tr("The figures by zone, a histogram and a map.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.terrain_accuracy import terrain_accuracy

        return terrain_accuracy(
            given.raster("DTM"),
            given.any_layer("REFERENCE"),
            field=given.text("FIELD"),
            zones=given.optional_any_layer("ZONES"),
            zone_field=given.text("ZONE_FIELD"),
            dtm_unit=given.choice("DTM_UNIT"),
            crs=given.crs("CRS"),
            height_unit=rasters.read_height_unit(given),
            execution=execution.read(given),
            **given.outputs("ERRORS", "DIFFERENCE", "REPORT"),
        )
