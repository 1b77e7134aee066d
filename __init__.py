"""Forestline: forest boundaries, trees and stands from airborne LiDAR."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import ForestlinePlugin

    return ForestlinePlugin(iface)
