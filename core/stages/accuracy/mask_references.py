"""What a forest mask is compared with: a raster, polygons or sample points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import NO_DATA, Array, Columns, as_mask
from ...errors import file_error
from ...grid import Grid
from ...io.tables.numbers import parse_number
from ...io.tables.table import Table
from ...io.vectors.shapes import POLYGON
from ...sampling.fields import CANNOT_TELL, REFERENCE
from ...settings import Layer, LayerLike, PathLike
from ...text import joined, tr
from ...tiling.store import Raster, Tiles
from ..frame import Frame
from ..inputs.rasters.frames import open_input
from ..inputs.rasters.reading import RasterInputs, import_raster
from ..inputs.vectors.field_data import FieldData, read_field_data
from ..inputs.vectors.reading import burn, is_raster, read_shapes
from ..run import Run
from ..sampling.given_strata import has_strata
from .forest_classes import (
    CLASS_FIELDS,
    LIST_THEM,
    MOST_LISTED,
    forest_flags,
    land_use_field,
    listed,
    unmatched,
)

_CLEAR = tr("If its no-data value means 'not forest', clear that value, or fill those cells with 0")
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
    """`unread_classes` says that all polygons count as forest, though their attributes differ."""

    name: str
    truth: Raster | Samples
    unread_classes: bool = False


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
        field = forest.field or data.table.require(*CLASS_FIELDS)
        table = _without_undecided(data.table, field, forest.values)
        return Reference(name, Samples(data, forest_flags(run, table, field, forest.values)))
    shapes = read_shapes(run, frame, data.layer)
    flags = _polygon_flags(run, data, forest)
    if not (flags == 0).any():
        flags[_BETWEEN] = 0
        if not area:
            run.warn(
                tr(
                    "The polygons of {name} were taken as forest, and all other land as not "
                    "forest. If they have classes, name that FIELD. If they cover only part of the "
                    "mask, give that part as AREA.",
                    name=data.name,
                )
            )
    differ = any(len(set(cells)) > 1 for cells in data.table.attributes.values())
    unread = differ and not (forest.field or data.table.find("forest"))
    return Reference(name, _Flagged(burn(run, frame, shapes), flags), unread)


def _without_undecided(table: Table, field: str, forest_values: Sequence[str]) -> Table:
    """Empty the labels that say "cannot tell". In other tables than a sample's, -1 may mean yes."""
    own = table.require(field)
    labels = table.numbers_among_words(own)
    is_sample = has_strata(table) or (own == table.find(REFERENCE) and (labels > 0).any())
    if not is_sample or str(CANNOT_TELL) in forest_values:
        return table
    cells = ["" if label == CANNOT_TELL else cell for cell, label in zip(table.texts(own), labels)]
    return replace(table, columns=table.columns | {own: cells})


def _polygon_flags(run: Run, data: FieldData, forest: ForestClass) -> Array:
    """Return the mask's value for each feature number. The land between them is unknown."""
    if field := forest.field or data.table.find("forest"):
        flags = forest_flags(run, data.table, field, forest.values)
    elif forest.values:
        raise file_error(
            data.name,
            tr("forest values are given but no field"),
            tr("Name the FIELD that has them"),
        )
    elif field := land_use_field(data.table):
        classes = listed(sorted(set(data.table.texts(field))))
        raise file_error(
            data.name,
            tr("its polygons have classes in '{field}' ({classes})", field=field, classes=classes),
            tr("Name that FIELD, and list the values that are forest (FOREST_VALUES)"),
        )
    else:
        flags = np.ones(len(data.table))
    return np.append(NO_DATA, np.nan_to_num(flags, nan=NO_DATA)).astype(np.uint8)


def _classified(values: Array, forest: tuple[float, ...]) -> Columns:
    known = np.isfinite(values) & ((values != NO_DATA) | (NO_DATA in forest))
    mask = as_mask(np.isin(values, forest) if forest else values != 0, known)
    return {
        "values": mask,
        "forest": np.unique(values[mask == 1])[:MOST_LISTED],
        "other": np.unique(values[mask == 0])[:MOST_LISTED],
        "unknown": np.array([np.count_nonzero(~known), np.count_nonzero(values == NO_DATA)]),
    }


def _from_raster(run: Run, frame: Frame, path: PathLike, forest_values: Sequence[str]) -> Raster:
    try:
        forest = tuple(parse_number(text, ".") for text in forest_values)
    except ValueError as error:
        raise file_error(
            path, tr("'{value}' cannot be a value of a raster", value=error), tr("List numbers")
        ) from error
    file = open_input(run, path)
    if file.holds_reasons and not forest:
        return RasterInputs(run, frame).mask(path)
    tiles = import_raster(run, frame, file, _classified, forest, smooth=False)
    _check_classes(run, path, tiles, forest_values)
    return tiles.mask("values")


def _check_classes(run: Run, path: PathLike, tiles: Tiles, wanted: Sequence[str]) -> None:
    """Refuse a raster whose values were not understood."""
    seen = tiles.gather("forest", "other")
    forest, other = ([f"{v:g}" for v in np.unique(seen[side])] for side in ("forest", "other"))
    unknown, undeclared = tiles.total("unknown")
    if wanted and not forest:
        raise unmatched(path, wanted, other)
    if not forest and undeclared:
        cause = tr(
            "it has no forest unless that is {no_data}, which counts as no data", no_data=NO_DATA
        )
        raise file_error(path, cause, LIST_THEM)
    if not wanted and (seen["forest"] % 1).any():
        raise file_error(
            path, tr("it holds fractions, and not classes"), tr("Choose a raster of classes")
        )
    if len(forest) > 1 and not wanted:
        taken = listed(forest)
        if not other:
            raise file_error(
                path,
                tr(
                    "every value but 0 was taken as forest ({taken}), which leaves no other land",
                    taken=taken,
                ),
                joined([LIST_THEM, _CLEAR], ". "),
            )
        run.warn(
            tr(
                "{path}: every value but 0 was taken as forest ({taken}). Set FOREST_VALUES to "
                "change that.",
                path=path,
                taken=taken,
            )
        )
    if not other and unknown:
        raise file_error(path, tr("it holds only forest and no data, so no other land"), _CLEAR)
