from __future__ import annotations

from ...core.results import Result
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, forest, rasters, surfaces
from ..parameters import factories as p


class VegetationMask(Tool):
    """Marks vegetation, and leaves out roofs and power lines.

    Vegetation is where the echo ratio is under the threshold. An opening and a closing of 3 m then
    remove roof edges and wires.

    From canopy heights alone, roofs are guessed from their shape, and with a terrain model bare
    rock is left out. All else is vegetation. Give the found buildings to 'Generalise'.
    """

    title = tr("Vegetation mask")
    section = Group.CRITERIA
    looks = {"OUTPUT": styles.classes, "OUTPUT_BUILDINGS": styles.classes}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.optional(rasters.echo_ratio()),
            p.optional(
                p.raster(
                    "NDSM",
                    tr("Canopy heights (nDSM)"),
                    tr(
                        "With an echo ratio, bare ground between crowns is left out. Without one, "
                        "roofs are guessed from their shape."
                    ),
                )
            ),
            p.helped(rasters.dtm(), tr("Without an echo ratio, it tells bare rock from crowns.")),
            rasters.buildings(),
            forest.threshold(),
            surfaces.find_buildings(),
            p.added(rasters.height_unit()),
            rasters.no_data_is_open(),
            p.helped(
                forest.crown_edge(),
                tr(
                    "As in 'Minimum height'. With canopy heights, 'pulses' also keeps closed "
                    "stands of bare trees, in which few pulses meet a branch."
                ),
            ),
            *execution.options(),
            p.raster_output("OUTPUT", tr("Vegetation"), tr("1 vegetation, 0 other, 255 no data.")),
            # The name BUILDINGS is the input's.
            p.on_request(
                p.raster_output(
                    "OUTPUT_BUILDINGS",
                    tr("Found buildings"),
                    tr("The given or guessed buildings: 1 building, 0 other, 255 no data."),
                )
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.criteria import vegetation_mask

        return vegetation_mask(
            given.optional_raster("ECHO_RATIO"),
            forest.read_vegetation(given),
            ndsm=given.optional_raster("NDSM"),
            buildings=given.optional_raster("BUILDINGS"),
            output=given.output("OUTPUT"),
            execution=execution.read(given),
            crown_edge=given.choice("CROWN_EDGE"),
            height_unit=rasters.read_height_unit(given),
            no_data_is_open=rasters.read_no_data_is_open(given),
            dtm=given.optional_raster("DTM"),
            find_buildings=given.switch("FIND_BUILDINGS"),
            output_buildings=given.optional_output("OUTPUT_BUILDINGS"),
        )
