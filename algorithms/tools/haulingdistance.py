from __future__ import annotations

from ...core.results import Result
from ...core.settings import Hauling
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, rasters
from ..parameters import factories as p


class HaulingDistance(Tool):
    """Finds the distance over the terrain to the nearest road.

    The route avoids slopes that are too steep, barriers, and land without data. These places get no
    distance (no data). Nor does land that cannot be reached within the longest distance.

    Use a terrain model that reaches beyond the forest, because roads outside the model are ignored.
    """

    title = tr("Hauling distance")
    section = Group.STANDS
    numbers = {
        "REACHED_HA": tr("Land with a distance (ha)"),
        "CLOSED_HA": tr("Too steep or barred (ha)"),
        "CUT_OFF_HA": tr("Drivable, but without a way to a road (ha)"),
    }
    looks = {"OUTPUT": styles.distances}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.raster(
                "DTM",
                tr("Terrain (DTM)"),
                tr("From 'Terrain model' or 'Base rasters', or your own."),
            ),
            p.features(
                "ROADS", tr("Roads"), [p.LINE, p.POLYGON], tr("Where timber can be loaded.")
            ),
            p.number(
                "MAX_SLOPE",
                tr("Steepest slope to drive on (%)"),
                Hauling.max_slope,
                tr("In any direction. 45 % is 24 degrees, and 100 % is 45."),
            ),
            p.optional(
                p.features(
                    "BARRIERS",
                    tr("Barriers"),
                    [p.LINE, p.POLYGON],
                    tr("Land that cannot be driven on, or lines that cannot be crossed."),
                )
            ),
            *p.advanced(
                p.number(
                    "MAX_DISTANCE",
                    tr("Longest distance (m)"),
                    Hauling.max_distance,
                    tr("A longer one takes more time and memory."),
                ),
                p.number(
                    "CELL_SIZE",
                    tr("Cell size (m)"),
                    Hauling.cell_size,
                    tr("It is rounded to the nearest multiple of the terrain model's cell size."),
                ),
            ),
            rasters.height_unit(),
            *execution.options(),
            p.raster_output("OUTPUT", tr("Hauling distance"), tr("Metres along the ground.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.hauling import hauling_distance

        settings = Hauling(
            max_slope=given.number("MAX_SLOPE"),
            max_distance=given.number("MAX_DISTANCE"),
            cell_size=given.number("CELL_SIZE"),
        )
        return hauling_distance(
            given.raster("DTM"),
            given.layer("ROADS"),
            settings,
            barriers=given.optional_layer("BARRIERS"),
            height_unit=rasters.read_height_unit(given),
            output=given.output("OUTPUT"),
            execution=execution.read(given),
        )
