"""The mark of a sample point: four lines that aim at it, and leave it free."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsPointXY
from qgis.gui import QgsMapCanvasItem
from qgis.PyQt.QtCore import QLineF, QRectF
from qgis.PyQt.QtGui import QColor, QPen

_GAP, _REACH = 7, 28  # Pixels from the point.


class Crosshair(QgsMapCanvasItem):
    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.point: QgsPointXY | None = None
        self.hide()

    def aim_at(self, point: QgsPointXY | None) -> None:
        """`point` is in the canvas's CRS. None takes the mark away."""
        self.point = point
        self.setVisible(point is not None)
        self.updatePosition()

    def updatePosition(self) -> None:
        if self.point is not None:
            self.setPos(self.toCanvasCoordinates(self.point))

    def boundingRect(self) -> QRectF:
        return QRectF(-_REACH, -_REACH, 2 * _REACH, 2 * _REACH).adjusted(-3, -3, 3, 3)

    def paint(self, painter: Any, *_: object) -> None:
        for colour, width in (("black", 4), ("yellow", 2)):  # A dark rim suits any photo.
            painter.setPen(QPen(QColor(colour), width))
            for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1)):
                painter.drawLine(QLineF(x * _GAP, y * _GAP, x * _REACH, y * _REACH))
