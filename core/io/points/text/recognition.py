"""Telling points in text from grids, notes and tables, which have the same endings."""

from __future__ import annotations

import enum
import re
from pathlib import PurePosixPath

import numpy as np

from ....arrays import Array
from ...virtual_files import Readable, size_of
from ...xyz.layout import TextLayout, layout_of

POINT_ENDINGS = (".xyz", ".pts", ".xyzi", ".xyzc", ".first", ".last", ".fp", ".lp")
TEXT_ENDINGS = (*POINT_ENDINGS, ".txt", ".csv", ".tsv", ".asc", ".dat")
_FIELD_DATA = re.compile(
    rb"\b(dbh|bhd|species|baumart|essence|plot|tree|baum|volume|tile|kachel|dalle)(\b|_)", re.I
)
_FEWEST_POINTS, _FEWEST_CELLS = 100, 10
_FARTHEST_NEIGHBOUR = 100.0  # Map units. The corners in a list of tiles lie farther apart.
_LONGEST_NOTE = 2**18  # Bytes.


class Content(enum.Enum):
    POINTS = enum.auto()
    GRID = enum.auto()
    DOUBTFUL = enum.auto()  # Such as a table with coordinates, or very few points.
    OTHER = enum.auto()


def ending_of(name: str) -> str:
    return PurePosixPath(name.lower().removesuffix(".gz")).suffix


def is_named_as_text(name: str) -> bool:
    return ending_of(name) in TEXT_ENDINGS and not name.startswith("._")


def content_of(file: Readable) -> Content:
    """A file with an ending that only points have counts as such, so that its faults are named."""
    if not is_named_as_text(file.name):
        return Content.OTHER
    layout = layout_of(file)
    if layout and is_grid(layout):
        return Content.GRID
    if ending_of(file.name) in POINT_ENDINGS or (layout and _is_a_survey(layout)):
        return Content.POINTS
    return Content.DOUBTFUL if layout or size_of(file) > _LONGEST_NOTE else Content.OTHER


def _positions(layout: TextLayout) -> Array:
    positions: Array = layout.sample[:, [layout.columns["x"], layout.columns["y"]]]
    return positions[np.isfinite(positions).all(axis=1)]


def is_grid(layout: TextLayout) -> bool:
    """Most lines of a grid lie one and the same step along an axis from the line before."""
    if not layout.columns or "class" in layout.columns:
        return False
    positions = _positions(layout)
    steps = np.abs(np.diff(positions, axis=0)).round(3)
    along_an_axis = steps.max(axis=1)[(steps > 0).sum(axis=1) == 1]
    if len(along_an_axis) < _FEWEST_CELLS or len(np.unique(positions, axis=0)) < len(positions):
        return False
    lengths, counts = np.unique(along_an_axis, return_counts=True)
    return bool(2 * counts.max() > len(steps) and lengths[counts.argmax()] < _FARTHEST_NEIGHBOUR)


def _is_a_survey(layout: TextLayout) -> bool:
    header = layout.preamble[-1] if layout.is_named else b""
    if not layout.columns or _FIELD_DATA.search(header):
        return False
    if len(positions := _positions(layout)) < _FEWEST_POINTS:
        return False
    distances = np.abs(positions[:, None] - positions).max(axis=2)
    nearest = np.where(distances > 0, distances, np.inf).min(axis=1)
    return bool(np.median(nearest) < _FARTHEST_NEIGHBOUR)
