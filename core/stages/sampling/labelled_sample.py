"""A labelled sample from any tool, placed on the map that it is to judge."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import file_error, some_of
from ...io.tables.numbers import MISSING
from ...io.tables.table import Table
from ...sampling.classes import Classes, with_classes
from ...sampling.estimators import Design
from ...sampling.fields import CANNOT_TELL, REFERENCE, STRATUM, STRATUM_HA, drawn_classes
from ...settings import LayerLike
from ...text import joined, tr, trn
from ..inputs.vectors.field_data import misplaced, read_field_data
from ..run import Run
from .class_map import NO_CLASS, ClassMap
from .given_strata import GivenStrata, check_proportions, is_filled, read_strata
from .sampled_land import SampledLand, sampled_land, whole_map


@dataclass(frozen=True)
class LabelledSample:
    """`labels` are class codes, CANNOT_TELL, or NaN where empty. `mapped` is the map's answer."""

    name: str
    x: Array
    y: Array
    mapped: Array
    labels: Array
    classes: Classes
    strata: GivenStrata
    is_stratified: bool
    land: SampledLand

    @property
    def labelled(self) -> Array:
        return np.isfinite(self.labels) & (self.labels != CANNOT_TELL) & ~self.land.lost


def read_sample(run: Run, source: LayerLike, crs: str, class_map: ClassMap) -> LabelledSample:
    data, frame = read_field_data(run, source, crs), class_map.frame
    table = data.table
    is_stratified = is_filled(table, STRATUM) or is_filled(table, STRATUM_HA)
    strata = read_strata(table) if is_stratified else None
    classes = class_map.classes
    if not classes.forest:  # The legends that name the forest are complete.
        classes = with_classes(classes, _drawn_from(strata))
    labels = _read_labels(table, classes)
    x, y = data.positions(run, frame.crs, frame.source)
    mapped = class_map.codes_at(run, x, y)
    on_map = (mapped != NO_CLASS) & frame.grid.contains(np.nan_to_num(x), np.nan_to_num(y))
    if not on_map.any():
        raise misplaced(data, frame.source)
    if strata:
        land = sampled_land(run, data.name, class_map, strata, (x, y), mapped, on_map)
    else:
        land = whole_map(class_map, on_map)
        strata = _one_stratum(run, data.name, class_map, land, mapped)
    sample = LabelledSample(data.name, x, y, mapped, labels, classes, strata, is_stratified, land)
    if not is_stratified and np.count_nonzero(sample.labelled & on_map) < 2:
        cause = tr("under two of its points on the map have a label")
        raise file_error(data.name, cause, tr("Label more points"))
    strata.require_labels(data.name, sample.labelled)
    _check_points(run, table, sample)
    return sample


def _drawn_from(strata: GivenStrata | None) -> set[int]:
    """Return the classes of the map that was sampled, which its revision may have lost."""
    if strata is None or not all(name.isdecimal() for name in strata.names):
        return set()
    drawn = drawn_classes(map(int, strata.names))
    return drawn if len(drawn) > 1 else set()  # Anybody may number two strata 1 and 2.


def _read_labels(table: Table, classes: Classes) -> Array:
    """A label is a class's code or its name."""
    field = table.require(REFERENCE)
    cells, labels = table.texts(field), table.numbers_among_words(field).copy()
    words = np.array([cell.strip().casefold() for cell in cells])
    named = {classes.name(code).casefold(): code for code in classes.legend}
    for name, code in (named | {"cannot tell": CANNOT_TELL}).items():
        labels[np.isnan(labels) & (words == name)] = code
    empty = np.isin(words, list(MISSING))
    wrong = np.flatnonzero(~empty & ~np.isin(labels, [*classes.labels, CANNOT_TELL]))
    if not len(wrong):
        return labels
    first = labels[wrong[0]]
    if first in classes.legend:
        cause = tr(
            "{code} ('{name}') in {place} is a class of the map, but no label",
            code=f"{first:.0f}",
            name=classes.name(int(first)),
            place=table.place(np.flatnonzero(labels == first)),
        )
    else:
        shown = (cells[row] if np.isnan(labels[row]) else f"{labels[row]:.15g}" for row in wrong)
        cause = tr(
            "these labels are not in the map's legend: {labels} ({place})",
            labels=some_of(sorted(set(shown))),
            place=table.place(wrong),
        )
    valid = joined(joined([str(code), classes.name(code)], " = ") for code in classes.labels)
    remedy = tr("Give 'reference' one of {labels}, or -1 for 'cannot tell'", labels=valid)
    raise file_error(table.source, cause, remedy)


def _one_stratum(
    run: Run, name: str, class_map: ClassMap, land: SampledLand, mapped: Array
) -> GivenStrata:
    run.warn(
        tr(
            "{name} has no strata, so it was taken as a simple random sample of the whole map. If "
            "it was drawn in another way, the figures are biased.",
            name=name,
        )
    )
    codes = list(land.counted)
    points = np.array([np.count_nonzero(mapped[land.inside] == code) for code in codes])
    names = [class_map.classes.name(code) for code in codes]
    check_proportions(run, name, names, points, np.array(list(land.counted.values())))
    design = Design(np.zeros(len(mapped), np.intp), np.array([land.hectares]))
    return GivenStrata([tr("Whole map")], design)


def _check_points(run: Run, table: Table, sample: LabelledSample) -> None:
    placed = np.flatnonzero(np.isfinite(sample.x))
    if len(outside := placed[(sample.land.lost | ~sample.land.inside)[placed]]):
        run.warn(
            trn(
                "{name}: {count} point lies outside the map or on no data, and its label was not "
                "used ({place}).",
                "{name}: {count} points lie outside the map or on no data, and their labels were "
                "not used ({place}).",
                len(outside),
                name=sample.name,
                place=table.place(outside),
            )
        )
    _, firsts = np.unique((sample.x + 1j * sample.y)[placed], return_index=True)
    if len(repeated := np.delete(placed, firsts)):
        run.warn(
            trn(
                "{name}: {count} point repeats the position of another ({place}). If it is a copy, "
                "delete it, since copies make the error look smaller.",
                "{name}: {count} points repeat the position of another ({place}). If they are "
                "copies, delete them, since copies make the error look smaller.",
                len(repeated),
                name=sample.name,
                place=table.place(repeated),
            )
        )
