"""Parameter factories. Every parameter gets a label and help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...core.text import tr
from ..layers.named import is_workbook, plain_value
from ..locale import shown
from .raster_kinds import RasterOrTiles

Parameter = Any  # A QgsProcessingParameterDefinition; QGIS has no types to check.

POINT = QgsProcessing.SourceType.TypeVectorPoint
LINE = QgsProcessing.SourceType.TypeVectorLine
POLYGON = QgsProcessing.SourceType.TypeVectorPolygon
ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
TABLE = QgsProcessing.SourceType.TypeVector
IN_TILES = ("DSM", "DTM", "TERRAIN")  # How the names of the rasters end that agencies deliver.


class SavedWhenEmpty:
    """Some empty widgets give NULL, which QGIS 3.44 fails to write to a batch file."""

    def valueAsJsonObject(self, value: Any, context: QgsProcessingContext) -> Any:
        return super().valueAsJsonObject(plain_value(value, context), context)  # type: ignore[misc]


class _Field(SavedWhenEmpty, QgsProcessingParameterField):
    pass


class _File(SavedWhenEmpty, QgsProcessingParameterFile):
    pass


class _WorkbookUnopened:
    """qgis_process asks for these before a run, and QGIS would read every row to answer."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        if is_workbook(value):
            return True
        return bool(super().checkValueIsAcceptable(value, context))  # type: ignore[misc]

    def valueAsJsonObject(self, value: Any, context: QgsProcessingContext) -> Any:
        if is_workbook(value):
            return value
        return super().valueAsJsonObject(value, context)  # type: ignore[misc]


class _AnyLayer(_WorkbookUnopened, QgsProcessingParameterMapLayer):
    pass


class _Features(_WorkbookUnopened, QgsProcessingParameterFeatureSource):
    pass


def helped(parameter: Parameter, text: str) -> Parameter:
    parameter.setHelp(shown(text))
    return parameter


def _flagged(flag: Any, parameters: Sequence[Parameter]) -> list[Parameter]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | flag)
    return list(parameters)


def advanced(*parameters: Parameter) -> list[Parameter]:
    return _flagged(QgsProcessingParameterDefinition.Flag.FlagAdvanced, parameters)


def optional(parameter: Parameter) -> Parameter:
    return _flagged(QgsProcessingParameterDefinition.Flag.FlagOptional, [parameter])[0]


def added(parameter: Parameter) -> Parameter:
    """Mark a parameter that a released tool did not have.

    QGIS refuses a stored model that lacks a required parameter, even one with a default.
    """
    return optional(parameter)


def on_request(destination: Parameter) -> Parameter:
    """Make an output optional, and skip it unless the user asks for it."""
    destination.setCreateByDefault(False)
    return optional(destination)


def raster(name: str, label: str, text: str) -> Parameter:
    kind = RasterOrTiles if name.endswith(IN_TILES) else QgsProcessingParameterRasterLayer
    return helped(kind(name, shown(label)), text)


def any_layer(name: str, label: str, text: str) -> Parameter:
    kinds = [QgsProcessing.SourceType.TypeRaster, TABLE]
    return helped(_AnyLayer(name, shown(label), types=kinds), text)


def features(name: str, label: str, kinds: Sequence[Any], text: str) -> Parameter:
    return helped(_Features(name, shown(label), list(kinds)), text)


def number(
    name: str, label: str, default: float | None, text: str, *, low: float = 0, high: float = 1e9
) -> Parameter:
    """Without a default, the number is optional."""
    kind = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(
        name, shown(label), kind, default, optional=default is None, minValue=low, maxValue=high
    )
    parameter.setMetadata({"widget_wrapper": {"decimals": 5 if low < 0 else 2}})
    return helped(parameter, text)


def integer(name: str, label: str, default: int, text: str, *, low: int = 0) -> Parameter:
    kind = QgsProcessingParameterNumber.Type.Integer
    return helped(
        QgsProcessingParameterNumber(name, shown(label), kind, default, minValue=low), text
    )


def choice(
    name: str, label: str, options: Sequence[str], default: str | list[str], text: str
) -> Parameter:
    """With a list as its default, several options can be chosen."""
    parameter = QgsProcessingParameterEnum(
        name,
        shown(label),
        list(options),
        allowMultiple=isinstance(default, list),
        defaultValue=default,
        usesStaticStrings=True,
    )
    return helped(parameter, text)


def switch(name: str, label: str, default: bool, text: str) -> Parameter:
    return helped(QgsProcessingParameterBoolean(name, shown(label), default), text)


def words(name: str, label: str, text: str, default: str | None = None) -> Parameter:
    return helped(QgsProcessingParameterString(name, shown(label), default, optional=True), text)


def field(name: str, label: str, parent: str, text: str) -> Parameter:
    return helped(_Field(name, shown(label), parentLayerParameterName=parent), text)


def fields(name: str, label: str, parent: str, text: str) -> Parameter:
    parameter = field(name, label, parent, text)
    parameter.setAllowMultiple(True)
    return parameter


def crs(name: str, label: str, text: str) -> Parameter:
    return helped(QgsProcessingParameterCrs(name, shown(label), optional=True), text)


def table_file(name: str, label: str, text: str) -> Parameter:
    endings = f"{shown(tr('Tables'))} (*.csv *.CSV *.txt *.tsv);;{shown(tr('All files'))} (*.*)"
    return helped(_File(name, shown(label), optional=True, fileFilter=endings), text)


def folder(name: str, label: str, text: str) -> Parameter:
    kind = QgsProcessingParameterFile.Behavior.Folder
    return helped(_File(name, shown(label), kind, optional=True), text)


def raster_output(name: str, label: str, text: str) -> Parameter:
    return helped(QgsProcessingParameterRasterDestination(name, shown(label)), text)


def vector_output(name: str, label: str, kind: Any, text: str) -> Parameter:
    return helped(QgsProcessingParameterFeatureSink(name, shown(label), kind), text)


def folder_output(name: str, label: str, text: str) -> Parameter:
    return helped(QgsProcessingParameterFolderDestination(name, shown(label)), text)
