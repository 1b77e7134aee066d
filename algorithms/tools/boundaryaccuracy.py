from __future__ import annotations

from ...core.results import Result
from ...core.settings import Buffers
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, references, report
from ..parameters import factories as p


class BoundaryAccuracy(Tool):
    """Compares the borders of a map with those of a reference. It tells how much border was found,
    missed and added, within two buffer distances.

    Either side may be polygons, lines or a raster of classes. A border that neighbours share counts
    once. Mapped borders more than 25 m beyond the extent of reference polygons are left out and
    counted.
    """

    title = tr("Boundary accuracy")
    section = Group.ACCURACY
    numbers = {
        "CORRECT_NEAR": tr("Correct in the narrow buffer (%)"),
        "OMITTED_NEAR": tr("Omitted in the narrow buffer (%)"),
        "COMMITTED_NEAR": tr("Committed in the narrow buffer (%)"),
        "CORRECT_FAR": tr("Correct in the wide buffer (%)"),
        "OMITTED_FAR": tr("Omitted in the wide buffer (%)"),
        "COMMITTED_FAR": tr("Committed in the wide buffer (%)"),
        "LENGTH": tr("Mapped border (m)"),
        "REFERENCE_LENGTH": tr("Reference border (m)"),
        "LEFT_OUT": tr("Border left out (m)"),
    }
    looks = {"ERRORS": styles.errors}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.any_layer("INPUT", tr("Mapped borders"), tr("Stands or forest.")),
            p.any_layer("REFERENCE", tr("Reference"), tr("The true borders, in any CRS.")),
            p.number(
                "BUFFER_NEAR",
                tr("Narrow buffer (m)"),
                Buffers.near,
                tr("A border this close counts as the same."),
            ),
            p.number(
                "BUFFER_FAR",
                tr("Wide buffer (m)"),
                Buffers.far,
                tr("The second distance, also used for the errors layer."),
            ),
            references.assessed_area(tr("Only borders in it are assessed.")),
            *p.advanced(
                p.switch(
                    "INNER_ONLY",
                    tr("Only borders between polygons"),
                    Buffers.inner_only,
                    tr("Leaves out the forest's outer edge, which two stand maps often share."),
                )
            ),
            *execution.options(),
            p.optional(
                p.vector_output(
                    "ERRORS",
                    tr("Border errors"),
                    p.LINE,
                    tr("Lines whose error is 'omitted' or 'committed'."),
                )
            ),
            *report.outputs(tr("The shares and a map.")),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.boundary_accuracy import boundary_accuracy

        settings = Buffers(
            near=given.number("BUFFER_NEAR"),
            far=given.number("BUFFER_FAR"),
            inner_only=given.switch("INNER_ONLY"),
        )
        return boundary_accuracy(
            given.any_layer("INPUT"),
            given.any_layer("REFERENCE"),
            settings,
            area=given.optional_layer("AREA"),
            execution=execution.read(given),
            **given.outputs("ERRORS", "REPORT"),
        )
