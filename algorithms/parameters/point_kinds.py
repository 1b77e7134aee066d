"""QGIS's two kinds of parameter for point clouds, changed so that they open no file as a layer.

To record a run in the history or a batch file, QGIS would open each entry, and drop what is no
layer, such as a folder or a zip.
"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterPointCloudLayer,
    QgsProcessingUtils,
)

from ..layers.point_clouds import entry_texts, open_layer

# By name, so that qgis_process need not import any widget. A user's model may store this name.
_LIST_WIDGET = f"{__name__.rpartition('.parameters.')[0]}.desktop.point_list_widget.PointListWidget"


def _copied_into(copy: Any, original: Any) -> Any:
    copy.setFlags(original.flags())
    copy.setHelp(original.help())
    return copy


class PointList(QgsProcessingParameterMultipleLayers):
    """Any number of files, folders and addresses."""

    def __init__(self, name: str, label: str) -> None:
        super().__init__(name, label, QgsProcessing.SourceType.TypeFile)
        self.setMetadata({"widget_wrapper": {"class": _LIST_WIDGET}})

    @classmethod
    def like(cls, parameter: Any) -> PointList:
        return _copied_into(cls(parameter.name(), parameter.description()), parameter)

    def clone(self) -> PointList:
        return PointList.like(self)

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return True  # The run checks each entry, and says more than QGIS would.

    def valueAsJsonObject(self, value: Any, context: QgsProcessingContext) -> list[str] | None:
        return entry_texts(value, context) or None

    def valueAsStringList(
        self, value: Any, context: QgsProcessingContext
    ) -> tuple[list[str], bool]:
        return entry_texts(value, context), True

    def valueAsPythonString(self, value: Any, context: QgsProcessingContext) -> str:
        texts = entry_texts(value, context)
        return repr(texts) if texts else "None"


class PointLayer(QgsProcessingParameterPointCloudLayer):
    """One layer of the project. A command or a model may give its file instead."""

    def clone(self) -> PointLayer:
        return _copied_into(PointLayer(self.name(), self.description()), self)

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return True  # The run checks the file, and says more than QGIS would.

    def valueAsJsonObject(self, value: Any, context: QgsProcessingContext) -> str | None:
        """Store a layer by its file, which outlasts the project."""
        for text in entry_texts(value, context):
            layer = open_layer(text, context)
            return text if layer is None else str(layer.source())
        return None

    def valueAsString(self, value: Any, context: QgsProcessingContext) -> tuple[str, bool]:
        return self.valueAsJsonObject(value, context) or "", True

    def valueAsStringList(
        self, value: Any, context: QgsProcessingContext
    ) -> tuple[list[str], bool]:
        text = self.valueAsJsonObject(value, context)
        return [text] if text else [], True

    def valueAsPythonString(self, value: Any, context: QgsProcessingContext) -> str:
        text = self.valueAsJsonObject(value, context)
        return str(QgsProcessingUtils.stringToPythonLiteral(text)) if text else "None"
