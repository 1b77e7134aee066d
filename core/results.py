"""What a workflow returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Result:
    """What a run found. Its files are where the workflow's arguments put them.

    Args:
        figures: The figures by the names of the tool's outputs. Each workflow lists its own.
        warnings: The run's warnings, as sentences for the user.
        seconds: The seconds that each stage took, by its name.
    """

    figures: Mapping[str, Any]
    warnings: Sequence[str] = ()
    seconds: Mapping[str, float] = field(default_factory=dict)
