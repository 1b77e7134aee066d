"""What the accuracy tools share: references of any kind, and rasters read at points."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Array
from ...errors import file_error
from ...io.crs import Crs, transform
from ...io.numbers import MISSING, parse_number
from ...io.raster_reader import is_raster_file
from ...io.shapes import POLYGON, Shapes
from ...io.tables import Table
from ...settings import Layer, LayerLike
from ...surfaces.sampling import bilinear
from ...tiling.runner import DEFAULT_TILE_CELLS
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.vectors import is_text_table, open_layer, read_shapes
from ..run import Run
from ..trees.tree_layers import by_tile

_YES = ("yes", "y", "true", "t", "forest", "wald", "ja", "oui")
_NO = (
    "no",
    "n",
    "false",
    "f",
    "non-forest",
    "nonforest",
    "non forest",
    "not forest",
    "other",
    "nein",
    "non",
)


def is_raster(source: LayerLike) -> bool:
    return not isinstance(source, Layer) and not is_text_table(source) and is_raster_file(source)


def values_at(
    run: Run, frame: Frame, raster: Raster, x: Array, y: Array, *, smooth: bool = False
) -> Array:
    """Return the cell under each point, or a bilinear value; NaN outside the grid."""
    found, placed = np.full(len(x), np.nan), np.flatnonzero(np.isfinite(x + y))
    for key, rows in by_tile(frame.grid, DEFAULT_TILE_CELLS, {"x": x[placed], "y": y[placed]}):
        run.checkpoint()
        window, rows = frame.grid.tile(key, DEFAULT_TILE_CELLS).grow(2), placed[rows]
        values = raster.read(window)
        found[rows] = window.sample(values, x[rows], y[rows])
        if smooth:
            between = bilinear(window, _extended(values), x[rows], y[rows])[0]
            found[rows] = np.where(np.isnan(between + found[rows]), found[rows], between)
    return found


def reprojected(x: Array, y: Array, source: Crs, target: Crs) -> tuple[Array, Array]:
    """Take and return metres."""
    x, y = transform(x / source.unit, y / source.unit, source, target)
    return x * target.unit, y * target.unit


def _extended(values: Array) -> Array:
    """Continue slopes one cell into no data, for points in the outer half of an edge cell."""
    values = values.astype(float)
    for view in (values, values[::-1], values.T, values.T[::-1]):
        view[2:] = np.where(np.isnan(view[2:]), 2 * view[1:-1] - view[:-2], view[2:])
    return values


def area_shapes(run: Run, frame: Frame, area: LayerLike | None) -> Shapes | None:
    return read_shapes(run, frame, open_layer(run, area), POLYGON) if area else None


def within_area(shapes: Shapes | None, x: Array, y: Array) -> Array:
    return np.isfinite(x + y) if shapes is None else shapes.features_at(x, y) >= 0


def _spellings(text: str) -> Iterator[str | float]:
    yield text.strip().casefold()
    with contextlib.suppress(ValueError):
        yield parse_number(text, ".")


def forest_flags(run: Run, table: Table, field: str, forest_values: Sequence[str]) -> Array:
    """Return 1 for forest, 0 for other land and NaN for an empty cell."""
    cells = table.texts(field)
    wanted = {spelling for text in forest_values for spelling in _spellings(text)}
    flags: dict[str, float] = {}
    for text in sorted(set(cells)):
        word, *number = _spellings(text)
        if word in MISSING:
            flags[text] = np.nan
        elif wanted:
            flags[text] = bool(wanted & {word, *number})
        elif number or word in _YES + _NO:
            flags[text] = bool(number[0]) if number else word in _YES
        else:
            raise file_error(
                table.source,
                f"it is unclear whether '{text}' in '{field}' is forest",
                "List the values that are (FOREST_VALUES)",
            )
    forest = [text for text, flag in flags.items() if flag == 1]
    if not forest or (len(forest) > 1 and not wanted):
        run.warn(
            f"{table.source}: the values of '{field}' taken as forest are: "
            f"{', '.join(forest[:10]) or 'none'}."
        )
    return np.array([flags[text] for text in cells], float)
