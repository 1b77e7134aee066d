from __future__ import annotations

from ...core.inventory.metrics import METRICS
from ...core.results import Result
from ...core.settings import Metrics
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, points, references, surfaces
from ..parameters import factories as p


class CanopyMetrics(Tool):
    """Measures the area-based metrics of the canopy, for cells and for plots or stands.

    The metrics are height percentiles, shares of the returns, crown volume, understorey and
    regeneration. They are calculated in the same way for plots and for cells. The four metrics of
    first and single returns are left out if the points have no return numbers.

    Crown volume grows with the density of returns, so compare it only between surveys of the same
    density. Understorey and regeneration are empty where fewer than ten returns got through the
    canopy. These two have not been checked against field data.
    """

    title = tr("Canopy metrics")
    section = Group.STANDS
    looks = {"ZONE_METRICS": styles.stands, "OUTPUT": styles.heights}

    def inputs(self) -> list[p.Parameter]:
        return [
            points.files(),
            surfaces.cell_size(Metrics.cell_size),
            p.optional(
                p.features(
                    "ZONES",
                    tr("Plots or stands"),
                    [p.TABLE],
                    tr("Polygons, or plot centres, also as a CSV table. They may overlap."),
                )
            ),
            references.plot_radius(),
            *p.advanced(references.table_crs("ZONES_CRS")),
            points.terrain("DTM"),
            *points.options(),
            *execution.options(),
            p.optional(
                p.raster_output(
                    "OUTPUT", tr("Canopy metrics"), tr("Bands: {names}.", names=", ".join(METRICS))
                )
            ),
            p.on_request(
                p.vector_output(
                    "ZONE_METRICS",
                    tr("Metrics by plot or stand"),
                    p.ANY_GEOMETRY,
                    tr("Adds data_pct, and the same metrics as fields."),
                )
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.canopy_metrics import canopy_metrics

        return canopy_metrics(
            points.read(given, "DTM"),
            Metrics(cell_size=given.number("CELL_SIZE"), plot_radius=given.number("PLOT_RADIUS")),
            zones=given.optional_layer("ZONES"),
            zones_crs=given.crs("ZONES_CRS"),
            output=given.optional_output("OUTPUT"),
            zone_output=given.optional_output("ZONE_METRICS"),
            execution=execution.read(given),
        )
