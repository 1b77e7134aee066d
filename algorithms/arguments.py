"""A tool's layers and destinations as the files that the core reads and writes."""

from __future__ import annotations

import contextlib
import shutil
import tempfile
import threading
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
)

from ..core.errors import Cancelled, ForestlineError, some_of
from ..core.progress import Feedback
from ..core.settings import Layer
from ..core.text import sentences, tr
from .layers import files as layer_files
from .layers import named, sinks
from .layers.places import InDatabase, InFile, place_of_text
from .layers.snapshots import RasterSnapshot, Snapshot, VectorSnapshot
from .locale import shown
from .values import Values

_NAMING_FILES = ("source", "raster", "layer", "file")


class _Relay(Feedback):
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._is_command = QgsApplication.platform() == "qgis_process"

    def progress(self, percent: float) -> None:
        self._feedback.setProgress(percent)

    def info(self, message: str) -> None:
        self._feedback.pushInfo(shown(message))

    def warn(self, message: str) -> None:
        self._feedback.pushWarning(shown(message))

    def cancelled(self) -> bool:
        if self._is_command and threading.current_thread() is threading.main_thread():
            # qgis_process hears of Ctrl-C by an event, and itself looks only when the bar moves.
            QgsApplication.processEvents()
        return bool(self._feedback.isCanceled())


def _with_an_ending(place: InFile | InDatabase, parameter: Any) -> InFile | InDatabase:
    """QGIS gives a layer's name its usual ending if it has none."""
    if (
        isinstance(place, InFile)
        and not place.path.suffix
        and parameter.type() != "folderDestination"
    ):
        return place._replace(path=Path(f"{place.path}.{parameter.defaultFileExtension()}"))
    return place


class Arguments(Values):
    """Use it in a `with` block, which removes the temporary copies of layers."""

    def __init__(
        self,
        tool: QgsProcessingAlgorithm,
        values: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
        snapshot: Snapshot,
    ) -> None:
        super().__init__(tool, values, context, snapshot)
        self._feedback = feedback or QgsProcessingFeedback()
        self.feedback = _Relay(self._feedback)
        self._outputs: dict[str, str] = {}
        self._sinks: dict[str, Path] = {}

    def __enter__(self) -> Arguments:
        for name in self._values:
            if (own := self.tool.parameterDefinition(name)) is None or own.name() != name:
                self.feedback.warn(
                    tr("This tool has no parameter {name}, so it was ignored.", name=name)
                )
        self._folder = Path(tempfile.mkdtemp(dir=self.temporary_folder))
        return self

    @property
    def temporary_folder(self) -> Path:
        """Return the one of Processing's settings. From QGIS 3.32, a run may have its own."""
        own = [self.context] if hasattr(self.context, "temporaryFolder") else []
        folder = Path(QgsProcessingUtils.tempFolder(*own))
        folder.mkdir(parents=True, exist_ok=True)  # QGIS's 'Tile' deletes it when it is done.
        return folder

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def source_text(self, name: str) -> tuple[str, bool]:
        """Return how a command names a layer, and whether that gives just what QGIS shows."""
        layer = self.snapshot.layers.get(name)
        if isinstance(layer, (RasterSnapshot, VectorSnapshot)):
            return layer_files.source_text(layer)
        return str(Path(self._typed(name)).absolute()), True

    def file_destination(self, name: str) -> Path | None:
        """Return None for a temporary layer, or a table among others."""
        place = self._place(name)
        return place.path.absolute() if isinstance(place, InFile) and not place.table else None

    def _place(self, name: str) -> InFile | InDatabase | None:
        """Return where an output goes; None if it is temporary, or is appended to a layer."""
        value = self._values[name]
        text = str(self._plain(name))
        if text == QgsProcessing.TEMPORARY_OUTPUT or getattr(value, "useRemapping", bool)():
            return None
        return place_of_text(text)

    def check_destinations(self) -> None:
        from .layers.destination_checks import check_destinations, places_behind

        targets, inputs = {}, {}
        for parameter in self.tool.parameterDefinitions():
            name, kind = parameter.name(), parameter.type()
            if not self.has(name):
                continue
            if parameter.isDestination() and (place := self._place(name)):
                targets[name] = _with_an_ending(place, parameter)
            elif layer := self.snapshot.layers.get(name):
                inputs[name] = list(places_behind(layer))
            elif kind in _NAMING_FILES and (place := place_of_text(self._typed(name))):
                inputs[name] = [place]
        check_destinations(targets, inputs)

    def raster(self, name: str) -> str:
        if name in self.snapshot.tiles:
            return self.snapshot.tiles[name]
        layer = self.snapshot.layers.get(name)
        if not isinstance(layer, RasterSnapshot):
            raise ForestlineError(
                self.snapshot.why_unreadable or self.tool.invalidRasterError(self._values, name)
            )
        return layer_files.raster_path(layer, self._folder / name)

    def optional_raster(self, name: str) -> str | None:
        return self.raster(name) if self.has(name) else None

    def layer(self, name: str, needs_key: bool = False) -> Layer:
        """Return a layer or a table. A table's file goes to the core, which reads more forms."""
        layer = self.snapshot.layers.get(name)
        is_spatial = isinstance(layer, VectorSnapshot) and layer.is_spatial
        if not is_spatial and (table := named.table_file(self._values.get(name))):
            return table
        features, copy = self.features(name), self._folder / f"{name}.gpkg"
        if kml := layer_files.whole_kml(features):
            return kml
        if others := layer_files.other_kml_folders(features):
            text = tr(
                "{name}: the chosen layer is one folder of this file, and these were left out: "
                "{others}. To use all, choose the file itself with the browse button.",
                name=features.label,
                others=some_of(others),
            )
            self._feedback.pushWarning(shown(text))
        return layer_files.table_file_of(features) or layer_files.vector_file(
            features, copy, self.context, self._feedback, needs_key
        )

    def any_layer(self, name: str, needs_key: bool = False) -> Layer | str:
        """Return a raster's path, or a layer or table."""
        is_raster = isinstance(self.snapshot.layers.get(name), RasterSnapshot)
        return self.raster(name) if is_raster else self.layer(name, needs_key)

    def optional_any_layer(self, name: str, needs_key: bool = False) -> Layer | str | None:
        return self.any_layer(name, needs_key) if self.has(name) else None

    def features(self, name: str) -> VectorSnapshot:
        """Return a layer's features without copying them."""
        if not isinstance(layer := self.snapshot.layers.get(name), VectorSnapshot):
            raise ForestlineError(
                self.snapshot.why_unreadable or self.tool.invalidSourceError(self._values, name)
            )
        return layer

    def optional_layer(self, name: str) -> Layer | None:
        return self.layer(name) if self.has(name) else None

    def output(self, name: str) -> Path:
        """Return where to write an output that cannot be skipped: by default a temporary file."""
        if not self.has(name):
            self._values = self._values | {name: QgsProcessing.TEMPORARY_OUTPUT}
        return self._destination(name)

    def optional_output(self, name: str) -> Path | None:
        return self._destination(name) if self.has(name) else None

    def _destination(self, name: str) -> Path:
        """Return where the core should write. A sink that is no plain file is filled later."""
        kind = self.tool.parameterDefinition(name).type()
        if kind == "sink" and self.file_destination(name) is None:
            self._sinks[name] = self._folder / f"{name.lower()}_output.gpkg"
            return self._sinks[name]
        is_layer = kind in ("sink", "rasterDestination")
        self._outputs[name] = self._as("OutputLayer" if is_layer else "FileOutput", name)
        return Path(self._outputs[name])

    def outputs(self, *names: str) -> dict[str, Any]:
        """Return these optional outputs as keyword arguments of the same names."""
        return {name.lower(): self.optional_output(name) for name in names}

    def deliver(self) -> dict[str, Any]:
        """Fill the sinks, and return every output's destination."""
        from ..core.io.outputs import keep_aside

        try:
            for name, path in self._sinks.items():
                self._outputs[name] = self._fill(name, path)
        except Cancelled:
            raise
        except ForestlineError as error:
            place = self._place(name)
            beside = place.path.parent if isinstance(place, InFile) else Path(tempfile.gettempdir())
            with contextlib.suppress(OSError):
                folder = keep_aside(self._sinks.values(), beside)
                error.args = (
                    sentences(
                        str(error), tr("The finished layers are kept in {folder}.", folder=folder)
                    ),
                )
            raise
        return dict(self._outputs)

    def _fill(self, name: str, path: Path) -> str:
        if (place := self._place(name)) is None:
            return sinks.fill_sink(
                path, self.tool, self._values, name, self.context, self._feedback
            )
        if isinstance(place, InFile):
            filled = sinks.fill_table(path, place)
        else:
            filled = sinks.fill_database(path, place, self.context, self._feedback)
        if project := getattr(self._values[name], "destinationProject", None):
            title = (
                self._values[name].destinationName
                or self.tool.parameterDefinition(name).description()
            )
            details = QgsProcessingContext.LayerDetails(title, project, name)
            self.context.addLayerToLoadOnCompletion(filled, details)
        return filled
