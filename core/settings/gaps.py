"""Settings of the gaps in a canopy."""

from __future__ import annotations

from dataclasses import dataclass

from ..text import tr
from .forms import normalise_fields
from .limits import MAX_HEIGHT, MAX_LENGTH, within

_LARGEST_LIMIT = 100_000.0


@dataclass(frozen=True)
class Gaps:
    """What counts as a gap, and when one is too large. All values are metres.

    Args:
        gap_height: Land whose canopy is lower is open.
        min_width: Narrower open land, such as the lanes between crowns, is no part of a gap.
        max_length: A gap that is longer along the fall line is too large. 0 is no limit.
        max_width: A gap that is wider across the fall line is too large. 0 is no limit.

    Raises:
        ForestlineError: A value has a wrong type or is out of range.
    """

    gap_height: float = 3
    min_width: float = 4
    max_length: float = 0
    max_width: float = 0

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("height of a gap"), self.gap_height, 0.1, MAX_HEIGHT)
        within(tr("minimum width"), self.min_width, 0, MAX_LENGTH)
        within(tr("limit of a gap's length"), self.max_length, 0, _LARGEST_LIMIT)
        within(tr("limit of a gap's width"), self.max_width, 0, _LARGEST_LIMIT)

    @property
    def has_limit(self) -> bool:
        """Whether a gap can be too large."""
        return bool(self.max_length or self.max_width)
