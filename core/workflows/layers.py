"""Vertical layers, by cell or by crown."""

from __future__ import annotations

from typing import Any

from ..errors import ForestlineError
from ..results import Result
from ..settings import Execution, LayerLike, Layers, PathLike, Points, PointsLike
from ..stages.arguments import workflow
from ..stages.inputs.points.survey import READING_POINTS, read_survey
from ..stages.inputs.rasters.reading import RasterInputs
from ..stages.inputs.vectors.reading import open_layer
from ..stages.run import WRITING, running
from ..stages.surfaces.normalised import NORMALISING, normalise
from ..stages.trees.layers import LAYERS, MaskedCloud, layers_by_cell, write_layers
from ..stages.trees.segment_layers import FIELDS, layers_by_segment
from ..text import tr


@workflow
def vertical_layers(
    points: PointsLike,
    settings: Layers = Layers(),
    *,
    output: PathLike | None = None,
    shares: PathLike | None = None,
    layer_count: PathLike | None = None,
    segment_layers: PathLike | None = None,
    mask: PathLike | None = None,
    segments: LayerLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Class the layering of each cell or, with `segments`, of each of those polygons.

    Args:
        settings: `Layers`, with the levels and the cell size.
        output: Output: a raster of 1 upper layer, 2 upper and middle, 3 upper and lower, 4 even, 5
            only low vegetation, 6 too few returns, and 0 outside the mask or the polygons.
        shares: Output: three bands with the percent of returns in the lower, middle and upper
            layer.
        layer_count: Output: a raster of the number of layers, from 0 to 3.
        segment_layers: Output: the segments, with their class and shares.
        mask: A mask. Only returns in its cells count.
        segments: Polygons of crowns or stands. They may overlap.
        points, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` without figures.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists, and if
            `segment_layers` is given without `segments`.
    """
    points = Points.of(points)
    if segment_layers and not segments:
        raise ForestlineError(
            tr("Layers by segment need SEGMENTS. Choose crowns, or skip that output.")
        )
    given: dict[str, Any] = {"layers": settings, "mask": mask, "segments": segments}
    rasters, vectors = [output, shares, layer_count], [segment_layers]
    with running("verticallayers", execution, rasters=rasters, vectors=vectors, **given) as run:
        run.plan(READING_POINTS, *NORMALISING, LAYERS, WRITING)
        file = open_layer(run, segments) if segments else None
        survey = read_survey(run, points)
        cloud, terrain_frame = normalise(run, survey)
        run.phase(LAYERS)
        inside = RasterInputs(run, terrain_frame).mask(mask) if mask else None
        returns = MaskedCloud(cloud, inside)
        if file is None:
            layers = layers_by_cell(run, survey, returns, settings)
        else:
            layers, columns = layers_by_segment(run, survey, returns, file, settings)
            run.extend_layer(segment_layers, file, FIELDS, columns)
        run.phase(WRITING)
        write_layers(run, layers, classes=output, shares=shares, layer_count=layer_count)
    return run.result
