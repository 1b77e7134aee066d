"""The bands from which stands can be made."""

from __future__ import annotations

from ..io.rasters.writer import Bands
from ..results import Result
from ..settings import Execution, Features, PathLike, Points, PointsLike
from ..stages.arguments import workflow
from ..stages.inputs.points.survey import READING_POINTS, read_survey
from ..stages.run import WRITING, running
from ..stages.stands.features import FEATURES, structure_bands
from ..stages.stands.hardwood import PointColours, hardwood_band, read_image_colours
from ..stages.surfaces.normalised import NORMALISING, normalise
from ..text import tr


@workflow
def stand_features(
    points: PointsLike,
    settings: Features = Features(),
    *,
    output: PathLike,
    cir: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Write height percentile, density and, where there is near-infrared, the hardwood share.

    Args:
        settings: `Features`, with the cell size and how each band is made.
        output: Output: a raster with the height in metres, and the other bands in percent.
        cir: A leaf-on image with near-infrared and red. Without it, the points' colours are used.
        points, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` without figures.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    points = Points.of(points)
    with running("standfeatures", execution, rasters=[output], features=settings, cir=cir) as run:
        run.plan(READING_POINTS, *NORMALISING, FEATURES, WRITING)
        survey = read_survey(run, points, colours=not cir)
        frame = survey.frame(run, settings.cell_size, quiet=True)
        cloud, _ = normalise(run, survey)
        bands = structure_bands(run, frame, cloud, settings)
        if cir:
            image = read_image_colours(run, frame, cir, settings)
            bands |= hardwood_band(run, frame, image, settings.hardwood_threshold)
        elif survey.has_colours:
            colours = PointColours(cloud, settings.vegetation_height)
            bands |= hardwood_band(run, frame, colours, settings.hardwood_threshold)
        else:
            run.info(
                tr(
                    "Neither an image nor all the points have near-infrared, so there is no "
                    "hardwood band."
                )
            )
        run.phase(WRITING)
        run.write_raster(output, frame, Bands(list(bands)), *bands.values())
    return run.result
