"""What every tool shares: names, help, the call to its workflow, and its errors."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping
from enum import Enum
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ..core.errors import ForestlineError
from ..core.requirements import PACKAGES, missing
from ..core.results import Result
from ..core.secrets import without_secrets
from ..core.text import joined, paragraphs, stored, tr
from .arguments import Arguments
from .desktop.loading import arrange_when_loaded
from .desktop.styles import Style
from .layers.named import table_file, unreadable_input
from .layers.snapshots import Snapshot
from .locale import shown
from .parameters import order
from .parameters.factories import Parameter


def icon_path(name: str) -> str:
    return str(Path(__file__).parents[1] / "icons" / f"{name}.svg")


class Group(Enum):
    """The toolbox's groups, in their order."""

    ONE_STEP = ("onestep", tr("One step"), "forestline")
    POINT_CLOUD = ("pointcloud", tr("Point cloud"), "points")
    CRITERIA = ("forestcriteria", tr("Forest criteria"), "criteria")
    TREES = ("trees", tr("Trees"), "trees")
    STANDS = ("stands", tr("Stands"), "stands")
    MODELS = ("models", tr("Models"), "forestline")
    ACCURACY = ("accuracy", tr("Accuracy"), "accuracy")
    SETUP = ("setup", tr("Set-up"), "setup")

    def __init__(self, key: str, title: str, icon: str) -> None:
        self.key, self.title, self.icon = key, title, icon

    def label(self, in_toolbox: bool) -> str:
        """The toolbox sorts its groups by name, so there they have a number.

        A dialog shows the group in its title. It works on a copy of the toolbox's tool.
        """
        number = f"{list(Group).index(self) + 1} " if in_toolbox else ""
        return number + shown(self.title)


class Tool(QgsProcessingAlgorithm):
    """A tool's id is its module's name, and its docstring is its help.

    `execute` imports its workflow itself, so that the provider loads without that one's packages.
    `looks` lists the output layers from the top of the map down. Those in `background` explain the
    result, and must not hide it.
    """

    title: str
    section: Group
    numbers: ClassVar[Mapping[str, str]] = {}
    texts: ClassVar[Mapping[str, str]] = {}
    file_lists: ClassVar[Mapping[str, str]] = {}
    looks: ClassVar[Mapping[str, Style]] = {}
    background: ClassVar[tuple[str, ...]] = ()
    _in_toolbox = True

    def inputs(self) -> list[Parameter]:
        raise NotImplementedError

    def execute(self, given: Arguments) -> Result:
        raise NotImplementedError

    def delivered(self, given: Arguments, outputs: Mapping[str, Any]) -> None:
        """A tool may take note here of where its outputs went."""

    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def displayName(self) -> str:
        return shown(self.title)

    def groupId(self) -> str:
        return self.section.key

    def group(self) -> str:
        return self.section.label(self._in_toolbox)

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self.section.icon)

    def paragraphs(self) -> list[str]:
        return [shown(stored(text)) for text in paragraphs(self.__doc__ or "")]

    def shortDescription(self) -> str:
        return self.paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(html.escape(text, quote=False) for text in self.paragraphs())

    def createInstance(self) -> Tool:
        copy = type(self)()
        copy._in_toolbox = False
        return copy

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        from .desktop.dialog import fitted_dialog

        return fitted_dialog(self, parent)

    def initAlgorithm(self, _configuration: Any = None) -> None:
        for parameter in order.arranged(self.name(), self.inputs(), order.qgis_opens_las()):
            self.addParameter(parameter)
        for kind, labels in (
            (QgsProcessingOutputNumber, self.numbers),
            (QgsProcessingOutputString, self.texts),
            (QgsProcessingOutputMultipleLayers, self.file_lists),
        ):
            for name, label in labels.items():
                self.addOutput(kind(name, shown(label)))

    @property
    def figures(self) -> dict[str, str]:
        """Return the labels of the outputs that are no parameters."""
        return {**self.numbers, **self.texts, **self.file_lists}

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        empty_layer = QgsVectorLayer("None", "", "memory")
        placeholders = {
            parameter.name(): empty_layer
            for parameter in self.parameterDefinitions()
            if _only_the_core_takes(parameter, parameters.get(parameter.name()))
        }
        valid, message = super().checkParameterValues(parameters | placeholders, context)
        if valid:
            return True, message
        for parameter in self.parameterDefinitions():
            if parameter.type() == "enum" and message.endswith(f" {parameter.name()}"):
                return False, shown(
                    tr(
                        "{message}. Choose from: {names}.",
                        message=message,
                        names=joined(parameter.options()),
                    )
                )
        return False, shown(unreadable_input(self, parameters, context) or without_secrets(message))

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, _feedback: Any
    ) -> bool:
        self._snapshot = Snapshot(self, parameters, context)
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        try:
            with Arguments(self, parameters, context, feedback, self._snapshot) as given:
                given.check_destinations()
                figures = self.execute(given).figures
                outputs = given.deliver()
                self.delivered(given, outputs)
        except ForestlineError as error:
            raise QgsProcessingException(without_secrets(shown(error))) from None
        except ModuleNotFoundError as error:
            module = (error.name or "").partition(".")[0]
            if module not in {package.module for package in PACKAGES}:
                raise
            raise QgsProcessingException(shown(missing(module))) from None
        finally:
            del self._snapshot  # It keeps files open.
        arrange_when_loaded(context, outputs, self.looks, self.background)
        return outputs | {name: _plain(figures.get(name)) for name in self.figures}


def _only_the_core_takes(parameter: Parameter, value: Any) -> bool:
    """QGIS opens fewer text tables, and takes no selected features where a raster may go too."""
    if parameter.type() == "layer" and isinstance(value, QgsProcessingFeatureSourceDefinition):
        return True
    return parameter.type() in ("source", "layer") and bool(table_file(value))


def _plain(value: Any) -> Any:
    """QGIS takes neither numpy scalars nor, in JSON, NaN."""
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and math.isnan(value) else value
