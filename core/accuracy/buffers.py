"""How much of a border lies within two buffers around another (EUFODOS, 4.3)."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Array
from ..geometry import planar
from ..geometry.planar import Geometry
from ..settings import Buffers

_ROUNDING = 1e-6  # Metres. A border at exactly a buffer's width is inside it.
_NUDGE = -1.3e-6, -0.7e-6  # Metres east and north.


@dataclass(frozen=True)
class Agreement:
    """Lengths in metres, and the segments within and beyond the wide buffer."""

    length: float
    beyond_near: float
    beyond_far: float
    right: Array
    wrong: Array


def split_by_area(border: Geometry, area: Geometry) -> tuple[Geometry, Geometry]:
    """Return the border inside and outside. As for points, west and south edges are inside."""
    if area.is_empty or border.is_empty:
        return planar.union([]), border
    area = planar.moved(area, *_NUDGE)
    return planar.lines_inside(border, area), planar.lines_outside(border, area)


def agreement(border: Geometry, other: Array, buffers: Buffers) -> Agreement:
    """Measure a border against the segments of another."""
    if border.is_empty or not len(other):
        nothing, length = other[:0], border.length
        return Agreement(length, length, length, right=nothing, wrong=planar.to_segments(border))
    widths = buffers.near + _ROUNDING, buffers.far + _ROUNDING
    near, far = planar.corridors(planar.from_segments(other), *widths)
    wrong = planar.lines_outside(border, far)
    return Agreement(
        length=border.length,
        beyond_near=planar.lines_outside(border, near).length,
        beyond_far=wrong.length,
        right=planar.to_segments(planar.lines_inside(border, far)),
        wrong=planar.to_segments(wrong),
    )
