"""Detected trees against surveyed trees, and against stem counts on plots."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..accuracy import matching
from ..accuracy.matrix import percent, wilson
from ..arrays import Array, concatenate
from ..errors import ForestlineError, file_error
from ..io.shapes import POLYGON, Shapes
from ..io.vector_writer import POINTS, point_wkb
from ..progress import awaited
from ..reports.accuracy import tree_report
from ..reports.charts import scatter, sketch_map
from ..reports.markup import Markup
from ..results import Result
from ..settings import MAX_HEIGHT, Execution, LayerLike, PathLike, Stems
from ..stages.accuracy.references import area_shapes, within_area
from ..stages.frame import Frame
from ..stages.inputs.field_data import FieldData, misplaced, read_field_data
from ..stages.inputs.vectors import open_layer, read_shapes
from ..stages.run import Run, running
from ..stages.trees.tree_layers import loose_frame
from ..stands.regression import correlation
from ..tiling.phases import Phase

_HEIGHT_FIELDS = ("height", "height_m", "h", "tree_height", "hoehe", "höhe", "hauteur")
_STEM_FIELDS = ("stems_ha", "trees_ha", "n_ha")
_FAR = 50.0  # Metres from the extent of the tops.
_LOOKS = {
    "matched": ("Found", "#5fae5a"),
    "omitted": ("Omitted", "#3b86c4"),
    "committed": ("Committed", "#d9542b"),
}


def _surveyed(run: Run, frame: Frame, data: FieldData, field: str) -> Array:
    x, y = data.positions(run, frame.crs, frame.source)
    field = field or data.table.require(*_HEIGHT_FIELDS)
    height = data.table.numbers(field)
    if (height > MAX_HEIGHT).any():
        raise file_error(
            data.name, f"'{field}' has heights over {MAX_HEIGHT:g} m", "Give heights in metres"
        )
    height[height <= 0] = np.nan
    if lacking := np.isnan(height).sum():
        run.warn(f"{lacking} surveyed trees have no height, and are matched by position alone.")
    west, south, east, north = frame.grid.bounds
    far = (x < west - _FAR) | (x > east + _FAR) | (y < south - _FAR) | (y > north + _FAR)
    if (far | np.isnan(x)).all():
        raise misplaced(data, frame.source)
    if far.any():
        run.warn(
            f"{far.sum()} surveyed trees are over {_FAR:g} m beyond the extent of the tops, and "
            "were left out."
        )
    return np.column_stack([np.where(far, np.nan, x), y, height])


def _match(
    run: Run,
    frame: Frame,
    tops: Array,
    data: FieldData,
    area: Shapes | None,
    settings: Stems,
    errors: PathLike | None,
) -> dict[str, Markup]:
    trees = _surveyed(run, frame, data, settings.height_field)
    usable = within_area(area, trees[:, 0], trees[:, 1])
    field = settings.plot_field or data.table.find("plot", "plot_id")
    plot = (
        np.unique(np.array(data.table.texts(field))[usable], return_inverse=True)[1]
        if field
        else np.zeros(usable.sum(), int)
    )
    trees = trees[usable]
    if not len(trees):
        raise file_error(data.name, "no surveyed tree lies in the area", "Check the area")
    hulls = [
        np.flatnonzero(matching.in_hull(tops[:, :2], trees[plot == n, :2]))
        for n in range(plot.max() + 1)
    ]
    inside = (
        np.isin(np.arange(len(tops)), np.concatenate(hulls))
        if area is None
        else within_area(area, tops[:, 0], tops[:, 1])
    )
    top, tree = awaited(run.checkpoint, matching.pair, tops, trees)
    inside[top] = False
    groups = {
        "matched": trees[tree],
        "omitted": np.delete(trees, tree, axis=0),
        "committed": tops[inside],
    }
    matched, detected, rise = len(top), len(top) + inside.sum(), tops[top, 2] - trees[tree, 2]
    known = rise[np.isfinite(rise)]
    run.figures |= {
        "MATCHED": matched,
        "DETECTED": detected,
        "SURVEYED": len(trees),
        "LEFT_OUT": np.sum(~usable),
        "F1": 2 * matched / (detected + len(trees)),
        "HEIGHT_BIAS": known.mean() if len(known) else None,
        "HEIGHT_RMSE": np.sqrt(np.mean(known**2)) if len(known) else None,
    }
    for name, whole in (("RECALL", len(trees)), ("PRECISION", detected)):
        values = np.array([percent(matched, whole), *wilson(matched, whole)]) / 100
        run.figures |= dict(zip((name, f"{name}_LOW", f"{name}_HIGH"), values))
    batches = (
        (
            point_wkb(rows[:, 0], rows[:, 1], frame.crs),
            {
                "outcome": np.full(len(rows), name),
                "height": rows[:, 2],
                "height_err": rise if name == "matched" else rows[:, 2] * np.nan,
            },
        )
        for name, rows in groups.items()
    )
    run.write_layer(
        errors, frame.crs, POINTS, {"outcome": str, "height": float, "height_err": float}, batches
    )
    both = np.isfinite(rise)
    pictures = {
        "Where the errors are": sketch_map(
            {_LOOKS[name]: rows[:, :2] for name, rows in groups.items()}
        ),
        "Heights of the pairs": scatter(
            trees[tree, 2][both], tops[top, 2][both], "Surveyed height (m)", "Detected height (m)"
        ),
    }
    if len(hulls) > 2:
        pictures |= _stem_counts(
            run, np.bincount(plot), np.array([len(hull) for hull in hulls]), "stems"
        )
    return pictures


def _stem_counts(run: Run, surveyed: Array, detected: Array, unit: str) -> dict[str, Markup]:
    run.figures |= {"STEM_R": correlation(surveyed, detected), "PLOT_COUNT": len(surveyed)}
    return {"Stems by plot": scatter(surveyed, detected, f"Surveyed {unit}", f"Detected {unit}")}


def _count_on_plots(
    run: Run, frame: Frame, tops: Array, data: FieldData, settings: Stems
) -> dict[str, Markup]:
    surveyed = data.table.numbers(settings.stems_field or data.table.require(*_STEM_FIELDS))
    x, y = data.positions(run, frame.crs, frame.source)
    if data.layer is not None and data.layer.kind() == POLYGON:
        shapes = read_shapes(run, frame, data.layer)
        counts = shapes.count_points(tops[:, 0], tops[:, 1], len(x))
        areas = shapes.areas(len(x))
    elif settings.plot_radius:
        counts = matching.count_near(
            tops[:, :2], np.nan_to_num(np.column_stack([x, y])), settings.plot_radius
        )
        areas = np.full(len(x), np.pi * settings.plot_radius**2)
    else:
        raise file_error(data.name, "it holds plot centres", "Give the plot radius")
    usable = (
        np.isfinite(surveyed + x)
        & (areas > 0)
        & frame.grid.grow(int(_FAR)).holds(
            *frame.grid.grow(int(_FAR)).locate(*np.nan_to_num([x, y]))
        )
    )
    if not counts[usable].any():
        raise misplaced(data, frame.source)
    if not usable.all():
        run.warn(
            f"{np.sum(~usable)} plots have no stem count or lie beyond the tops, and were left out."
        )
    return _stem_counts(
        run, surveyed[usable], 10_000 * counts[usable] / areas[usable], "stems per hectare"
    )


def tree_accuracy(
    trees: LayerLike,
    reference: LayerLike | None = None,
    settings: Stems = Stems(),
    *,
    plots: LayerLike | None = None,
    area: LayerLike | None = None,
    crs: str = "",
    errors: PathLike | None = None,
    report: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Match tops to surveyed trees, count them on plots, or both.

    An unpaired top is an error only inside `area`, or else in the convex hull of a plot's trees.
    """
    if not (reference or plots):
        raise ForestlineError(
            "Give surveyed trees (REFERENCE), plots with stem counts (PLOTS), or both."
        )
    given: dict[str, Any] = {
        "trees": trees,
        "reference": reference,
        "plots": plots,
        "area": area,
        "stems": settings,
    }
    with running("treeaccuracy", execution, vectors=[errors], others=[report], **given) as run:
        run.phase(Phase("Reading trees", cost=5))
        file = open_layer(run, trees)
        frame = loose_frame(run, file)
        table = concatenate(file.points(frame.crs, ["height"], run.checkpoint))
        if not table or not np.isfinite(table["x"] + table["height"]).all():
            raise file_error(
                file.name,
                "it is empty, or a top lacks its position or height",
                "Choose a layer from 'Tree tops'",
            )
        tops = np.column_stack([table[name] for name in ("x", "y", "height")])
        pictures: dict[str, Markup] = {}
        run.phase(Phase("Matching", cost=5))
        if reference:
            pictures |= _match(
                run,
                frame,
                tops,
                read_field_data(run, reference, crs),
                area_shapes(run, frame, area),
                settings,
                errors,
            )
        else:
            run.write_layer(errors, frame.crs, POINTS, {"outcome": str}, [])
        if plots:
            pictures |= _count_on_plots(
                run, frame, tops, read_field_data(run, plots, crs), settings
            )
        if report:
            run.write_text(report, tree_report(run, pictures))
    return run.result
