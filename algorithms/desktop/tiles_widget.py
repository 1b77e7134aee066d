"""QGIS's own widget for a raster layer, with one more button that chooses a folder or a zip.

QGIS 4.4 never imports this module.
"""

from __future__ import annotations

from functools import partial
from typing import Any

from processing.gui.wrappers import dialogTypes
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject, QgsSettings
from qgis.gui import QgsGui, QgsProcessingGui, QgsProcessingMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFileDialog, QMenu, QToolButton, QWidget

from ...core.text import tr
from ..locale import shown

_LAST_FOLDER = "/Processing/LastInputPath"


def _choose(box: Any, is_folder: bool, *_: object) -> None:
    start, title = str(QgsSettings().value(_LAST_FOLDER, "")), shown(tr("Choose tiles"))
    if is_folder:
        path = QFileDialog.getExistingDirectory(box, title, start)
    else:
        path = QFileDialog.getOpenFileName(box, title, start, "*.zip *.xyz *.gz *.txt *.csv")[0]
    if path:
        QgsSettings().setValue(_LAST_FOLDER, path if is_folder else path.rpartition("/")[0])
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        # QGIS hands the box over as a plain widget.
        sip.cast(box, QgsProcessingMapLayerComboBox).setValue(path, context)


def _add_button(box: Any) -> Any:
    button = QToolButton(box)
    button.setObjectName("choose_tiles")
    button.setIcon(QgsApplication.getThemeIcon("/mIconFolder.svg"))
    button.setToolTip(shown(tr("Choose tiles")))
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    menu = QMenu(button)
    for label, is_folder in ((tr("Folder of tiles…"), True), (tr("Zip or XYZ grid…"), False)):
        menu.addAction(shown(label)).triggered.connect(partial(_choose, box, is_folder))
    button.setMenu(menu)
    row = box.layout().itemAt(0).layout() or box.layout()
    row.addWidget(button, 0, Qt.AlignmentFlag.AlignTop)
    return box


class TilesWidget:
    """Processing wants a class, and takes whatever calling it returns."""

    def __new__(cls, parameter: Any, dialog: Any, *_: object) -> Any:
        registry, name = QgsGui.processingGuiRegistry(), type(dialog).__name__
        if name == "ModelerParametersDialog":
            widget = registry.createModelerParameterWidget(
                dialog.model, dialog.childId, parameter, dialog.context
            )
            for child in widget.findChildren(QWidget):
                if child.inherits("QgsProcessingMapLayerComboBox"):
                    _add_button(child)
        else:
            kind = dialogTypes.get(name, QgsProcessingGui.WidgetType.Standard)
            widget = registry.createParameterWidgetWrapper(parameter, kind)
            create = widget.createWrappedWidget
            widget.createWrappedWidget = lambda context: _add_button(create(context))
        widget.setDialog(dialog)
        return widget
