"""The ranges that settings may take."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..errors import ForestlineError

CELL_SIZES = (0.1, 100.0)
MAX_LENGTH = 500.0
MAX_AREA = 1e9
MAX_HEIGHT = 130.0  # Taller than any tree.


def within(name: str, value: float | None, low: float, high: float = math.inf) -> None:
    if value is not None and not low <= value <= high:
        raise ForestlineError(f"The {name} is {value:g}. Choose a value from {low:g} to {high:g}.")


def one_of(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise ForestlineError(f"'{value}' is not a {name}. Choose one of: {', '.join(choices)}.")
