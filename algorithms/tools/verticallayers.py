from __future__ import annotations

from ...core.results import Result
from ...core.settings import LEVELS, Layers
from ...core.text import tr
from ...core.trees.layers import LEGEND
from ..arguments import Arguments
from ..base import Group, Tool
from ..desktop import styles
from ..parameters import execution, points, rasters, surfaces
from ..parameters import factories as p


class VerticalLayers(Tool):
    """Tells how the vegetation's returns spread over a lower, a middle and an upper layer, by cell
    or by crown.

    The class tells which layers hold over 80 % of the returns. The first class that fits is taken:
    the upper layer alone, the upper and middle layers, or the upper and lower layers. If none fits,
    the returns are evenly spread. The number of layers is the smallest number that together hold
    over 80 %.

    Leaf-off surveys show the lower layers best.
    """

    title = tr("Vertical layers")
    section = Group.TREES
    looks = {
        "SEGMENT_LAYERS": styles.categories("lay_class", LEGEND),
        "OUTPUT": styles.classes,
        "LAYER_COUNT": styles.classes,
    }

    def inputs(self) -> list[p.Parameter]:
        return [
            points.files(),
            p.optional(rasters.mask(tr("Mask"), tr("Only returns in its cells count."))),
            p.optional(
                p.features(
                    "SEGMENTS",
                    tr("Crowns or stands"),
                    [p.POLYGON],
                    tr(
                        "Give polygons to get one result for each polygon, instead of for each "
                        "cell. They may overlap."
                    ),
                )
            ),
            p.choice(
                "LEVELS",
                tr("Levels"),
                LEVELS,
                Layers.levels,
                tr(
                    "'relative' takes thirds of each unit's top height. 'fixed' takes the three "
                    "heights."
                ),
            ),
            surfaces.cell_size(Layers.cell_size),
            *p.advanced(
                *(
                    p.number(
                        f"LEVEL_{number}",
                        tr("Layer {number} begins at (m)", number=number),
                        height,
                        tr("For fixed levels."),
                    )
                    for number, height in enumerate(Layers.heights, 1)
                ),
                p.integer(
                    "MIN_RETURNS",
                    tr("Least number of returns"),
                    Layers.min_returns,
                    tr("A unit with fewer is not classed."),
                    low=1,
                ),
            ),
            points.terrain("DTM"),
            *points.options(),
            *execution.options(),
            p.optional(
                p.raster_output(
                    "OUTPUT",
                    tr("Layer classes"),
                    tr(
                        "1 upper, 2 upper and middle, 3 upper and lower, 4 even, 5 only low "
                        "vegetation, 6 too few returns, 0 outside the mask or the polygons."
                    ),
                )
            ),
            p.optional(
                p.raster_output(
                    "SHARES",
                    tr("Layer shares"),
                    tr("Three bands: percent in the lower, middle and upper layer."),
                )
            ),
            p.on_request(
                p.raster_output("LAYER_COUNT", tr("Number of layers"), tr("From 0 to 3."))
            ),
            p.on_request(
                p.vector_output(
                    "SEGMENT_LAYERS",
                    tr("Layers by polygon"),
                    p.POLYGON,
                    tr(
                        "The polygons, with lay_class, layers, share_l1 to share_l3, top_height "
                        "and returns."
                    ),
                )
            ),
        ]

    def execute(self, given: Arguments) -> Result:
        from ...core.workflows.layers import vertical_layers

        settings = Layers(
            levels=given.choice("LEVELS"),
            heights=(given.number("LEVEL_1"), given.number("LEVEL_2"), given.number("LEVEL_3")),
            cell_size=given.number("CELL_SIZE"),
            min_returns=given.integer("MIN_RETURNS"),
        )
        return vertical_layers(
            points.read(given, "DTM"),
            settings,
            mask=given.optional_raster("MASK"),
            segments=given.optional_layer("SEGMENTS"),
            execution=execution.read(given),
            **given.outputs("OUTPUT", "SHARES", "LAYER_COUNT", "SEGMENT_LAYERS"),
        )
