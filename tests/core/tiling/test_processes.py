"""Real worker processes: the same results, and none left behind."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from sameness import assert_same, products
from support import Log, read_raster, woodland, write_raster

from forestline.core.errors import Cancelled, ForestlineError
from forestline.core.settings import Execution, Heights, Points
from forestline.core.tiling import runner
from forestline.core.workflows.forest import delineate_forest


def local(log=None, python=sys.executable, **options):
    options = {"scheduler": "local", "feedback": log or Log()} | options
    return Execution(workers=2, find_python=lambda: Path(python), **options)


def workers():
    children = psutil.Process().children()
    return [c for c in children if c.status() != "zombie" and ".serve(" in " ".join(c.cmdline())]


def test_processes_give_what_threads_give_even_if_one_is_killed(survey, expected):
    killed = []

    class Killer(Log):
        def progress(self, percent):
            if percent > 20 and not killed:
                killed.append(workers()[0])
                killed[0].kill()

    assert_same(products(Points(survey), local(Killer(), tile_size=150)), expected)
    assert killed and not workers()


def test_a_worker_has_no_qgis_one_thread_and_gives_up_on_a_deadly_job():
    with runner.Runner(local()) as run:
        ask = run._executor.submit
        assert ask(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
        assert ask(eval, "'qgis' in __import__('sys').modules").result() is False
        with pytest.raises(FileNotFoundError):
            ask(os.stat, "missing").result()
        with pytest.raises(ForestlineError, match="died 3 times"):
            ask(os._exit, 1).result()


def test_cancelling_ends_workers_in_mid_job():
    with pytest.raises(Cancelled), runner.Runner(local()) as run:
        run._executor.submit(time.sleep, 600)
        started = workers()
        raise Cancelled
    assert started and not psutil.wait_procs(started, 20)[1]


ABANDONER = """
import os, time, psutil
from forestline.core.settings import Execution
from forestline.core.tiling.runner import Runner
with Runner(Execution(workers=1, scheduler="local")) as run:
    print(run._executor.submit(os.getpid).result(), flush=True)
    run._executor.submit(time.sleep, 600)
    time.sleep(0.3)
    psutil.Process().kill()
"""


def test_a_killed_run_leaves_no_worker(tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        [sys.executable, "-c", ABANDONER], stdout=subprocess.PIPE, env=environment
    ) as main:
        worker = psutil.Process(int(main.stdout.readline()))

    def is_working():
        try:
            return worker.is_running() and worker.status() != "zombie"
        except psutil.NoSuchProcess:
            return False

    for _ in range(400):
        time.sleep(0.05 * is_working())
    assert not is_working()


def test_without_a_python_that_works_threads_go_on_and_say_why():
    heights = Heights(write_raster("h.tif", woodland()))
    result = delineate_forest(heights, mask="a.tif", execution=local(python="no-such-python"))
    delineate_forest(heights, mask="b.tif")
    assert any("Threads are used" in text for text in result.warnings)
    assert np.array_equal(read_raster("a.tif"), read_raster("b.tif"))


def test_a_large_run_takes_or_suggests_processes(monkeypatch):
    monkeypatch.setattr(runner, "core_count", lambda: 8)
    for is_the_rule, message in ((True, "Running in 2"), (False, "SCHEDULER=local would")):
        log = Log()
        with runner.Runner(local(log, scheduler="", local_when_large=is_the_rule)) as run:
            run.expect(returns=10**6)
            assert not log.messages
            run.expect(returns=10**8)
            assert log.find(message) and bool(workers()) == is_the_rule
