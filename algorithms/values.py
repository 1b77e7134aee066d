"""A tool's plain parameter values, read more strictly than QGIS reads them."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext

from ..core.errors import ForestlineError
from ..core.text import tr
from .layers import named
from .layers.point_clouds import CloudEntry
from .layers.snapshots import Snapshot

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Values:
    def __init__(
        self,
        tool: QgsProcessingAlgorithm,
        values: dict[str, Any],
        context: QgsProcessingContext,
        snapshot: Snapshot,
    ) -> None:
        self.tool, self._values, self.context = tool, values, context
        self.snapshot = snapshot

    def _as(self, kind: str, name: str) -> Any:
        return getattr(self.tool, f"parameterAs{kind}")(self._values, name, self.context)

    def _plain(self, name: str) -> Any:
        return named.plain_value(self._values.get(name), self.context)

    def offers(self, name: str) -> bool:
        """Tell whether the tool has this parameter at all."""
        return self.tool.parameterDefinition(name) is not None

    def has(self, name: str) -> bool:
        if name in self.snapshot.clouds:
            return bool(self.snapshot.clouds[name])
        value = self._plain(name)
        return not (value is None or (isinstance(value, (str, list)) and not value))

    def is_blank(self, name: str) -> bool:
        """Tell an emptied text from one that was not given."""
        return bool(self._plain(name) == "")

    def _typed(self, name: str) -> str:
        """Return the value if it came as text, as from a command or an expression."""
        value = self._plain(name)
        return value.strip() if isinstance(value, str) else ""

    def number(self, name: str) -> float:
        """QGIS would quietly take text such as 2,5 for zero or for the default."""
        typed = self._typed(name)
        if typed and not _NUMBER.fullmatch(typed):
            raise ForestlineError(
                tr(
                    "{name} is '{typed}', which is not a plain number. Write it with a decimal "
                    "point, and without a unit or a thousands separator.",
                    name=name,
                    typed=typed,
                )
            )
        return float(typed or self._as("Double", name))

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.has(name) else None

    def integer(self, name: str) -> int:
        return round(self.number(name))

    def switch(self, name: str) -> bool:
        """QGIS would take any other text, even 'no', for true."""
        if (typed := self._typed(name).lower()) and typed not in _SWITCHES:
            raise ForestlineError(
                tr("{name} is '{typed}'. Write true or false.", name=name, typed=typed)
            )
        return _SWITCHES[typed] if typed else bool(self._as("Boolean", name))

    def text(self, name: str) -> str:
        return str(self._as("String", name)).strip() if self.offers(name) else ""

    def choice(self, name: str) -> str:
        """QGIS would quietly take the default for an unknown value; the core refuses it."""
        return self.text(name) or str(self.tool.parameterDefinition(name).defaultValue())

    def names(self, name: str) -> list[str]:
        """Read several choices or fields, given as a list or with commas or semicolons."""
        value = self._plain(name) or self.tool.parameterDefinition(name).defaultValue() or []
        items = value if isinstance(value, list) else [value]
        words = (word.strip() for item in items for word in re.split("[,;]", str(item)))
        return [word for word in words if word]

    def numbers(self, name: str) -> list[float]:
        try:
            return [float(word) for word in self.names(name)]
        except ValueError as error:
            raise ForestlineError(
                tr("{name} must be numbers with decimal points ({error}).", name=name, error=error)
            ) from error

    def named_numbers(self, name: str) -> dict[str, float]:
        """Read text such as `a=1; b=2`."""
        found: dict[str, float] = {}
        for entry in filter(None, map(str.strip, self.text(name).split(";"))):
            key, _, number = (part.strip() for part in entry.rpartition("="))
            if not key or "=" in key or key in found or not _NUMBER.fullmatch(number):
                raise ForestlineError(
                    tr(
                        "{name} holds '{entry}'. Write each name once, with a plain number, such "
                        "as thinning=30000; felling=15000.",
                        name=name,
                        entry=entry,
                    )
                )
            found[key] = float(number)
        return found

    def path(self, name: str) -> Path | None:
        return Path(self._as("File", name)) if self.has(name) else None

    def clouds(self, name: str) -> list[CloudEntry]:
        return self.snapshot.clouds.get(name, [])

    def extent(self, name: str) -> tuple[float, float, float, float]:
        box = self.snapshot.resolved["Extent", name]
        return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()

    def extent_crs(self, name: str) -> str:
        return named.crs_text(self.snapshot.resolved["ExtentCrs", name])

    def crs(self, name: str) -> str:
        value, crs = self._values.get(name), named.crs_text(self.snapshot.resolved["Crs", name])
        if not crs and isinstance(value, str) and value:
            raise ForestlineError(
                tr("'{value}' is not a CRS. Give a code such as EPSG:2154.", value=value)
            )
        return crs
