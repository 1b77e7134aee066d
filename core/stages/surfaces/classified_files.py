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
from ...errors import file_error, some_of
from ...io.outputs import FILE, check_not_inputs, check_targets
from ...io.points import reader as point_reader
from ...io.points.files import find_point_files
from ...io.points.headers import PointFile
from ...io.points.index_writer import Entry, write_index
from ...io.points.side_files import side_files_of, side_name
from ...io.points.text.conversion import las_name
from ...io.points.writer import rewrite
from ...io.virtual_files import Readable
from ...settings import PathLike, Points
from ...text import tr
from ...tiling import arrayfile
from ...tiling.phases import Phase
from ..inputs.points.cloud import GroundModel
from ..inputs.points.survey import Survey
from ..inputs.points.tile_search import given_names, is_searched
from ..run import Run

WRITING_POINTS = Phase(tr("Writing"), cost=130)

_INDEX_NAME = "classified.vpc"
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
    corners: list[Array] = []

    def edit(records: Array) -> None:
        codes, usable = point_reader.classes(file.layout, records)
        points = point_reader.millimetres(file.layout, records, unit, vertical_unit)
        ground = _accepted(points, model) & usable & ~np.isin(codes, kept)
        codes[usable & (codes == classes.GROUND)] = classes.UNCLASSIFIED
        codes[ground] = classes.GROUND
        point_reader.set_classes(file.layout, records, codes)
        counts[:] += int(np.count_nonzero(ground)), len(ground)
        corners.extend(point_reader.corners(file.layout, records))

    # Written elsewhere first, so that a worker killed in mid-file leaves nothing beside the draft.
    partial = draft.parent.with_name(uuid.uuid4().hex)
    rewrite(file, partial, edit)
    os.replace(partial, draft)
    return {"counts": counts, "corners": np.reshape(corners, (-1, 3))}


def _targets(files: Sequence[Readable], folder: PathLike) -> list[Path]:
    names = Counter(las_name(file).lower() for file in files)
    for name, count in names.items():
        # Beside a.laz, a copy called a.copc.laz would be taken for its side file.
        if count > 1 or side_name(name) in names:
            raise file_error(
                name, tr("several input files have this name"), tr("Classify them folder by folder")
            )
    return [Path(folder) / las_name(file) for file in files]


def _index_beside(targets: Sequence[Path]) -> list[Path]:
    """One file is a layer as it is. Several need an index."""
    return [targets[0].with_name(_INDEX_NAME)] if len(targets) > 1 else []


def as_one_layer(targets: Sequence[Path]) -> Path:
    return (_index_beside(targets) or targets)[0]


def known_targets(points: Points, folder: PathLike) -> list[Path]:
    """Return the outputs that can be named, and so checked, before the run."""
    if is_searched(points):
        return []
    names = given_names(points)
    targets = _targets(find_point_files(names).files, folder)
    check_not_inputs(_index_beside(targets), map(Path, names))
    return targets + _index_beside(targets)


def copy_targets(survey: Survey, folder: PathLike) -> list[Path]:
    files = [file.path for file in survey.delivery.files]
    targets = _targets(files, folder)
    check_not_inputs(targets, (file for file in files if isinstance(file, Path)))
    check_targets((target, FILE) for target in targets + _index_beside(targets))
    return targets


def _warn_of_side_files(run: Run, targets: list[Path]) -> None:
    if stale := side_files_of(targets):
        run.warn(
            tr(
                "{folder} still holds {names} from before this run. QGIS draws such copies in "
                "place of the new files, so delete them to see the new classes.",
                folder=stale[0].parent,
                names=some_of([file.name for file in stale]),
            )
        )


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
    results = [arrayfile.load(folder / name) for name in calls]
    for index in _index_beside(targets):
        entries = [
            Entry(target.name, file, [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()])
            for target, file, result in zip(targets, delivery.files, results)
            if len(corners := result["corners"])
        ]
        write_index(run.outputs.draft(index, FILE), entries, delivery.crs)
    _warn_of_side_files(run, targets)
    if run.evidence.years:
        run.warn(
            tr(
                "The copies keep the returns of all years. Where years overlap, the older returns "
                "were classified by the newest ground. To compare years, classify each alone."
            )
        )
    ground, total = np.sum([result["counts"] for result in results], axis=0)
    run.info(tr("{ground:,} of {total:,} returns are ground.", ground=ground, total=total))
    return 100 * ground / total
