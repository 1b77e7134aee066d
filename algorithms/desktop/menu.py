"""Plugins > Forestline: the tools that most users want, the review, the models, and the manual."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ...core.text import tr
from .. import bundled_models
from ..locale import shown
from ..review.entry import PanelOpener, doubts_panel, sample_panel
from .manual import Manual

MENU = "&Forestline"


def add_menu(iface: Any) -> Callable[[], None]:
    """Add the entries, and return the function that removes them."""
    manual = Manual(iface.mainWindow())
    book = QgsApplication.getThemeIcon("/mActionHelpContents.svg")
    pencil = QgsApplication.getThemeIcon("/mActionToggleEditing.svg")
    review, labelling = PanelOpener(iface, doubts_panel), PanelOpener(iface, sample_panel)
    actions = [
        *_tools("delineateforest"),
        _action(pencil, tr("Review doubts"), review.open),
        *_tools("forestbyparcel", "forestchange"),
        _line(),
        *_tools("drawsample"),
        _action(pencil, tr("Label a sample"), labelling.open),
        *_tools("estimatearea"),
        _line(),
        *_tools("treetops", "segmentstands", "canopygaps", "forestinventory", "checksetup"),
        _line(),
        *_models(),
        _line(),
        _action(book, tr("Manual"), manual.open),
    ]
    for action in actions:
        iface.addPluginToMenu(MENU, action)

    def remove() -> None:
        for action in actions:
            iface.removePluginMenu(MENU, action)
        manual.deleteLater()
        review.close()
        labelling.close()

    return remove


def _action(icon: QIcon, label: str, call: Callable[[], object]) -> QAction:
    action = QAction(icon, shown(label), None)
    action.triggered.connect(lambda _: call())
    return action


def _line() -> QAction:
    action = QAction(None)
    action.setSeparator(True)
    return action


def _tools(*names: str) -> list[QAction]:
    provider = QgsApplication.processingRegistry().providerById("forestline")
    return [
        _action(tool.icon(), f"{tool.displayName()}\u2026", partial(_open_dialog, tool.id()))
        for tool in filter(None, map(provider.algorithm, names))
    ]


def _open_dialog(tool_id: str) -> None:
    import processing

    processing.execAlgorithmDialog(tool_id)


def _models() -> list[QAction]:
    return [
        _action(
            model.icon(),
            tr("Open in the modeler: {model}", model=model.displayName()),
            partial(bundled_models.open_in_modeler, name),
        )
        for name, model in bundled_models.registered().items()
    ]
