"""The menu's way to the panels, each of which exists only while it is open."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import Qt

_WIDTH = 320  # Pixels.


def doubts_panel(iface: Any) -> Any:
    from .panel import ReviewPanel

    return ReviewPanel(iface)


def sample_panel(iface: Any) -> Any:
    from .sample.panel import SamplePanel

    return SamplePanel(iface)


class PanelOpener:
    def __init__(self, iface: Any, make: Callable[[Any], Any]) -> None:
        self._iface, self._make = iface, make
        self._panel: Any = None

    def open(self) -> None:
        if self._panel is None:
            self._panel = self._make(self._iface)
            self._panel.closed.connect(self.close)
            # As a tab, since below the toolbox it would have half the height that it needs.
            self._iface.addTabifiedDockWidget(
                Qt.DockWidgetArea.RightDockWidgetArea, self._panel, [], True
            )
            self._iface.mainWindow().resizeDocks([self._panel], [_WIDTH], Qt.Orientation.Horizontal)
        self._panel.show()
        self._panel.raise_()
        self._panel.take_keys()

    def close(self) -> None:
        panel, self._panel = self._panel, None
        if panel is not None:
            panel.release()
