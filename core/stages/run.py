"""What every workflow does around its method: check the outputs, run, publish, report."""

from __future__ import annotations

import dataclasses
import json
import shutil
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from .. import __version__
from ..arrays import Columns
from ..errors import ForestlineError, file_error
from ..io import outputs as files
from ..io.crs import Crs
from ..io.points.servers import Servers
from ..io.proj_data import search_variables
from ..io.rasters.tile_sets import TileSet
from ..io.rasters.writer import BLOCK, Bands, write_raster
from ..io.vectors.copies import copy_with_fields
from ..io.vectors.reader import VectorFile
from ..io.vectors.writer import Batch, Fields, write_layer
from ..labels import WithLabels
from ..languages import ENGLISH, Language, language
from ..results import Result
from ..secrets import without_secrets
from ..settings import Execution, PathLike
from ..text import in_english, tr, translated
from ..tiling.phases import Phase
from ..tiling.runner import Runner
from ..tiling.store import Raster
from .evidence import Evidence
from .frame import Frame

WRITING = Phase(tr("Writing"), cost=6)

Targets = Sequence["PathLike | None"]


def _plain(into: Language, value: object) -> object:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        own = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {name: translated(v, into) if isinstance(v, str) else v for name, v in own.items()}
    return str(value)


class Run(Runner):
    """A tile runner that also knows its tool, its settings and its outputs."""

    def __init__(self, tool: str, execution: Execution, targets: list[tuple[Path, str]]) -> None:
        super().__init__(execution)
        self.tool, self._targets = tool, targets
        self.settings: dict[str, object] = {}
        self.figures: dict[str, Any] = {}
        self.evidence = Evidence()
        self.tile_sets: dict[Path, TileSet] = {}  # Each is opened once a run.
        self.datum_shifts: list[str] = []
        self.servers = Servers(execution)
        self.outputs: files.Outputs
        self.open_files = ExitStack()  # Windows cannot delete or replace a file that is open.

    def worker_variables(self) -> dict[str, str]:
        return search_variables()

    def record(self, **settings: object) -> None:
        """Add to the settings that every output carries."""
        self.settings |= {name: value for name, value in settings.items() if value is not None}

    def reads(self, paths: Sequence[Path]) -> None:
        self.protects(paths)
        for path in paths:
            self.evidence.add(path)

    def protects(self, paths: Iterable[Path]) -> None:
        """Refuse to write over these inputs, whether or not they are read."""
        files.check_not_inputs([target for target, _ in self._targets], paths)

    def require_space(self, size: float, source: str) -> None:
        """Refuse at once what would fill the disk. A work folder may hold part of it already."""
        usage = shutil.disk_usage(self.folder)
        room = usage.total if self.execution.work_folder else usage.free
        if size > room:
            raise file_error(
                source,
                tr(
                    "it needs at least {size:,.1f} GB of working files, and {folder} has "
                    "{room:,.1f} GB",
                    size=size / 1000000000.0,
                    folder=self.folder.parent,
                    room=room / 1000000000.0,
                ),
                tr("Check the cell size, or choose a work folder with more free space"),
            )

    @property
    def metadata(self) -> dict[str, str]:
        return {
            "FORESTLINE_TOOL": self.tool,
            "FORESTLINE_VERSION": __version__,
            "FORESTLINE_SETTINGS": self.settings_in(language(ENGLISH)),
        }

    def settings_in(self, into: Language) -> str:
        return without_secrets(json.dumps(self.settings, default=partial(_plain, into)))

    def write_raster(
        self, target: PathLike | None, frame: Frame, bands: Bands, *layers: Raster | None
    ) -> None:
        """Write one band a layer. Like every writer here, do nothing without a target."""
        if not target:
            return
        windows = frame.area.blocks(BLOCK)
        data = (
            (window, [layer.read(window) for layer in layers if layer is not None])
            for window in self.track(windows, len(windows))
        )
        draft = self.outputs.draft(Path(target), files.RASTER)
        write_raster(draft, frame.grid, frame.crs, bands, data, self.metadata)

    def write_layer(
        self,
        target: PathLike | None,
        crs: Crs,
        geometry: int,
        fields: Fields,
        batches: Iterable[Batch],
    ) -> None:
        if target:
            draft = self.outputs.draft(Path(target), files.VECTOR)
            write_layer(draft, crs, geometry, fields, batches, self.metadata, self.checkpoint)

    def extend_layer(
        self, target: PathLike | None, source: VectorFile, fields: Fields, columns: Columns
    ) -> None:
        """Write a copy of a layer with more fields."""
        if target:
            draft = self.outputs.draft(Path(target), files.FILE)
            for note in copy_with_fields(
                draft, source, fields, columns, self.metadata, self.checkpoint
            ):
                self.warn(note)

    @cached_property
    def spoken(self) -> Language:
        """Return the language of the report."""
        return WithLabels(language(self.execution.language), self.execution.origin.labels)

    def write_report(self, target: PathLike, page: str) -> None:
        text = translated(page, self.spoken)
        self.outputs.draft(Path(target), files.FILE).write_text(text, encoding="utf-8")

    @property
    def result(self) -> Result:
        figures = {name: in_english(value) for name, value in self.figures.items()}
        return Result(figures, self.warnings, self.seconds)


def _let_go_of_files(error: BaseException | None) -> None:
    """An error keeps the variables of all that it passed through, GDAL's open files among them."""
    while error is not None:
        traceback.clear_frames(error.__traceback__)
        error = error.__cause__ or error.__context__


@contextmanager
def running(
    tool: str,
    execution: Execution | None,
    *,
    rasters: Targets = (),
    vectors: Targets = (),
    others: Targets = (),
    **settings: object,
) -> Iterator[Run]:
    """Open a run. Its outputs appear only if the block ends without an error."""
    kinds = ((rasters, files.RASTER), (vectors, files.VECTOR), (others, files.FILE))
    targets = [(Path(path), kind) for paths, kind in kinds for path in paths if path]
    files.check_targets(targets)
    run = Run(tool, execution or Execution(), targets)
    run.record(**settings)
    with run, run.open_files, closing(run.servers):
        run.outputs = files.Outputs(run.folder)
        try:
            yield run
            run.checkpoint()
            run.outputs.publish(run.checkpoint, run.warn)
        except ForestlineError as error:
            _let_go_of_files(error)
            run.servers.distrust_blamed(error)
            raise
        except OSError as error:
            _let_go_of_files(error)
            raise file_error(
                error.filename or run.folder,
                tr("reading or writing failed ({reason})", reason=error.strerror or error),
                tr("Check that the disk has free space, or choose a work folder on a larger one"),
            ) from error
        except MemoryError as error:
            raise ForestlineError(
                tr("The computer ran out of memory. Choose fewer workers or a smaller tile size.")
            ) from error
        run.finish()
