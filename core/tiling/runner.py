"""The tile runner: stages of independent jobs whose results go to disk."""

from __future__ import annotations

import itertools
import shutil
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from ..arrays import Columns
from ..digests import file_digest
from ..errors import Cancelled, ForestlineError
from ..grid import Grid, TileKey
from ..secrets import without_secrets
from ..settings import Execution
from ..text import edited, joined, tr, trn
from . import arrayfile
from .area import Area
from .executors import Cluster, Threads
from .fingerprint import fingerprint, software_digest
from .machine import core_count
from .phases import Phase, Phases
from .processes import Processes, Unavailable, own_python
from .scratch import Scratch
from .store import Tiles, tile_name

T = TypeVar("T")
Job = Callable[..., Columns]

DEFAULT_TILE_CELLS = 512
MIN_TILE_CELLS, MAX_TILE_CELLS = 16, 4096
SMALLEST_SNUG_TILE = 256
CLEAN_UP_SECONDS = 0.8
LOCAL = "local"
LARGE_RETURNS = LARGE_CELLS = 20_000_000
_CORES_THAT_THREADS_FILL = 4


def _run_and_save(path: Path, job: Job, args: tuple[Any, ...]) -> None:
    arrayfile.save(path, job(*args))


def _named_digest(path: Path, name: str) -> tuple[str, str]:
    return name, file_digest(path)


class Runner:
    """Runs stages, reports progress and keeps the working files. Use it in a `with` block."""

    def __init__(self, execution: Execution) -> None:
        self.execution, self.feedback = execution, execution.feedback
        self.warnings: list[str] = []
        self._reworded: Callable[[str], str] = str
        self._phases = Phases()
        self._numbers = itertools.count()
        self._resumable = execution.work_folder is not None
        self._reused = 0
        self._is_large = False
        self._is_scattered = False

    def __enter__(self) -> Runner:
        self._scratch = Scratch(self.execution.work_folder, self.execution.temporary_folder)
        self.folder = self._scratch.path
        try:
            self._executor = self._started(self.execution.scheduler.strip())
        except BaseException:
            self._scratch.remove()
            raise
        return self

    def worker_variables(self) -> dict[str, str]:
        """Return what worker processes need in their environment, beyond that of this one."""
        return {}

    def _started(self, scheduler: str) -> Cluster | Processes | Threads:
        if scheduler.lower() == LOCAL:
            try:
                python = self.execution.find_python() or own_python()
                processes = Processes(
                    python, self.execution.workers, self.checkpoint, self.worker_variables()
                )
                self.info(
                    trn(
                        "Running in {count} worker process.",
                        "Running in {count} worker processes.",
                        processes.slots,
                    )
                )
                return processes
            except Unavailable as reason:
                self.warn(
                    tr(
                        "Threads are used, since no worker process can be started: {reason}.",
                        reason=reason,
                    )
                )
        elif scheduler:
            return Cluster(scheduler, self.folder)
        return Threads(self.execution.workers)

    def expect(self, *, returns: int = 0, cells: int = 0) -> None:
        """Learn how much is to come. A large run may move to worker processes."""
        is_large = returns >= LARGE_RETURNS or cells >= LARGE_CELLS
        if not is_large or self._is_large or self.execution.scheduler.strip():
            return
        self._is_large = True
        if self.execution.local_when_large:
            threads, self._executor = self._executor, self._started(LOCAL)
            threads.close()
        elif core_count() > _CORES_THAT_THREADS_FILL:
            self.info(
                tr(
                    "SCHEDULER={local} would use this computer's {cores} cores better. "
                    "Processing's options can make it the rule for large runs.",
                    local=LOCAL,
                    cores=core_count(),
                )
            )

    def __exit__(self, error: type | None, *_: object) -> None:
        if error is not Cancelled:
            self._clean_up()
            return
        # A triangulation cannot be interrupted, and deleting a province's tiles takes a while.
        cleaner = threading.Thread(target=self._clean_up)
        cleaner.start()
        cleaner.join(CLEAN_UP_SECONDS)

    def _clean_up(self) -> None:
        self._executor.close()
        arrayfile.forget_small_files()
        self._scratch.remove()

    def info(self, message: str) -> None:
        self.feedback.info(edited(message, without_secrets))

    @contextmanager
    def rewording(self, reworded: Callable[[str], str]) -> Iterator[None]:
        """Pass the block's warnings and errors through a function."""
        self._reworded = reworded
        try:
            yield
        except ForestlineError as error:
            if not isinstance(error, Cancelled):
                error.args = (reworded(str(error)),)
            raise
        finally:
            self._reworded = str

    def warn(self, message: str) -> None:
        message = edited(self._reworded(message), without_secrets)
        if message not in self.warnings:
            self.warnings.append(message)
            self.feedback.warn(message)

    def checkpoint(self) -> None:
        if self.feedback.cancelled():
            raise Cancelled(tr("Cancelled."))

    def plan(self, *phases: Phase) -> None:
        """Say which phases will follow, in their order."""
        self._phases.plan(phases)

    def phase(self, phase: Phase) -> None:
        self.checkpoint()
        self._phases.begin(phase)
        self.feedback.progress(self._phases.percent)
        self.info(tr("{phase}...", phase=phase.name))

    @property
    def seconds(self) -> dict[str, float]:
        return self._phases.seconds

    def finish(self) -> None:
        self._phases.stop_clock()
        self.feedback.progress(100)
        if self._reused:
            self.info(
                trn(
                    "Resumed: {count} finished job came from the work folder.",
                    "Resumed: {count} finished jobs came from the work folder.",
                    self._reused,
                )
            )
        times = [
            tr("{phase} {seconds:.2f} s", phase=name, seconds=s) for name, s in self.seconds.items()
        ]
        self.info(tr("Time by stage: {times}", times=joined(times, "; ")))

    def track(self, items: Iterable[T], count: int, cost: float = 1) -> Iterator[T]:
        """Show one pass of the phase on the progress bar, and stop when cancelled."""
        start, end = self._phases.next_pass(cost)
        for number, item in enumerate(items, 1):
            self.checkpoint()
            yield item
            reached = start + (end - start) * min(number / max(count, 1), 1)
            self._phases.percent = max(self._phases.percent, reached)
            self.feedback.progress(self._phases.percent)

    def tile_cells(self, grid: Grid) -> int:
        if not self.execution.tile_size:
            if DEFAULT_TILE_CELLS < max(grid.shape) <= 1.5 * DEFAULT_TILE_CELLS:
                return max(grid.shape)  # Two tiles a side at most, and not one between slivers.
            # Large tiles spend less time on halos and in Python, but every worker needs some.
            plenty = grid.size >= 2 * self._executor.slots * (2 * DEFAULT_TILE_CELLS) ** 2
            return DEFAULT_TILE_CELLS * (2 if plenty and not self._is_scattered else 1)
        cells = round(self.execution.tile_size / grid.cell)
        return min(max(cells, MIN_TILE_CELLS), MAX_TILE_CELLS)

    def fit_tiles_to(self, area: Area) -> None:
        """Do without large tiles where each would span the land between wanted places."""
        large = 2 * DEFAULT_TILE_CELLS
        self._is_scattered = bool(area.wanted) and area.snug_size(large, large // 2) < large

    def snug_tile_cells(self, area: Area) -> int:
        """Return a tile size that wastes little on the land between scattered data."""
        size = self.tile_cells(area.grid)
        if self.execution.tile_size or max(area.grid.shape) <= 2 * size:
            return size
        return area.snug_size(size, SMALLEST_SNUG_TILE)

    def tile_cells_of_points(self, grid: Grid) -> int:
        """Return a tile size for jobs on returns, whose work goes by area and not by cells."""
        cells = round((self.execution.tile_size or DEFAULT_TILE_CELLS) / grid.cell)
        return min(max(cells, 4), self.tile_cells(grid))

    def content_stamp(self, paths: Sequence[Path], names: Mapping[Path, str] | None = None) -> str:
        """Return text that changes whenever these files do, for jobs that read them.

        `names` stand for the paths of copies, which lie elsewhere in each run.
        """
        if not self._resumable:
            return ""
        if not paths or not all(path.is_file() for path in paths):
            return self.folder.name  # What cannot be hashed is never reused.
        work = [(_named_digest, path, (names or {}).get(path, str(path))) for path in paths]
        return fingerprint(sorted(self._completed(work)))

    def tiles(
        self,
        job: Job,
        area: Area,
        *args: Any,
        size: int | None = None,
        each: Mapping[TileKey, Any] | None = None,
        cost: float = 1,
    ) -> Tiles:
        """Call `job(tile, *args)` for every tile, or `job(tile, each[key], *args)`."""
        size = size or self.tile_cells(area.grid)
        # The slivers along the edge come last, so that the workers finish together.
        windows = dict(sorted(area.windows(size).items(), key=lambda tile: -tile[1].size))
        calls = {
            tile_name(key): (window, *(() if each is None else (each[key],)))
            for key, window in windows.items()
        }
        folder = self.jobs(job, calls, *args, cost=cost)
        return Tiles(folder, area.grid, size, frozenset(windows), area.trimmed_tiles(size))

    def jobs(
        self, job: Job, calls: Mapping[str, tuple[Any, ...]], *shared: Any, cost: float = 1
    ) -> Path:
        """Save `job(*call, *shared)` under each call's name, and return the folder."""
        folder = self.stage_folder(job, dict(calls), shared)
        waiting = [name for name in calls if not self._is_done(folder / name)]
        self._reused += len(calls) - len(waiting)
        work = [(_run_and_save, folder / name, job, (*calls[name], *shared)) for name in waiting]
        for _ in self.track(self._completed(work), len(work), cost):
            pass
        return folder

    def _is_done(self, path: Path) -> bool:
        return self._resumable and arrayfile.is_whole(path)

    def stage_folder(self, maker: Callable[..., Any], *inputs: object) -> Path:
        """Name a stage by all that it depends on. Earlier stages enter through their folders."""
        name = maker.__name__.strip("_")
        if self._resumable:
            digest = fingerprint([software_digest(), maker, inputs])
            folder = self.folder.parent / f"{name}-{digest}"
        else:
            folder = self.folder / f"{next(self._numbers)}-{name}"
        folder.mkdir(exist_ok=True)
        return folder

    def discard(self, folder: Path) -> None:
        """Free the disk of a stage that nothing will read again, unless it is kept for resuming."""
        if not self._resumable:
            shutil.rmtree(folder, ignore_errors=True)

    def _completed(self, work: Sequence[tuple[Any, ...]]) -> Iterator[Any]:
        queue = iter(work)
        running: set[Future[Any]] = set()
        while True:
            room = 4 * self._executor.slots - len(running)
            running |= {self._executor.submit(*call) for call in itertools.islice(queue, room)}
            if not running:
                return
            finished, running = wait(running, 0.1, FIRST_COMPLETED)
            self.checkpoint()
            self._executor.check()
            try:
                yield from [future.result() for future in finished]
            except CancelledError as error:
                raise ForestlineError(
                    tr(
                        "The cluster dropped the run's jobs. Check the scheduler and repeat the "
                        "run; with a work folder it resumes."
                    )
                ) from error
