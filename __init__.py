"""Forestline: forest boundaries, trees and stands from airborne LiDAR."""

from __future__ import annotations

import sys
from typing import Any

# When QGIS disables or updates a plugin, it forgets only the modules that it saw being imported.
# The others would go on using the classes of the old copy.
for _stale in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_stale]


def classFactory(iface: Any) -> Any:
    from .plugin import ForestlinePlugin

    return ForestlinePlugin(iface)
