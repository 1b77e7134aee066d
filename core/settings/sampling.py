"""Settings of a sample for estimating areas."""

from __future__ import annotations

from dataclasses import dataclass

from ..text import tr
from .forms import normalise_fields
from .limits import within


@dataclass(frozen=True)
class SampleDesign:
    """How many points are drawn from a map, and which.

    Args:
        size: The number of points.
        seed: A whole number from 0. The same map, size and seed give the same points.

    Raises:
        ForestlineError: A value has a wrong type or is out of range.
    """

    size: int = 300
    seed: int = 1

    def __post_init__(self) -> None:
        normalise_fields(self)
        within(tr("sample size"), self.size, 2, 1_000_000)
        within(tr("seed"), self.seed, 0, 2**63)
