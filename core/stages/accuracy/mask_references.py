"""What a forest mask is compared with: a raster, polygons or sample points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import NO_DATA, Array, Columns, as_mask
from ...errors import file_error
from ...grid import Grid
from ...io.numbers import parse_number
from ...io.shapes import POLYGON
from ...settings import Layer, LayerLike, PathLike
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.field_data import FieldData, read_field_data
from ..inputs.rasters import import_raster, open_input
from ..inputs.vectors import burn, read_shapes
from ..run import Run
from .references import forest_flags, is_raster

_CLASS_FIELDS = ("forest", "is_forest", "reference", "ref", "class", "truth", "label", "value")
_MOST_LISTED = 12
_BETWEEN = 0  # The number of the land between the features.


@dataclass(frozen=True)
class ForestClass:
    """The field, and its values or a raster's, that mean forest. What is empty is guessed."""

    field: str
    values: Sequence[str]


@dataclass(frozen=True)
class Samples:
    """`flags` are 1 for forest, 0 for other land and NaN for unknown."""

    data: FieldData
    flags: Array


@dataclass(frozen=True)
class Reference:
    name: str
    truth: Raster | Samples


@dataclass(frozen=True)
class _Flagged:
    """A mask from the numbers of features, and a flag for each number."""

    numbers: Raster
    flags: Array

    def read(self, window: Grid) -> Array:
        return self.flags[self.numbers.read(window)]


def read_reference(
    run: Run,
    frame: Frame,
    source: LayerLike,
    forest: ForestClass,
    *,
    crs: str,
    area: LayerLike | None,
) -> Reference:
    name = str(Layer.of(source).label or Layer.of(source).path)
    if is_raster(source):
        return Reference(name, _from_raster(run, frame, str(source), forest.values))
    data = read_field_data(run, source, crs)
    if data.layer is None or data.layer.kind() != POLYGON:
        field = forest.field or data.table.require(*_CLASS_FIELDS)
        return Reference(name, Samples(data, forest_flags(run, data.table, field, forest.values)))
    shapes = read_shapes(run, frame, data.layer)
    flags = _polygon_flags(run, data, forest)
    if not (flags == 0).any():
        flags[_BETWEEN] = 0
        if not area:
            run.warn(
                f"The polygons of {data.name} were taken as forest, and all other land as not "
                "forest. If they have classes, name that FIELD. If they cover only part of the "
                "mask, give that part as AREA."
            )
    return Reference(name, _Flagged(burn(run, frame, shapes), flags))


def _polygon_flags(run: Run, data: FieldData, forest: ForestClass) -> Array:
    """Return the mask's value for each feature number. The land between them is unknown."""
    if field := forest.field or data.table.find("forest"):
        flags = forest_flags(run, data.table, field, forest.values)
    elif forest.values:
        raise file_error(
            data.name, "forest values are given but no field", "Name the FIELD that has them"
        )
    else:
        flags = np.ones(len(data.table))
    return np.append(NO_DATA, np.nan_to_num(flags, nan=NO_DATA)).astype(np.uint8)


def _classified(values: Array, forest: tuple[float, ...]) -> Columns:
    known = np.isfinite(values) & ((values != NO_DATA) | (NO_DATA in forest))
    mask = as_mask(np.isin(values, forest) if forest else values != 0, known)
    return {"values": mask, "seen": np.unique(values[mask == 1])[:_MOST_LISTED]}


def _from_raster(run: Run, frame: Frame, path: PathLike, forest_values: Sequence[str]) -> Raster:
    try:
        forest = tuple(parse_number(text, ".") for text in forest_values)
    except ValueError as error:
        raise file_error(
            path, f"'{error}' cannot be a value of a raster", "List numbers"
        ) from error
    tiles = import_raster(run, frame, open_input(run, path), _classified, forest, smooth=False)
    if len(seen := np.unique(tiles.gather("seen")["seen"])) > 1 and not forest:
        listed = ", ".join(f"{value:g}" for value in seen[:_MOST_LISTED])
        run.warn(
            f"{path}: every value but 0 was taken as forest ({listed}). Set FOREST_VALUES to "
            "change that."
        )
    return tiles.mask("values")
