"""The decisions on one parcel, for its page."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NO_DATA, Array
from ...geometry.coverage import covered_areas
from ...grid import Grid
from ...tiling.runner import DEFAULT_TILE_CELLS
from ...tiling.store import Raster
from ..inputs.vectors.outlines import Outlines
from ..review.decision_layer import Decision
from .surroundings import Surroundings

_LEAST_AREA = 0.005  # Square metres. Less is a border that they share.


class OnParcel(NamedTuple):
    """`area` is the parcel's square metres on which the decision holds, by the map's cells."""

    decision: Decision
    area: float


def decisions_on(around: Surroundings, outlines: Outlines, parcel: int) -> list[OnParcel]:
    """Return them from the earliest to the latest, with those that no longer hold."""
    if not (decisions := around.land.decisions):
        return []
    grid, chosen = around.land.frame.grid, np.array([parcel])
    window = grid.around(tuple(outlines.boxes[parcel]))
    segments, _ = outlines.segments_of(chosen)
    land, near = outlines.shapes.of_features(chosen).union(), decisions.shapes.near(window)
    found = []
    for row in map(int, np.unique(near.features)):
        own = near.of_features(np.array([row]))
        box = (*own.bounds[:, :2].min(axis=0), *own.bounds[:, 2:].max(axis=0))
        area = sum(
            _held_area(part, segments, row, decisions.winner, around.forest.reasons)
            for part in grid.around(box).clip(window).clip(grid).split(DEFAULT_TILE_CELLS)
        )
        if area >= _LEAST_AREA:
            found.append(OnParcel(decisions.rows[row], area))
        elif land.intersection(own.union()).area >= grid.cell_area:
            found.append(OnParcel(decisions.rows[row], 0))
    return found


def _held_area(window: Grid, segments: Array, row: int, winner: Raster, reasons: Raster) -> float:
    holds = (winner.read(window) == row + 1) & (reasons.read(window) != NO_DATA)
    owners = np.zeros(len(segments), np.intp)
    return float(covered_areas(window, segments, owners, 1, [holds])[0, 0])
