"""Detected tops paired with surveyed trees. Both are rows of x, y and height."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...accuracy import matching
from ...accuracy.matching import HEIGHT, XY
from ...accuracy.matrix import percent, wilson
from ...arrays import Array, concatenate
from ...errors import file_error
from ...io.vectors.writer import POINTS, Batch, point_wkb
from ...progress import awaited
from ...settings import MAX_HEIGHT, LayerLike, PathLike, Stems
from ...stands.regression import correlation
from ...text import tr, trn
from ...tiling.phases import Phase
from ..frame import Frame
from ..inputs.vectors.field_data import FieldData, misplaced
from ..inputs.vectors.frames import loose_frame
from ..inputs.vectors.reading import open_points
from ..run import Run
from .references import area_shapes, within_area

READING_TREES = Phase(tr("Reading trees"), cost=4)
MATCHING = Phase(tr("Matching"), cost=6)

FAR = 50.0  # Metres from the extent of the tops.
_HEIGHT_FIELDS = ("height", "height_m", "h", "tree_height", "hoehe", "höhe", "hauteur")
_FEWEST_PLOTS = 3  # For a correlation.


@dataclass(frozen=True)
class Tops:
    frame: Frame
    rows: Array


@dataclass(frozen=True)
class StemCounts:
    """Surveyed and detected stems by plot."""

    surveyed: Array
    detected: Array
    per_hectare: bool

    @property
    def figures(self) -> dict[str, Any]:
        agreement = correlation(self.surveyed, self.detected)
        return {"STEM_R": agreement, "PLOT_COUNT": len(self.surveyed)}


@dataclass(frozen=True)
class Matches:
    """`matched` holds surveyed trees, and `top_heights` the heights of their tops."""

    matched: Array
    top_heights: Array
    omitted: Array
    committed: Array
    left_out: int
    by_plot: StemCounts | None

    @property
    def height_errors(self) -> Array:
        return self.top_heights - self.matched[:, HEIGHT]

    @property
    def figures(self) -> dict[str, Any]:
        matched = len(self.matched)
        detected, surveyed = matched + len(self.committed), matched + len(self.omitted)
        errors = self.height_errors[np.isfinite(self.height_errors)]
        figures = {
            "MATCHED": matched,
            "DETECTED": detected,
            "SURVEYED": surveyed,
            "LEFT_OUT": self.left_out,
            "F1": 2 * matched / (detected + surveyed),
            "HEIGHT_BIAS": errors.mean() if len(errors) else None,
            "HEIGHT_RMSE": np.sqrt(np.mean(errors**2)) if len(errors) else None,
        }
        for name, whole in (("RECALL", surveyed), ("PRECISION", detected)):
            low, high = wilson(matched, whole)
            figures[name] = percent(matched, whole) / 100
            figures[f"{name}_LOW"], figures[f"{name}_HIGH"] = low / 100, high / 100
        return figures | (self.by_plot.figures if self.by_plot else {})


def read_tops(run: Run, trees: LayerLike) -> Tops:
    run.phase(READING_TREES)
    file = open_points(run, trees)
    frame = loose_frame(run, file)
    table = concatenate(file.points(frame.crs, ["height"], run.checkpoint))
    if not table or not np.isfinite(table["x"] + table["height"]).all():
        raise file_error(
            file.name,
            tr("it is empty, or a top lacks its position or height"),
            tr("Choose a layer from 'Tree tops'"),
        )
    return Tops(frame, np.column_stack([table["x"], table["y"], table["height"]]))


def match_trees(
    run: Run, tops: Tops, data: FieldData, settings: Stems, area: LayerLike | None
) -> Matches:
    shapes = area_shapes(run, tops.frame, area)
    trees = _surveyed(run, tops.frame, data, settings.height_field)
    usable = within_area(shapes, *trees[:, XY].T)
    plot = _plot_numbers(data, settings.plot_field, usable)
    trees, places = trees[usable], tops.rows[:, XY]
    if not len(trees):
        raise file_error(data.name, tr("no surveyed tree lies in the area"), tr("Check the area"))
    tops_by_plot = [
        np.flatnonzero(matching.in_hull(places, trees[plot == number, XY]))
        for number in range(plot.max() + 1)
    ]
    if shapes is None:
        committed = np.isin(np.arange(len(places)), np.concatenate(tops_by_plot))
    else:
        committed = within_area(shapes, *places.T)
    top, tree = awaited(run.checkpoint, matching.pair, tops.rows, trees)
    committed[top] = False
    detected = np.array([len(found) for found in tops_by_plot])
    by_plot = StemCounts(np.bincount(plot), detected, per_hectare=False)
    return Matches(
        matched=trees[tree],
        top_heights=tops.rows[top, HEIGHT],
        omitted=np.delete(trees, tree, axis=0),
        committed=tops.rows[committed],
        left_out=int(np.count_nonzero(~usable)),
        by_plot=by_plot if len(detected) >= _FEWEST_PLOTS else None,
    )


def write_matches(run: Run, target: PathLike | None, frame: Frame, matches: Matches | None) -> None:
    if matches is None:
        run.write_layer(target, frame.crs, POINTS, {"outcome": str}, [])
        return

    def batch(outcome: str, rows: Array, height_errors: Array | float = np.nan) -> Batch:
        x, y, height = rows.T
        return point_wkb(x, y, frame.crs), {
            "outcome": np.full(len(rows), outcome),
            "height": height,
            "height_err": np.full(len(rows), height_errors),
        }

    if target:
        batches = [
            batch("matched", matches.matched, matches.height_errors),
            batch("omitted", matches.omitted),
            batch("committed", matches.committed),
        ]
        fields = {"outcome": str, "height": float, "height_err": float}
        run.write_layer(target, frame.crs, POINTS, fields, batches)


def _plot_numbers(data: FieldData, field: str, usable: Array) -> Array:
    """Number the plots of the usable trees from 0."""
    column = field or data.table.find("plot", "plot_id")
    if not column:
        return np.zeros(usable.sum(), int)
    _, numbers = np.unique(np.array(data.table.texts(column))[usable], return_inverse=True)
    return numbers


def _surveyed(run: Run, frame: Frame, data: FieldData, field: str) -> Array:
    x, y = data.positions(run, frame.crs, frame.source)
    field = field or data.table.require(*_HEIGHT_FIELDS)
    height = data.table.numbers(field)
    if (height > MAX_HEIGHT).any():
        raise file_error(
            data.name,
            tr("'{field}' has heights over {limit:g} m", field=field, limit=MAX_HEIGHT),
            tr("Give heights in metres"),
        )
    height[height <= 0] = np.nan
    if np.isnan(height).all():
        raise file_error(
            data.name,
            tr("no tree has a height in '{field}'", field=field),
            tr("Fill it in, or name another field"),
        )
    if lacking := np.isnan(height).sum():
        run.warn(
            trn(
                "{count} surveyed tree has no height, and is matched by position alone.",
                "{count} surveyed trees have no height, and are matched by position alone.",
                lacking,
            )
        )
    west, south, east, north = frame.grid.bounds
    far = (x < west - FAR) | (x > east + FAR) | (y < south - FAR) | (y > north + FAR)
    if (far | np.isnan(x)).all():
        raise misplaced(data, frame.source)
    if far.any():
        run.warn(
            trn(
                "{count} surveyed tree is over {far:g} m beyond the extent of the tops, and was "
                "left out.",
                "{count} surveyed trees are over {far:g} m beyond the extent of the tops, and were "
                "left out.",
                far.sum(),
                far=FAR,
            )
        )
    return np.column_stack([np.where(far, np.nan, x), y, height])
