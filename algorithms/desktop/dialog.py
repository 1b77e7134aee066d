"""QGIS's own dialog of a tool, made to fit its width. Only the desktop imports this.

QGIS gives every label one line, so a single long one pushes all the "…" buttons out of sight.
"""

from __future__ import annotations

import textwrap
from typing import Any

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QLabel, QWidget

_LINE_LETTERS = 44  # What fits beside a check box, in a dialog of QGIS's default size.
_LIST_LETTERS = 12  # A list may shrink to this, however long its entries are.


def fitted_dialog(algorithm: QgsProcessingAlgorithm, parent: QWidget | None) -> Any:
    """Return None where QGIS has no such dialog in Python. It then makes its own."""
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:
        return None
    dialog = AlgorithmDialog(algorithm, parent=parent)
    panel = dialog.mainWidget()
    for label in panel.findChildren(QLabel):
        label.setWordWrap(True)
    for switch in panel.findChildren(QCheckBox):  # Qt cannot wrap these by itself.
        switch.setText(textwrap.fill(switch.text(), _LINE_LETTERS))
    for box in panel.findChildren(QComboBox):
        let_shrink(box)
    return dialog


def let_shrink(box: QComboBox) -> None:
    box.setMinimumContentsLength(_LIST_LETTERS)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
