"""A window that shows the manual, which comes with the plugin and needs no network."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QImage, QTextCursor, QTextDocument
from qgis.PyQt.QtWidgets import QDialog, QPushButton, QTextBrowser, QVBoxLayout

from ...core.text import tr
from ..locale import shown

FIRST_PAGE = Path(__file__).resolve().parents[2] / "README.md"
_WIDTH, _HEIGHT, _PICTURE_WIDTH = 900, 760, 800  # Pixels.


class _Pages(QTextBrowser):
    """Qt reads Markdown, but neither fits its pictures to the page nor finds its headings."""

    def __init__(self) -> None:
        super().__init__()
        self.setOpenExternalLinks(True)
        self.document().setDocumentMargin(16)
        self.sourceChanged.connect(self._scroll_to_heading)

    def loadResource(self, kind: int, address: QUrl) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource:
            return super().loadResource(kind, address)
        picture = QImage(self.source().resolved(address).toLocalFile())
        if picture.width() <= _PICTURE_WIDTH:
            return picture
        return picture.scaledToWidth(_PICTURE_WIDTH, Qt.TransformationMode.SmoothTransformation)

    def _scroll_to_heading(self, address: QUrl) -> None:
        block = self.document().begin()
        while address.fragment() and block.isValid():
            anchor = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and anchor == address.fragment():
                self.moveCursor(QTextCursor.MoveOperation.End)  # So that it lands at the top.
                self.setTextCursor(QTextCursor(block))
                return
            block = block.next()


class Manual(QDialog):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(shown(tr("Forestline's manual")))
        self.resize(_WIDTH, _HEIGHT)
        self.pages = _Pages()
        back = QPushButton(shown(tr("Back")))
        back.clicked.connect(self.pages.backward)
        layout = QVBoxLayout(self)
        layout.addWidget(back, 0, Qt.AlignmentFlag.AlignLeft)
        layout.addWidget(self.pages)

    def open(self) -> None:
        self.pages.setSource(QUrl.fromLocalFile(str(FIRST_PAGE)))
        self.show()
        self.raise_()
