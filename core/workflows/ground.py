"""Classifying the ground of a survey."""

from __future__ import annotations

from dataclasses import replace

from ..results import Result
from ..settings import (
    Execution,
    Ground,
    PathLike,
    Points,
    PointsLike,
)
from ..stages.arguments import workflow
from ..stages.inputs.points.survey import READING_POINTS, read_survey
from ..stages.run import running
from ..stages.surfaces.classified_files import (
    WRITING_POINTS,
    as_one_layer,
    copy_targets,
    known_targets,
    write_classified,
)
from ..stages.surfaces.ground import CLASSIFYING_GROUND, ground_model


@workflow
def classify_ground(
    points: PointsLike,
    settings: Ground = Ground(),
    *,
    output: PathLike,
    execution: Execution | None = None,
) -> Result:
    """Copy the files into a folder, with ground as class 2. An extent or DTM is not used.

    Args:
        settings: `Ground`, the settings of the filter.
        output: The folder for the copies, which keep their names. It must not be that of the input.
        points, execution: Shared arguments, explained in `forestline.core.workflows`.

    Returns:
        A `Result` with these figures.
        GROUND_PERCENT: The percent of the returns that are ground.
        FILES: The paths of the copies, as a list of text.
        POINT_CLOUD: The path of the one copy, or of a .vpc of them all.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    points = Points.of(points)
    with running("classifyground", execution, others=known_targets(points, output)) as run:
        run.record(ground=settings)
        run.plan(READING_POINTS, CLASSIFYING_GROUND, WRITING_POINTS)
        survey = read_survey(
            run, replace(points, extent=None, dtm=None), needs_ground=False, needs_canopy=False
        )
        targets = copy_targets(survey, output)
        model = ground_model(run, survey, settings)
        run.figures["GROUND_PERCENT"] = write_classified(run, targets, survey, model)
        run.figures["FILES"] = [str(target) for target in targets]
        run.figures["POINT_CLOUD"] = str(as_one_layer(targets))
    return run.result
