"""The menu's way to the review panel, which exists only while it is open."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt

_WIDTH = 320  # Pixels.


class PanelOpener:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._panel: Any = None

    def open(self) -> None:
        from .panel import ReviewPanel

        if self._panel is None:
            self._panel = ReviewPanel(self._iface)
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
