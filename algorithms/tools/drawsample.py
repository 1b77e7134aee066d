from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...core.results import Result
from ...core.settings import SampleDesign
from ...core.text import tr
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..desktop.loading import SAMPLED_MAP
from ..parameters import execution
from ..parameters import factories as p


class DrawSample(Tool):
    """Draws random sample points on a map. After you have labelled them, 'Estimate area' gives the
    area of each class with a confidence interval.

    Each class is split into two strata: its edge, within 15 m of another class, and its interior.
    Edges get twice as many points per hectare. Each stratum gets at least 30 points, if the sample
    is large enough. The log says what error to expect.

    Label the points with the menu entry 'Label a sample', or write the true class's code in the
    field 'reference'. Write -1 if you cannot tell. Do not move or delete points.
    """

    title = tr("Draw a sample")
    section = Group.ACCURACY
    numbers = {"POINT_COUNT": tr("Number of points"), "STRATUM_COUNT": tr("Number of strata")}
    looks = {"OUTPUT": styles.sample}

    def inputs(self) -> list[p.Parameter]:
        return [
            p.any_layer(
                "MAP",
                tr("Map"),
                tr(
                    "A forest mask, a change raster, any raster of classes, or polygons. Polygons "
                    "are class 1, and the rest of the rectangle around them is class 0."
                ),
            ),
            p.integer(
                "SIZE",
                tr("Sample size (points)"),
                SampleDesign.size,
                tr("Four times as many points halve the error."),
                low=2,
            ),
            p.integer(
                "SEED",
                tr("Random seed (any whole number)"),
                SampleDesign.seed,
                tr("The same map, size and seed give the same points."),
            ),
            *execution.options(),
            p.vector_output(
                "OUTPUT",
                tr("Sample"),
                p.POINT,
                tr(
                    "The points in random order, with their stratum, its area, and an empty field "
                    "for the label."
                ),
            ),
        ]

    def delivered(self, given: Arguments, outputs: Mapping[str, Any]) -> None:
        """A temporary layer has no metadata in which the panel could find its map."""
        sample = given.context.temporaryLayerStore().mapLayer(outputs.get("OUTPUT") or "")
        if sample is not None and (sampled_map := given.snapshot.layers.get("MAP")):
            sample.setCustomProperty(SAMPLED_MAP, sampled_map.id)

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.sample import draw_sample

        return draw_sample(
            given.any_layer("MAP"),
            given.integer("SIZE"),
            given.integer("SEED"),
            output=given.output("OUTPUT"),
            execution=execution.read(given),
        )
