"""Classifying the ground of a survey."""

from __future__ import annotations

import os
import uuid
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Array, Columns, run_starts
from ..errors import file_error
from ..io import point_reader
from ..io.outputs import FILE
from ..io.point_files import find_point_files
from ..io.point_headers import PointFile
from ..io.point_writer import rewrite
from ..results import Result
from ..settings import Execution, Ground, PathLike, Points
from ..stages.inputs.cloud import GroundModel
from ..stages.inputs.survey import read_survey
from ..stages.run import WRITING, running
from ..stages.surfaces.ground import ground_model
from ..tiling import arrayfile

KEPT_CLASSES = (6, 9, 17)  # Buildings, water and bridges.
_GROUP_BITS = 19  # Squares of 524 m.


def _accepted(points: Columns, model: GroundModel) -> Array:
    """Test square by square, since a batch of points may be scattered over a province."""
    squares = ((points["y"] >> _GROUP_BITS) << 32) + (points["x"] >> _GROUP_BITS)
    order = np.argsort(squares, kind="stable")
    found = np.zeros(len(order), bool)
    for rows in np.split(order, run_starts(squares[order])[1:]):
        found[rows] = model.accepts(*(points[axis][rows] / 1000 for axis in "xyz"))
    return found


def _classify_file(
    file: PointFile, vertical_unit: float, draft: Path, unit: float, model: GroundModel
) -> Columns:
    counts = np.zeros(2, np.int64)

    def edit(records: Array) -> None:
        codes, usable = point_reader.classes(file.layout, records)
        points = point_reader.millimetres(file.layout, records, unit, vertical_unit)
        ground = _accepted(points, model) & usable & ~np.isin(codes, KEPT_CLASSES)
        codes[usable & (codes == 2)], codes[ground] = 1, 2
        point_reader.set_classes(file.layout, records, codes)
        counts[:] += np.count_nonzero(ground), len(ground)

    # Written elsewhere first, so that a worker killed in mid-file leaves nothing beside the draft.
    partial = draft.parent.with_name(uuid.uuid4().hex)
    rewrite(file, partial, edit)
    os.replace(partial, draft)
    return {"counts": counts}


def classify_ground(
    points: Points,
    settings: Ground = Ground(),
    *,
    output: PathLike,
    execution: Execution | None = None,
) -> Result:
    """Copy the files into a folder, with ground as class 2. Figures: GROUND_PERCENT, FILES."""
    paths = find_point_files(points.names)
    for name, count in Counter(path.name.lower() for path in paths).items():
        if count > 1:
            raise file_error(
                name, "several input files have this name", "Classify them folder by folder"
            )
    targets = [Path(output) / path.name for path in paths]
    with running("classifyground", execution, others=targets, ground=settings) as run:
        survey = read_survey(run, replace(points, extent=None))
        model = ground_model(run, survey, settings)
        run.discard(survey.cloud.spool.folder)
        run.phase(WRITING)
        delivery = survey.delivery
        drafts = [run.outputs.draft(target, FILE) for target in targets]
        calls = {
            str(n): call
            for n, call in enumerate(zip(delivery.files, delivery.vertical_units, drafts))
        }
        folder = run.jobs(_classify_file, calls, delivery.crs.unit, model)
        ground, total = sum(arrayfile.load(folder / name)["counts"] for name in calls)  # type: ignore[misc]
        run.figures["GROUND_PERCENT"] = 100 * ground / total
        run.figures["FILES"] = [str(target) for target in targets]
        run.info(f"{ground:,} of {total:,} returns are ground.")
    return run.result
