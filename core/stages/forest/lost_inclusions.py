"""Warning of land that the user included, and that is no forest all the same."""

from __future__ import annotations

import numpy as np

from ...arrays import NO_DATA, Array, Columns
from ...errors import some_of
from ...forest.reasons import Reason, is_forest
from ...geometry.morphology import beside
from ...grid import Grid
from ...settings import LayerLike
from ...text import sentences, tr, trn
from ...tiling.area import Area
from ...tiling.store import Raster
from ..inputs.vectors.reading import open_layer
from ..run import Run

LEAST_FOREST_SHARE = 0.5  # Of a polygon's cells.
_CODES = 256
_CAUSES: dict[int, str] = {
    Reason.SMALL_AREA: tr("the minimum area is not reached, even with the forest beside it"),
    Reason.NARROW: tr("the minimum width is not reached"),
    Reason.ARTIFICIAL: tr("the land is built on"),
    Reason.EXCLUDED: tr("the land is in EXCLUDE too, which overrules INCLUDE"),
    Reason.DECIDED_NOT_FOREST: tr("the land was decided by hand as not forest"),
    NO_DATA: tr("the land has no data"),
}


def _count_reasons(tile: Grid, numbers: Raster, reasons: Raster) -> Columns:
    """Count the cells of each pair of polygon and reason, and list the polygons beside no data."""
    polygons, around = numbers.read(tile), reasons.read(tile.grow(1))
    inside = polygons > 0
    pairs = polygons[inside].astype(np.int64) * _CODES + around[1:-1, 1:-1][inside]
    pairs, cells = np.unique(pairs, return_counts=True)
    at_edge = np.unique(polygons[inside & beside(around == NO_DATA)])
    return {"pairs": pairs, "cells": cells, "at_edge": at_edge}


def warn_of_lost_inclusions(
    run: Run, area: Area, layer: LayerLike, numbers: Raster, reasons: Raster, is_whole_map: bool
) -> None:
    """`numbers` has the polygon over each cell, from 1.

    Unless this is the whole map, polygons at its edge are passed over, since the cut decides them.
    """
    tiles = run.tiles(_count_reasons, area, numbers, reasons)
    found = tiles.gather("pairs", "cells")
    polygons, rows = np.unique(found["pairs"] // _CODES, return_inverse=True)
    codes, cells = found["pairs"] % _CODES, found["cells"]

    def cells_with(chosen: Array) -> Array:
        return np.bincount(rows, cells * chosen, len(polygons))

    known = cells_with(codes != NO_DATA)
    is_lost = (cells_with(is_forest(codes)) < LEAST_FOREST_SHARE * known) | (known == 0)
    if not is_whole_map:
        is_lost &= ~np.isin(polygons, tiles.gather("at_edge")["at_edge"]) & (known > 0)
    if not is_lost.any():
        return
    by_cause = np.array([cells_with(codes == code) for code in _CAUSES])
    by_cause[-1] = known == 0  # Missing data is the cause only where nothing else is known.
    main_causes = by_cause.argmax(axis=0)
    file = open_layer(run, layer)
    names = file.values(file.key) if file.key else list(range(1, len(file) + 1))
    for place, reason in enumerate(_CAUSES):
        if lost := [str(names[n - 1]) for n in polygons[is_lost & (main_causes == place)]]:
            run.warn(_warning(file.name, lost, reason))


def _warning(layer: str, features: list[str], reason: int) -> str:
    text = trn(
        "{name}: most or all of feature {features} is not forest, although it is included. The "
        "cause: {cause}.",
        "{name}: most or all of the features {features} is not forest, although they are "
        "included. The cause: {cause}.",
        len(features),
        name=layer,
        features=some_of(features),
        cause=_CAUSES[reason],
    )
    if reason in (Reason.SMALL_AREA, Reason.NARROW, Reason.ARTIFICIAL):
        return sentences(text, tr("To make land forest in any case, use DECISIONS."))
    return text
