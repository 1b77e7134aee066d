"""QGIS's own widget for a list of files, kept from opening them as layers.

When that widget is given a list, from the history, a batch file or a model, it opens each entry
and drops what is no layer. It leaves alone only the fixed values of a model, so each entry is
passed to it as one. QGIS 4.4 never imports this module.
"""

from __future__ import annotations

from typing import Any

from processing.gui.wrappers import dialogTypes
from qgis.core import QgsProcessingContext
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.gui import QgsGui, QgsProcessingGui

from ..layers.point_clouds import entry_texts


def _as_fixed_values(value: Any) -> list[Source] | None:
    texts = entry_texts(value, QgsProcessingContext())
    return [Source.fromStaticValue(text) for text in texts] or None


def _for_a_dialog(parameter: Any, dialog: Any) -> Any:
    kind = dialogTypes.get(type(dialog).__name__, QgsProcessingGui.WidgetType.Standard)
    widget = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(parameter, kind)
    set_value, value = widget.setParameterValue, widget.parameterValue
    widget.setParameterValue = lambda given, context: set_value(_as_fixed_values(given), context)
    widget.parameterValue = lambda: entry_texts(value(), QgsProcessingContext()) or None
    return widget


def _for_the_modeler(parameter: Any, dialog: Any) -> Any:
    registry = QgsGui.processingGuiRegistry()
    widget = registry.createModelerParameterWidget(
        dialog.model, dialog.childId, parameter, dialog.context
    )
    set_value = widget.setWidgetValue

    def set_without_opening(given: Any) -> None:
        is_fixed = isinstance(given, Source) and given == Source.fromStaticValue(
            given.staticValue()
        )
        set_value(Source.fromStaticValue(_as_fixed_values(given)) if is_fixed else given)

    widget.setWidgetValue = set_without_opening
    return widget


class PointListWidget:
    """Processing wants a class, and takes whatever calling it returns."""

    def __new__(cls, parameter: Any, dialog: Any, *_: object) -> Any:
        in_modeler = type(dialog).__name__ == "ModelerParametersDialog"
        widget = (_for_the_modeler if in_modeler else _for_a_dialog)(parameter, dialog)
        widget.setDialog(dialog)
        return widget
