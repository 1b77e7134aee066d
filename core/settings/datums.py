"""The datum shifts that the program around Forestline knows, or that its user has chosen."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class DatumShift:
    """One way from a CRS to another.

    Args:
        name: What messages and reports call it.
        pipeline: PROJ's pipeline, from east and north to east and north.
        accuracy: Its accuracy in metres, or None if that is unknown.
        chosen: Whether the user chose it. It is then applied in place of PROJ's choice.
    """

    name: str
    pipeline: str
    accuracy: float | None = None
    chosen: bool = False


class DatumShifts:
    """This one knows none, so PROJ chooses. Subclass it to name the shifts, or to choose one."""

    def between(self, source_wkt: str, target_wkt: str) -> list[DatumShift]:
        """List the shifts from one CRS to another.

        Args:
            source_wkt: The CRS that the data is in, as WKT.
            target_wkt: The CRS that it is brought to, as WKT.

        Returns:
            The usable shifts, the best first.
        """
        return []
