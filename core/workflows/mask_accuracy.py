"""A forest mask against a reference raster, polygons or sample points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..accuracy import matrix as figures
from ..arrays import NO_DATA, Array, Columns, as_mask
from ..errors import file_error
from ..grid import Grid
from ..io.numbers import parse_number
from ..io.shapes import POLYGON
from ..io.vector_reader import VectorFile
from ..io.vector_writer import POINTS, POLYGONS, Batch, point_wkb
from ..reports.charts import sketch_map
from ..reports.maps import draw_map
from ..reports.markup import Markup
from ..reports.mask_accuracy import mask_report
from ..results import Result
from ..settings import Execution, Layer, LayerLike, PathLike
from ..stages.accuracy.land_registers import buildings_in_forest, forest_outside
from ..stages.accuracy.references import (
    area_shapes,
    forest_flags,
    is_raster,
    values_at,
    within_area,
)
from ..stages.forest.patch_polygons import patch_batches
from ..stages.frame import Frame
from ..stages.inputs.field_data import FieldData, misplaced, read_field_data
from ..stages.inputs.rasters import (
    IMPORT_TILE,
    RasterInputs,
    import_raster,
    not_overlapping,
    open_input,
)
from ..stages.inputs.vectors import burn, burn_layer, read_shapes
from ..stages.run import Run, running
from ..tiling.phases import Phase
from ..tiling.store import Raster

# The code is twice the map's class plus the reference's.
OUTCOMES = {
    0: ("Both: not forest", "#f5f0e1"),
    1: ("Omitted forest", "#3b86c4"),
    2: ("Committed forest", "#d9542b"),
    3: ("Both: forest", "#5fae5a"),
}
ERRORS = {1: "omitted", 2: "committed"}
_LEFT_OUT = 4
_CLASS_FIELDS = ("forest", "is_forest", "reference", "ref", "class", "truth", "label", "value")


@dataclass(frozen=True)
class _Flagged:
    """A mask from feature numbers. Row 0 of `flags` is for the land between the features."""

    numbers: Raster
    flags: Array

    def read(self, window: Grid) -> Array:
        return self.flags[self.numbers.read(window)]


def _classified(values: Array, forest: tuple[float, ...]) -> Columns:
    known = np.isfinite(values) & ((values != NO_DATA) | (NO_DATA in forest))
    mask = as_mask(np.isin(values, forest) if forest else values != 0, known)
    return {"values": mask, "seen": np.unique(values[mask == 1])[:12]}


def _raster_reference(
    run: Run, frame: Frame, path: PathLike, forest_values: Sequence[str]
) -> Raster:
    try:
        forest = tuple(parse_number(text, ".") for text in forest_values)
    except ValueError as error:
        raise file_error(
            path, f"'{error}' cannot be a value of a raster", "List numbers"
        ) from error
    tiles = import_raster(run, frame, open_input(run, path), _classified, forest, smooth=False)
    if len(seen := np.unique(tiles.gather("seen")["seen"])) > 1 and not forest:
        listed = ", ".join(f"{value:g}" for value in seen[:12])
        run.warn(
            f"{path}: every value but 0 was taken as forest ({listed}). Set FOREST_VALUES to "
            "change that."
        )
    return tiles.mask("values")


def _polygon_reference(
    run: Run,
    frame: Frame,
    data: FieldData,
    layer: VectorFile,
    field: str,
    forest_values: Sequence[str],
    limited: bool,
) -> Raster:
    shapes = read_shapes(run, frame, layer)
    if field := field or data.table.find("forest") or "":
        flags = np.nan_to_num(
            np.append(np.nan, forest_flags(run, data.table, field, forest_values)), nan=NO_DATA
        )
        if (flags == 0).any():
            return _Flagged(burn(run, frame, shapes), flags.astype(np.uint8))
        flags[0] = 0
    elif forest_values:
        raise file_error(
            data.name, "forest values are given but no field", "Name the FIELD that has them"
        )
    else:
        flags = np.append(0, np.ones(len(data.table)))
    if not limited:
        run.warn(
            f"The polygons of {data.name} were taken as forest, and all other land as not forest. "
            "If they have classes, name that FIELD. If they cover only part of the mask, give that "
            "part as AREA."
        )
    return _Flagged(burn(run, frame, shapes), flags.astype(np.uint8))


def _compare(tile: Grid, mask: Raster, reference: Raster, area: Raster | None) -> Columns:
    mapped, true = mask.read(tile), reference.read(tile)
    if area is not None:
        true = np.where(area.read(tile) > 0, true, NO_DATA)
    unknown = np.where(mapped == true, NO_DATA, _LEFT_OUT)
    outcome = np.where((mapped == NO_DATA) | (true == NO_DATA), unknown, 2 * mapped + true).astype(
        np.uint8
    )
    return {"outcome": outcome, "counts": np.bincount(outcome.ravel(), minlength=256)}


def _error_polygons(run: Run, frame: Frame, outcome: Raster) -> Iterator[Batch]:
    for code, name in ERRORS.items():
        for shapes, columns in patch_batches(run, frame, outcome, code):
            yield shapes, columns | {"error": np.full(len(shapes), name)}


def _by_cells(
    run: Run,
    frame: Frame,
    mask: Raster,
    reference: Raster,
    area: LayerLike | None,
    errors: PathLike | None,
) -> tuple[Array, Markup]:
    inside = burn_layer(run, frame, area)
    # The tiles are fixed, since the cells that they add around far-apart data count as left out.
    tiles = run.tiles(_compare, frame.area, mask, reference, inside, size=IMPORT_TILE)
    outcome = tiles.mask("outcome")
    run.write_layer(
        errors,
        frame.crs,
        POLYGONS,
        {"error": str, "area_m2": float},
        _error_polygons(run, frame, outcome),
    )
    picture = draw_map(run, frame, outcome, OUTCOMES | {_LEFT_OUT: ("Left out", "#c9c9c9")})
    return tiles.total("counts")[:5] * frame.hectares(1), picture


def _by_samples(
    run: Run,
    frame: Frame,
    mask: Raster,
    data: FieldData,
    flags: Array,
    area: LayerLike | None,
    errors: PathLike | None,
) -> tuple[Array, Markup]:
    x, y = data.positions(run, frame.crs, frame.source)
    mapped = values_at(run, frame, mask, x, y)
    if not (mapped < NO_DATA).any():
        raise misplaced(data, frame.source)
    usable = (
        (mapped < NO_DATA) & np.isfinite(flags) & within_area(area_shapes(run, frame, area), x, y)
    )
    outcome = np.where(usable, 2 * mapped + flags, _LEFT_OUT).astype(np.intp)
    wrong = np.flatnonzero(np.isin(outcome, list(ERRORS)))
    columns = {"error": np.where(outcome[wrong] == 1, ERRORS[1], ERRORS[2]), "sample": wrong + 1}
    run.write_layer(
        errors,
        frame.crs,
        POINTS,
        {"error": str, "sample": int},
        [(point_wkb(x[wrong], y[wrong], frame.crs), columns)],
    )
    colours = OUTCOMES | {0: (OUTCOMES[0][0], "#cfc8ad")}
    picture = sketch_map(
        {colours[code]: np.column_stack([x, y])[outcome == code] for code in (0, 3, 1, 2)}
    )
    return np.bincount(outcome, minlength=5), picture


def mask_accuracy(
    mask: PathLike,
    reference: LayerLike,
    *,
    field: str = "",
    forest_values: Sequence[str] = (),
    crs: str = "",
    area: LayerLike | None = None,
    buildings: LayerLike | None = None,
    cadastre: LayerLike | None = None,
    errors: PathLike | None = None,
    report: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Compute the error matrix, in hectares or in samples. The figures are the tool's outputs."""
    given: dict[str, Any] = {
        "mask": mask,
        "reference": reference,
        "field": field,
        "forest_values": forest_values,
        "area": area,
        "buildings": buildings,
        "cadastre": cadastre,
    }
    with running("maskaccuracy", execution, vectors=[errors], others=[report], **given) as run:
        run.phase(Phase("Comparing", cost=5))
        inputs = RasterInputs.on_grid_of(run, mask)
        frame, mapped, sampled = inputs.frame, inputs.mask(mask), False
        if is_raster(reference):
            true = _raster_reference(run, frame, str(reference), forest_values)
        elif (
            data := read_field_data(run, reference, crs)
        ).layer is not None and data.layer.kind() == POLYGON:
            true = _polygon_reference(
                run, frame, data, data.layer, field, forest_values, bool(area)
            )
        else:
            sampled = True
        if sampled:
            flags = forest_flags(
                run, data.table, field or data.table.require(*_CLASS_FIELDS), forest_values
            )
            counts, picture = _by_samples(run, frame, mapped, data, flags, area, errors)
        else:
            counts, picture = _by_cells(run, frame, mapped, true, area, errors)
        matrix = counts[:4].reshape(2, 2)
        if not matrix.sum():
            raise not_overlapping(Layer.of(reference).label or Layer.of(reference).path, frame)
        for side, totals in (("mask", matrix.sum(axis=1)), ("reference", matrix.sum(axis=0))):
            if not totals.all():
                run.warn(
                    f"Where the two were compared, the {side} has only one class, so the figures "
                    "mean little. Check that 0 is not its no-data value, and check FOREST_VALUES."
                )
        run.figures |= _figures(matrix, sampled) | {"LEFT_OUT": counts[_LEFT_OUT]}
        if buildings:
            run.figures |= buildings_in_forest(run, frame, mapped, buildings)
        if cadastre:
            run.figures["OUTSIDE_CADASTRE_HA"] = forest_outside(run, frame, mapped, cadastre)
        if report:
            run.write_text(report, mask_report(run, matrix, sampled, picture))
    return run.result


def _figures(matrix: Array, sampled: bool) -> dict[str, Any]:
    shares, (kappa, interval) = figures.shares(matrix), figures.kappa(matrix)
    found: dict[str, Any] = {name: figures.percent(*share) for name, share in shares.items()}
    found |= dict(zip(("BOTH_OTHER", "OMITTED", "COMMITTED", "BOTH_FOREST"), matrix.ravel()))
    found |= {"KAPPA": kappa, "UNIT": "samples" if sampled else "ha"}
    if sampled:
        intervals = {name: figures.wilson(*share) for name, share in shares.items()} | {
            "KAPPA": interval
        }
        for name, (low, high) in intervals.items():
            found |= {f"{name}_LOW": low, f"{name}_HIGH": high}
    return found
