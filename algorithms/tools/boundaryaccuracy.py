from __future__ import annotations

from ...core.results import Result
from ...core.settings import Buffers
from .. import styles
from ..arguments import Arguments
from ..base import Group, Tool
from ..parameters import execution, references
from ..parameters import factories as p


class BoundaryAccuracy(Tool):
    """Measures how much of a reference's border a map finds, omits and adds, within two buffers.

    Either side may be polygons, lines or a raster of classes. A border that neighbours share counts
    once. Mapped borders more than 25 m beyond the extent of reference polygons are left out and
    counted.
    """

    title = "Boundary accuracy"
    section = Group.ACCURACY
    numbers = {
        **{
            f"{kind.upper()}_{end}": f"{kind} in the {buffer} buffer (%)"
            for end, buffer in (("NEAR", "narrow"), ("FAR", "wide"))
            for kind in ("Correct", "Omitted", "Committed")
        },
        "LENGTH": "Mapped border (m)",
        "REFERENCE_LENGTH": "Reference border (m)",
        "LEFT_OUT": "Border left out (m)",
    }
    looks = {"ERRORS": styles.errors}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.any_layer("INPUT", "Mapped borders", "Stands or forest."),
            p.any_layer("REFERENCE", "Reference", "The true borders, in any CRS."),
            p.number(
                "BUFFER_NEAR",
                "Narrow buffer (m)",
                Buffers.near,
                "A border this close counts as the same.",
            ),
            p.number(
                "BUFFER_FAR",
                "Wide buffer (m)",
                Buffers.far,
                "The second distance, also used for the errors layer.",
            ),
            references.assessed_area("Only borders in it are assessed."),
            *p.advanced(
                p.switch(
                    "INNER_ONLY",
                    "Only borders between polygons",
                    Buffers.inner_only,
                    "Leaves out the forest's outer edge, which two stand maps often share.",
                )
            ),
            *execution.options(),
            p.optional(
                p.vector_output(
                    "ERRORS",
                    "Border errors",
                    p.LINE,
                    "Lines whose error is 'omitted' or 'committed'.",
                )
            ),
            p.report_output("The shares and a map."),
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
