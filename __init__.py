"""Forestline: forest boundaries, trees and stands from airborne LiDAR."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:  # noqa: N802 (QGIS looks for this name.)
    from .plugin import ForestlinePlugin

    return ForestlinePlugin(iface)
