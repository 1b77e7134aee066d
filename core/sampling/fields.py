"""The fields of a sample. They are stored in users' layers and never change."""

from __future__ import annotations

from collections.abc import Iterable

STRATUM, STRATUM_HA, REFERENCE = "stratum", "stratum_ha", "reference"
FIELDS = {STRATUM: int, STRATUM_HA: float, REFERENCE: int}
CANNOT_TELL = -1

# The last digit of a stratum that we drew. The digits before it are the map's class.
INTERIOR, EDGE = 1, 2


def stratum_number(code: int, part: int) -> int:
    return 10 * code + part


def class_and_part(stratum: int) -> tuple[int, int]:
    """Undo `stratum_number`. A sample from elsewhere may number its strata in any way."""
    return divmod(stratum, 10)


def drawn_classes(strata: Iterable[int]) -> set[int]:
    """Return the classes of the map behind these strata; none if they are not numbered as ours."""
    pairs = {class_and_part(int(stratum)) for stratum in strata}
    are_ours = all(part in (INTERIOR, EDGE) for _, part in pairs)
    return {code for code, _ in pairs} if are_ours else set()
