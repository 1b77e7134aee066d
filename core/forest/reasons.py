"""The step that decided each cell. The codes are stored in users' rasters and never change."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..arrays import NO_DATA, Array, as_mask
from ..text import tr


class Reason(IntEnum):
    COVER = 1
    BORDER = 2
    FILLED_GAP = 3
    LOW_HEIGHT = 4
    ARTIFICIAL = 5
    LOW_COVER = 6
    SMALL_AREA = 7
    NARROW = 8
    EXCLUDED = 9
    SETTLEMENT = 10
    INCLUDED = 11
    DECIDED_FOREST = 12
    DECIDED_NOT_FOREST = 13


LEGEND: dict[int, tuple[str, str]] = {
    Reason.COVER: (tr("Forest: crown cover"), "#1b6e3c"),
    Reason.BORDER: (tr("Forest: border crowns"), "#5fae5a"),
    Reason.FILLED_GAP: (tr("Forest: filled gap"), "#b5dd8b"),
    Reason.INCLUDED: (tr("Forest: included"), "#2fb5a3"),
    Reason.DECIDED_FOREST: (tr("Forest: decided by hand"), "#0b3d4a"),
    Reason.LOW_HEIGHT: (tr("Not forest: too low"), "#f5f0e1"),
    Reason.ARTIFICIAL: (tr("Not forest: artificial object"), "#c0392b"),
    Reason.SETTLEMENT: (tr("Not forest: settlement"), "#eba9a0"),
    Reason.LOW_COVER: (tr("Not forest: too little cover"), "#e8b13a"),
    Reason.SMALL_AREA: (tr("Not forest: too small"), "#8e5bb5"),
    Reason.NARROW: (tr("Not forest: too narrow"), "#3b86c4"),
    Reason.EXCLUDED: (tr("Not forest: excluded"), "#6d6d6d"),
    Reason.DECIDED_NOT_FOREST: (tr("Not forest: decided by hand"), "#e36bb0"),
}


def is_forest(reasons: Array) -> Array:
    by_people = (reasons == int(Reason.INCLUDED)) | (reasons == int(Reason.DECIDED_FOREST))
    return (reasons <= int(Reason.FILLED_GAP)) | by_people


def is_decided(reasons: Array) -> Array:
    return (reasons == int(Reason.DECIDED_FOREST)) | (reasons == int(Reason.DECIDED_NOT_FOREST))


def forest_cells(counts: Array) -> int:
    """Count the forest cells. `counts` has one number of cells for each reason's code."""
    return int(counts[is_forest(np.arange(len(counts)))].sum())


def forest_mask(reasons: Array) -> Array:
    return as_mask(is_forest(reasons), reasons != NO_DATA)
