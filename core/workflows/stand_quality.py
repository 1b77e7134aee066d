"""How well stands separate the forest (Leppänen et al. 2008, 3.2)."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..accuracy import lines, statistics
from ..accuracy.matrix import percent
from ..arrays import Array, Columns
from ..errors import ForestlineError, file_error
from ..grid import Grid
from ..io.crs import transform
from ..io.shapes import Shapes
from ..io.vector_writer import LINES, line_wkb
from ..reports.accuracy import stand_report
from ..reports.charts import sketch_map
from ..results import Result
from ..settings import Execution, LayerLike, PathLike
from ..stages.accuracy.references import is_raster, values_at
from ..stages.frame import Frame
from ..stages.inputs.field_data import misplaced, read_field_data
from ..stages.inputs.rasters import (
    IMPORT_TILE,
    RasterInputs,
    not_overlapping,
    open_input,
    raster_frame,
)
from ..stages.inputs.vectors import burn, open_layer, read_shapes
from ..stages.run import Run, running
from ..stages.trees.tree_layers import loose_frame
from ..tiling.phases import Phase
from ..tiling.store import Raster

DEFAULT_THRESHOLD = 0.5  # Standard deviations of a variable.
_BESIDE = 0.1  # Metres from a border at which its two stands are looked up.
_PIECE = 2.0

Variables = dict[str, Array]  # Count, sum and sum of squares by stand; row 0 is outside them all.


def _cell_sums(tile: Grid, stands: Raster, mask: Raster | None, bands: list[Raster]) -> Columns:
    numbers = stands.read(tile) if mask is None else stands.read(tile) * (mask.read(tile) == 1)
    ids, place = np.unique(numbers.ravel(), return_inverse=True)
    return {
        "ids": ids,
        "sums": np.stack(
            [statistics.group_sums(place, band.read(tile).ravel(), len(ids)) for band in bands],
            axis=1,
        ),
    }


def _from_raster(
    run: Run, frame: Frame, shapes: Shapes, count: int, mask: PathLike | None
) -> Variables:
    inputs, names = RasterInputs(run, frame), open_input(run, frame.source).band_names
    bands = [inputs.values(frame.source, number) for number in range(1, len(names) + 1)]
    found = run.tiles(
        _cell_sums,
        frame.area,
        burn(run, frame, shapes),
        inputs.mask(mask) if mask else None,
        bands,
        size=IMPORT_TILE,
    ).gather()
    sums = np.zeros((count + 1, len(bands), 3))
    np.add.at(sums, found["ids"], found["sums"])
    labels = (
        names
        if all(names) and len(set(names)) == len(names)
        else [f"band {n + 1}" for n in range(len(names))]
    )
    return dict(zip(labels, sums.swapaxes(0, 1)))


def _from_plots(
    run: Run,
    frame: Frame,
    shapes: Shapes,
    count: int,
    plots: LayerLike,
    fields: Sequence[str],
    crs: str,
    mask: PathLike | None,
) -> Variables:
    data = read_field_data(run, plots, crs)
    x, y = data.positions(run, frame.crs, frame.source)
    stand = shapes.features_at(x, y) + 1
    if not stand.any():
        raise misplaced(data, frame.source)
    if mask:
        inputs = RasterInputs.on_grid_of(run, mask)
        places = (
            v * inputs.frame.crs.unit
            for v in transform(x / frame.crs.unit, y / frame.crs.unit, frame.crs, inputs.frame.crs)
        )
        stand *= values_at(run, inputs.frame, inputs.mask(mask), next(places), next(places)) == 1
    if not fields:
        raise file_error(
            data.name,
            "no variables are named",
            f"Set FIELDS to some of: {', '.join(data.table.columns)}",
        )
    return {
        name: statistics.group_sums(stand, data.table.numbers(name), count + 1) for name in fields
    }


def _stand_lines(shapes: Shapes, means: Array, thresholds: Array) -> tuple[Array, Array]:
    """Return the shared borders, and in how many variables their two stands differ; or NaN."""
    segments, part = shapes.all_segments()
    pieces, own = lines.cut(segments, _PIECE)
    stand, run = shapes.features[part[own]], pieces[:, 2:] - pieces[:, :2]
    aside = _BESIDE * run[:, ::-1] * (1, -1) / lines.lengths(pieces)[:, None]
    left, right = (
        shapes.features_at(*(lines.middles(pieces) + sign * aside).T) for sign in (1, -1)
    )
    other = np.where(left == stand, right, left)
    apart = np.abs(means[stand] - means[other])
    strength = np.where(np.isnan(apart).all(axis=1), -1, (apart > thresholds).sum(axis=1))
    found = [
        lines.rejoined(pieces, own, (other > stand) & (strength == value))
        for value in range(-1, len(thresholds) + 1)
    ]
    return np.vstack(found), np.repeat(
        [np.nan, *range(len(thresholds) + 1)], [len(rows) for rows in found]
    )


def stand_quality(
    stands: LayerLike,
    plots: LayerLike,
    fields: Sequence[str] = (),
    *,
    thresholds: Sequence[float] = (),
    mask: PathLike | None = None,
    crs: str = "",
    errors: PathLike | None = None,
    report: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Judge stands by the fields of plots or, if `plots` is a raster, by its bands and cells."""
    given: dict[str, Any] = {
        "stands": stands,
        "plots": plots,
        "fields": fields,
        "thresholds": thresholds,
        "mask": mask,
    }
    with running("standquality", execution, vectors=[errors], others=[report], **given) as run:
        run.phase(Phase("Variance", cost=5))
        file, cells = open_layer(run, stands), is_raster(plots)
        frame = raster_frame(run, str(plots)) if cells else loose_frame(run, file)
        shapes = read_shapes(run, frame, file)
        variables = (
            _from_raster(run, frame, shapes, len(file), mask)
            if cells
            else _from_plots(run, frame, shapes, len(file), plots, fields, crs, mask)
        )
        sums = np.stack(list(variables.values()), axis=1)
        outside, sums = sums[0, :, 0].max(), sums[1:]
        if not sums[..., 0].any():
            raise not_overlapping(file.name, frame)
        if thresholds and len(thresholds) != len(variables):
            raise ForestlineError(f"Give one threshold for each of: {', '.join(variables)}.")
        by_variable = sums.swapaxes(0, 1)
        limits = np.array(
            thresholds or [DEFAULT_THRESHOLD * statistics.variance(v) ** 0.5 for v in by_variable]
        )
        explained = np.array([statistics.adjusted_r2(v) for v in by_variable])
        if np.isnan(explained).any():
            run.warn("Adjusted R² needs values that vary, and more plots than stands with plots.")
        run.phase(Phase("Borders", cost=5))
        segments, strength = _stand_lines(
            shapes, sums[..., 1] / np.where(sums[..., 0] > 0, sums[..., 0], np.nan), limits
        )
        length, judged = lines.lengths(segments), np.isfinite(strength)
        run.figures |= {
            "ADJUSTED_R2": explained[np.isfinite(explained)].mean()
            if np.isfinite(explained).any()
            else None,
            "BY_VARIABLE": json.dumps(
                {n: None if np.isnan(v) else round(v, 6) for n, v in zip(variables, explained)}
            ),
            "STAND_COUNT": np.count_nonzero(sums[..., 0].any(axis=1)),
            "PLOT_COUNT": int(sums[..., 0].sum(axis=0).max()),
            "LEFT_OUT": int(outside),
            "LINE_LENGTH": length[judged].sum(),
            "LINE_STRENGTH": percent((length * strength)[judged].sum(), length[judged].sum()) / 100,
            "UNNECESSARY_LENGTH": length[strength == 0].sum(),
            "UNNECESSARY_PERCENT": percent(length[strength == 0].sum(), length[judged].sum()),
        }
        batch = line_wkb(segments, frame.crs), {"strength": strength, "length": length}
        run.write_layer(errors, frame.crs, LINES, {"strength": int, "length": float}, [batch])
        if report:
            picture = sketch_map(
                {
                    ("No plots on one side", "#bdbdbd"): segments[~judged],
                    ("Useful", "#1b6e3c"): segments[strength > 0],
                    ("Unnecessary", "#d9542b"): segments[strength == 0],
                }
            )
            rows = list(zip(variables, sums[..., 0].sum(axis=0), explained, limits))
            run.write_text(report, stand_report(run, rows, "cells" if cells else "plots", picture))
    return run.result
