"""What a workflow returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Result:
    """Figures by the names of the tool's outputs, the warnings, and the seconds of each stage."""

    figures: Mapping[str, Any]
    warnings: Sequence[str] = ()
    seconds: Mapping[str, float] = field(default_factory=dict)
