from __future__ import annotations

from typing import Any

import qgis.core

from ...core.results import Result
from ...core.settings import Ground
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..locale import shown
from ..parameters import execution, points
from ..parameters import factories as p

_POINT_CLOUD = tr("The classified points as one layer: the file, or a .vpc of all the files")


class ClassifyGround(Tool):
    """Marks the ground returns as class 2, with the simple morphological filter (Pingel et al.
    2013). Under vegetation, robust interpolation (Kraus and Pfeifer 1998) refines it. The roofs
    of halls up to 150 m across are left out.

    The copies keep their file names, the order of their points, their CRS and every other
    attribute. Returns that were class 2 but are not ground become class 1. Classes 6 to 12, those
    from 17 up, and ignored ones stay as they are.

    The other point tools do this by themselves where a survey has no ground.
    """

    title = tr("Classify ground")
    section = Group.POINT_CLOUD
    numbers = {"GROUND_PERCENT": tr("Ground returns (%)")}
    file_lists = {"FILES": tr("The classified files, for the next step of a model")}

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        file_output = qgis.core.QgsProcessingOutputFile
        kind = getattr(qgis.core, "QgsProcessingOutputPointCloudLayer", file_output)
        self.addOutput(kind("POINT_CLOUD", shown(_POINT_CLOUD)))

    @property
    def figures(self) -> dict[str, str]:
        return super().figures | {"POINT_CLOUD": _POINT_CLOUD}

    def inputs(self) -> list[p.Parameter]:
        return [
            points.files(),
            *p.advanced(
                p.number(
                    "CELL_SIZE",
                    tr("Cell size (m)"),
                    Ground.cell_size,
                    tr("The filter works on each cell's lowest return."),
                ),
                p.number(
                    "SLOPE",
                    tr("Slope (rise over run)"),
                    Ground.slope,
                    tr(
                        "A higher value keeps more of sharp ridges as ground, but also takes more "
                        "low objects for ground."
                    ),
                ),
                p.number(
                    "WINDOW",
                    tr("Largest object radius (m)"),
                    Ground.window,
                    tr(
                        "Raise it if a building without a flat roof is more than twice as wide as "
                        "this value."
                    ),
                ),
                p.number(
                    "THRESHOLD",
                    tr("Height threshold (m)"),
                    Ground.threshold,
                    tr("How far ground may lie from the provisional terrain."),
                ),
                p.number(
                    "SCALER",
                    tr("Threshold added per unit of slope (m)"),
                    Ground.scaler,
                    tr("Widens the threshold on steep terrain."),
                ),
            ),
            *points.options(with_extent=False, with_canopy=False),
            *execution.options(),
            p.folder_output(
                "OUTPUT", tr("Classified files"), tr("A folder other than that of the input.")
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.ground import classify_ground

        settings = Ground(
            cell_size=given.number("CELL_SIZE"),
            slope=given.number("SLOPE"),
            window=given.number("WINDOW"),
            threshold=given.number("THRESHOLD"),
            scaler=given.number("SCALER"),
        )
        return classify_ground(
            points.read(given),
            settings,
            output=given.output("OUTPUT"),
            execution=execution.read(given),
        )
