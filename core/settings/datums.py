"""The datum shifts that the program around Forestline knows, or that its user has chosen."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class DatumShift:
    """`pipeline` is PROJ's, from east and north to east and north. `accuracy` is in metres."""

    name: str
    pipeline: str
    accuracy: float | None = None
    chosen: bool = False


class DatumShifts:
    """This one knows none, so PROJ chooses. Subclass it to name the shifts, or to choose one."""

    def between(self, source_wkt: str, target_wkt: str) -> list[DatumShift]:
        """Return the usable shifts, the best first."""
        return []
