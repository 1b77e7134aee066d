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
    """Copy the files into a folder, with ground as class 2.

    Figures: GROUND_PERCENT, FILES, and POINT_CLOUD, which is the one copy or a .vpc of them all.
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
