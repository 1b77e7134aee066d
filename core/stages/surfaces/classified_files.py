"""Copies of a survey's files, with the ground as class 2."""

from __future__ import annotations

import os
import uuid
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ... import classes
from ...arrays import Array, Columns, run_starts
from ...errors import file_error
from ...io.outputs import FILE, check_not_inputs, check_targets
from ...io.points import reader as point_reader
from ...io.points.files import find_point_files
from ...io.points.headers import PointFile
from ...io.points.writer import rewrite
from ...io.stand_ins import Readable
from ...settings import PathLike, Points
from ...text import tr
from ...tiling import arrayfile
from ...tiling.phases import Phase
from ..inputs.cloud import GroundModel
from ..inputs.survey import Survey
from ..inputs.tile_search import is_searched
from ..run import Run

WRITING_POINTS = Phase(tr("Writing"), cost=130)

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
    file: PointFile,
    vertical_unit: float,
    draft: Path,
    unit: float,
    model: GroundModel,
    kept: tuple[int, ...],
) -> Columns:
    counts = np.zeros(2, np.int64)

    def edit(records: Array) -> None:
        codes, usable = point_reader.classes(file.layout, records)
        points = point_reader.millimetres(file.layout, records, unit, vertical_unit)
        ground = _accepted(points, model) & usable & ~np.isin(codes, kept)
        codes[usable & (codes == classes.GROUND)] = classes.UNCLASSIFIED
        codes[ground] = classes.GROUND
        point_reader.set_classes(file.layout, records, codes)
        counts[:] += int(np.count_nonzero(ground)), len(ground)

    # Written elsewhere first, so that a worker killed in mid-file leaves nothing beside the draft.
    partial = draft.parent.with_name(uuid.uuid4().hex)
    rewrite(file, partial, edit)
    os.replace(partial, draft)
    return {"counts": counts}


def _targets(files: Sequence[Readable], folder: PathLike) -> list[Path]:
    for name, count in Counter(file.name.lower() for file in files).items():
        if count > 1:
            raise file_error(
                name, tr("several input files have this name"), tr("Classify them folder by folder")
            )
    return [Path(folder) / file.name for file in files]


def known_targets(points: Points, folder: PathLike) -> list[Path]:
    """Return the copies that can be named, and so checked, before the run."""
    return [] if is_searched(points) else _targets(find_point_files(points.names).files, folder)


def copy_targets(survey: Survey, folder: PathLike) -> list[Path]:
    files = [file.path for file in survey.delivery.files]
    targets = _targets(files, folder)
    check_not_inputs(targets, (file for file in files if isinstance(file, Path)))
    check_targets((target, FILE) for target in targets)
    return targets


def write_classified(run: Run, targets: list[Path], survey: Survey, model: GroundModel) -> float:
    """Return the ground's percentage of the returns."""
    run.discard(survey.cloud.spool.folder)
    run.phase(WRITING_POINTS)
    delivery = survey.delivery
    drafts = [run.outputs.draft(target, FILE) for target in targets]
    files = zip(delivery.files, delivery.vertical_units, drafts)
    kept = (*classes.KEPT, *delivery.ignored_classes)
    calls = {str(number): call for number, call in enumerate(files)}
    folder = run.jobs(
        _classify_file, calls, delivery.crs.unit, model, kept, cost=WRITING_POINTS.cost
    )
    ground, total = np.sum([arrayfile.load(folder / name)["counts"] for name in calls], axis=0)
    run.info(tr("{ground:,} of {total:,} returns are ground.", ground=ground, total=total))
    return 100 * ground / total
