"""Cancelled, killed and resumed runs, and a full disk."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from shapely.geometry import box
from support import SOUTH, WEST, Log, needs_limits, read_raster, woodland, write_layer, write_raster

from forestline.core.definitions import definition
from forestline.core.errors import Cancelled, ForestlineError
from forestline.core.settings import Execution, Heights, Points
from forestline.core.tiling.runner import Runner
from forestline.core.workflows.forest import delineate_forest

SCRIPT = """
import psutil, sys
from pathlib import Path
from forestline.core.errors import ForestlineError
from forestline.core.progress import Feedback
from forestline.core.settings import Execution, Points
from forestline.core.workflows.forest import delineate_forest

class Saboteur(Feedback):
    armed = False
    def info(self, message):
        self.armed |= message.startswith(sys.argv[2])
        if self.armed and sys.argv[3] == "fill":
            import resource
            resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
    def progress(self, percent):
        if self.armed and sys.argv[3] == "kill" and percent % 1:
            psutil.Process().kill()

execution = Execution(100, work_folder=Path("work"), feedback=Saboteur())
try:
    outputs = {"reasons": "out/r.tif", "output": "out/f.gpkg"}
    delineate_forest(Points(sys.argv[1]), execution=execution, **outputs)
except ForestlineError as error:
    sys.exit(f"Refused: {error}")
"""


def listing(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("stage", ["Gridding", "Writing"])
@pytest.mark.parametrize("fault", ["kill", pytest.param("fill", marks=needs_limits)])
def test_a_killed_run_or_a_full_disk_keeps_earlier_output_and_resumes(
    survey, expected, stage, fault
):
    Path("out").mkdir()
    Path("out/r.tif").write_text("earlier")
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, survey, stage, fault],
        capture_output=True,
        text=True,
        check=False,
    )
    if fault == "kill":
        assert done.returncode == (signal.SIGTERM if os.name == "nt" else -signal.SIGKILL)
    else:
        assert "Refused" in done.stderr
        assert "free space" in done.stderr
        assert "Traceback" not in done.stderr
    assert listing("out") == {"r.tif": b"earlier"}
    log = Log()
    delineate_forest(
        Points(survey),
        reasons="out/r.tif",
        execution=Execution(100, work_folder=Path("work"), feedback=log),
    )
    assert log.find("Resumed")
    assert np.array_equal(read_raster("out/r.tif"), expected["reasons"])


def test_a_cancelled_run_leaves_nothing(survey, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(Cancelled):
        delineate_forest(
            Points(survey), mask="m.tif", execution=Execution(feedback=Log("Crown cover"))
        )
    assert listing(".") == {}


def test_cancelling_does_not_wait_for_a_job_that_cannot_stop():
    started, released, ended = (threading.Event() for _ in range(3))

    def stubborn():
        started.set()
        released.wait(60)
        ended.set()
        return {}

    log = Log()
    log.cancelled = started.is_set
    with pytest.raises(Cancelled), Runner(Execution(feedback=log)) as runner:
        runner.jobs(stubborn, {"only": ()})
    assert not ended.is_set()
    released.set()
    for _ in range(600):
        time.sleep(0.1 * runner.folder.exists())
    assert not runner.folder.exists()


def test_changed_inputs_or_settings_never_reuse_stale_tiles():
    def both(chosen="austria", **options):
        for name, folder in (("fresh", None), ("resumed", Path("work"))):
            delineate_forest(
                Heights("h.tif"),
                chosen,
                reasons=f"{name}.tif",
                execution=Execution(work_folder=folder),
                **options,
            )
        assert np.array_equal(read_raster("fresh.tif"), read_raster("resumed.tif"))
        return read_raster("fresh.tif").tobytes()

    write_raster("h.tif", woodland())
    seen, before = {both()}, os.stat("h.tif")
    write_raster("h.tif", woodland()[:, ::-1])
    os.utime("h.tif", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert os.stat("h.tif").st_size == before.st_size
    seen |= {
        both(),
        both(definition().override(min_height=15)),
        both(definition().override(min_area=1e5)),
    }
    for north in (20, 60):
        Path("e.gpkg").unlink(missing_ok=True)
        seen.add(
            both(exclude=write_layer("e.gpkg", [box(WEST + 70, SOUTH, WEST + 90, SOUTH + north)]))
        )
    assert len(seen) == 6


def test_a_replaced_point_file_and_a_damaged_tile_are_done_again(survey):
    execution = Execution(work_folder=Path("work"))
    shutil.copy(survey / "tile_1.laz", "p.laz")
    first = delineate_forest(Points("p.laz"), execution=execution).figures
    for tile in Path("work").glob("grid_returns-*/*"):
        tile.write_bytes(tile.read_bytes()[:999])
    shutil.rmtree(next(Path("work").glob("surfaces-*")))
    assert delineate_forest(Points("p.laz"), execution=execution).figures == first
    shutil.copy(survey / "tile_3.laz", "p.laz")
    second = delineate_forest(Points("p.laz"), execution=execution).figures
    assert second == delineate_forest(Points("p.laz")).figures != first


def test_when_one_output_cannot_be_moved_into_place_none_is():
    class Blocker(Log):
        def info(self, message):
            if message.startswith("Writing"):
                Path("late").write_text("a file where the report's folder should be")

    Path("m.tif").write_text("earlier")
    with pytest.raises(ForestlineError, match=r"r\.html"):
        delineate_forest(
            Heights(write_raster("h.tif", woodland())),
            mask="m.tif",
            output="f.gpkg",
            report="late/r.html",
            execution=Execution(feedback=Blocker()),
        )
    assert sorted(listing(".")) == ["h.tif", "late", "m.tif"]
    assert Path("m.tif").read_text() == "earlier"
