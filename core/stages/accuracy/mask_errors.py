"""Where a forest mask and its reference agree, and the error matrix that follows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...accuracy.matrix import kappa, percent, sample_intervals, shares
from ...arrays import NO_DATA, Array, Columns
from ...errors import file_error
from ...grid import Grid
from ...io.vectors.writer import POINTS, POLYGONS, Batch, point_wkb
from ...settings import LayerLike, PathLike
from ...text import tr
from ...tiling.phases import Phase
from ...tiling.store import Raster
from ..forest.patch_polygons import patch_batches
from ..frame import Frame
from ..inputs.rasters.frames import IMPORT_TILE, open_input
from ..inputs.rasters.reading import RasterInputs, not_overlapping
from ..inputs.vectors.field_data import misplaced
from ..inputs.vectors.reading import burn, burn_layer
from ..run import Run
from ..sampling.given_strata import has_strata
from .mask_references import Reference, Samples
from .mask_samples import WeightedSamples, check_unweighted, class_hectares, weigh_samples
from .references import area_shapes, values_at, within_area

COMPARING = Phase(tr("Comparing"), cost=8)

# Where both are known, the outcome is twice the map's class plus the reference's.
OUTCOMES = BOTH_OTHER, OMITTED, COMMITTED, BOTH_FOREST, LEFT_OUT = range(5)
_ERRORS = {OMITTED: "omitted", COMMITTED: "committed"}
_SLIVERS = 0.01  # The share of land that polygons which cover everything may leave between them.


@dataclass(frozen=True)
class SampleOutcomes:
    x: Array
    y: Array
    outcome: Array


@dataclass(frozen=True)
class MaskErrors:
    """`amounts` holds the hectares or samples of each outcome."""

    frame: Frame
    amounts: Array
    outcomes: Raster | SampleOutcomes
    stratified: WeightedSamples | None = None

    @property
    def sampled(self) -> bool:
        return isinstance(self.outcomes, SampleOutcomes)

    @property
    def matrix(self) -> Array:
        return self.amounts[np.array([[BOTH_OTHER, OMITTED], [COMMITTED, BOTH_FOREST]])]

    @property
    def figures(self) -> dict[str, Any]:
        accuracies = {name: percent(*share) for name, share in shares(self.matrix).items()}
        agreement, _ = kappa(self.matrix)
        figures: dict[str, Any] = {
            **accuracies,
            "BOTH_OTHER": self.amounts[BOTH_OTHER],
            "OMITTED": self.amounts[OMITTED],
            "COMMITTED": self.amounts[COMMITTED],
            "BOTH_FOREST": self.amounts[BOTH_FOREST],
            "KAPPA": agreement,
            "UNIT": "samples" if self.sampled else "ha",
        }
        if self.sampled:
            for name, (low, high) in sample_intervals(self.matrix).items():
                figures |= {f"{name}_LOW": low, f"{name}_HIGH": high}
        if self.stratified:
            figures |= self.stratified.figures
        return figures | {"LEFT_OUT": self.amounts[LEFT_OUT]}


def read_mask(run: Run, path: PathLike) -> tuple[Frame, Raster]:
    run.phase(COMPARING)
    inputs = RasterInputs.on_grid_of(run, path)
    if open_input(run, path).no_data == 0:
        raise file_error(
            path,
            tr("its no-data value is 0, which in a mask means 'not forest'"),
            tr("Clear that no-data value, or set it to 255"),
        )
    return inputs.frame, inputs.mask(path)


def compare_mask(
    run: Run, frame: Frame, mask: Raster, reference: Reference, area: LayerLike | None
) -> MaskErrors:
    if isinstance(reference.truth, Samples):
        errors = _by_samples(run, frame, mask, reference.truth, area)
    else:
        errors = _by_cells(run, frame, mask, reference.truth, area)
    matrix = errors.matrix
    if not matrix.sum():
        raise not_overlapping(reference.name, frame)
    other_land, forest = matrix.sum(axis=0)
    if reference.unread_classes and other_land < _SLIVERS * forest:
        raise file_error(
            reference.name,
            tr("its polygons cover all the land that is compared, and no class field is named"),
            tr("Name the FIELD that tells forest from other land, and its FOREST_VALUES"),
        )
    if not matrix.sum(axis=1).all():
        run.warn(
            tr(
                "Where the two were compared, the mask has only one class, so kappa and the "
                "figures of the other class mean nothing."
            )
        )
    if not matrix.sum(axis=0).all():
        run.warn(
            tr(
                "Where the two were compared, the reference has only one class, so kappa and the "
                "figures of the other class mean nothing."
            )
        )
    return errors


def write_mask_errors(run: Run, target: PathLike | None, errors: MaskErrors) -> None:
    frame, outcomes = errors.frame, errors.outcomes
    if isinstance(outcomes, SampleOutcomes):
        points = _error_points(frame, outcomes)
        run.write_layer(target, frame.crs, POINTS, {"error": str, "sample": int}, [points])
    else:
        polygons = _error_polygons(run, frame, outcomes)
        run.write_layer(target, frame.crs, POLYGONS, {"error": str, "area_m2": float}, polygons)


def _compare(tile: Grid, mask: Raster, reference: Raster, area: Raster | None) -> Columns:
    mapped, true = mask.read(tile), reference.read(tile)
    if area is not None:
        true = np.where(area.read(tile) > 0, true, NO_DATA)
    either_unknown = (mapped == NO_DATA) | (true == NO_DATA)
    unknown = np.where(mapped == true, NO_DATA, LEFT_OUT)
    outcome = np.where(either_unknown, unknown, 2 * mapped + true).astype(np.uint8)
    return {"outcome": outcome, "counts": np.bincount(outcome.ravel(), minlength=NO_DATA + 1)}


def _by_cells(
    run: Run, frame: Frame, mask: Raster, reference: Raster, area: LayerLike | None
) -> MaskErrors:
    inside = burn_layer(run, frame, area)
    # The tiles are fixed, since the cells that they add around far-apart data count as left out.
    tiles = run.tiles(_compare, frame.area, mask, reference, inside, size=IMPORT_TILE)
    hectares = tiles.total("counts")[: len(OUTCOMES)] * frame.hectares(1)
    return MaskErrors(frame, hectares, tiles.mask("outcome"))


def _by_samples(
    run: Run, frame: Frame, mask: Raster, samples: Samples, area: LayerLike | None
) -> MaskErrors:
    x, y = samples.data.positions(run, frame.crs, frame.source)
    mapped = values_at(run, frame, mask, x, y)
    on_map = mapped < NO_DATA
    if not on_map.any():
        raise misplaced(samples.data, frame.source)
    shapes = area_shapes(run, frame, area)
    inside = on_map & within_area(shapes, x, y)
    usable = inside & np.isfinite(samples.flags)
    outcome = np.where(usable, 2 * mapped + samples.flags, LEFT_OUT).astype(np.intp)
    counts = np.bincount(outcome, minlength=len(OUTCOMES))
    errors = MaskErrors(frame, counts, SampleOutcomes(x, y, outcome))
    if not usable.any():
        return errors
    hectares = class_hectares(run, frame, mask, burn(run, frame, shapes) if shapes else None)
    if has_strata(samples.data.table):
        return replace(errors, stratified=weigh_samples(run, samples, mapped, inside, hectares))
    check_unweighted(run, samples, errors.matrix.sum(axis=1), hectares)
    return errors


def _error_points(frame: Frame, samples: SampleOutcomes) -> Batch:
    wrong = np.flatnonzero(np.isin(samples.outcome, list(_ERRORS)))
    names = np.where(samples.outcome[wrong] == OMITTED, _ERRORS[OMITTED], _ERRORS[COMMITTED])
    points = point_wkb(samples.x[wrong], samples.y[wrong], frame.crs)
    return points, {"error": names, "sample": wrong + 1}


def _error_polygons(run: Run, frame: Frame, outcome: Raster) -> Iterator[Batch]:
    for code, name in _ERRORS.items():
        for shapes, columns in patch_batches(run, frame, outcome, code, smooth=False):
            yield shapes, columns | {"error": np.full(len(shapes), name)}
