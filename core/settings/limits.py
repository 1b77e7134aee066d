"""The ranges that settings may take."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..errors import ForestlineError
from ..text import tr

CELL_SIZES = (0.1, 100.0)
MAX_LENGTH = 500.0
MAX_AREA = 1e9
MAX_HEIGHT = 130.0  # Taller than any tree.


def within(name: str, value: float | None, low: float, high: float = math.inf) -> None:
    """Refuse a number that is out of range.

    Args:
        name: What the message calls the setting.
        value: The number. None passes.
        low, high: The least and the largest value that pass, in the unit of `value`.

    Raises:
        ForestlineError: The value is outside them, or is NaN.
    """
    if value is not None and not low <= value <= high:
        raise ForestlineError(
            tr(
                "The {name} is {value:g}. Choose a value from {low:g} to {high:g}.",
                name=name,
                value=value,
                low=low,
                high=high,
            )
        )


def one_of(name: str, value: str, choices: Sequence[str]) -> None:
    """Refuse a choice that does not exist.

    Args:
        name: What the message calls the setting.
        value: What was chosen.
        choices: What may be chosen.

    Raises:
        ForestlineError: The value is not among them. The message lists them.
    """
    if value not in choices:
        raise ForestlineError(
            tr(
                "'{value}' is not a {name}. Choose one of: {names}.",
                value=value,
                name=name,
                names=", ".join(choices),
            )
        )
