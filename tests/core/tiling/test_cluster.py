"""A real Dask scheduler and two workers, all on loopback."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
import servers
from chain import CHAIN, Chain
from distributed import Client
from sameness import assert_same, products
from support import ROOT, Log, read_raster

from forestline.core.errors import ForestlineError
from forestline.core.settings import Execution, Points
from forestline.core.stages.inputs.points.fetching import open_tiles
from forestline.core.stages.inputs.points.wanted import Wanted
from forestline.core.stages.run import running
from forestline.core.workflows.forest import delineate_forest

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Dask's sockets hang under Wine 8.")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        # Workers must do without QGIS, so a package of that name that cannot be imported hides it.
        (folder / "qgis.py").write_text("raise ImportError('no QGIS on a worker')")
        self.environment = os.environ | {
            "PYTHONPATH": f"{folder}{os.pathsep}{os.environ.get('PYTHONPATH', '')}",
            "no_proxy": "127.0.0.1",
        }

    def start(self, *words):
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
        self.processes.append(
            subprocess.Popen(
                command, cwd=self.folder, env=self.environment, stderr=subprocess.DEVNULL
            )
        )
        return self.processes[-1]

    def start_scheduler(self):
        note = self.folder / "scheduler.json"
        self.start("scheduler", "--port", "0", "--scheduler-file", str(note))
        for _ in range(600):
            if note.exists() and note.read_text().endswith("}"):
                break
            time.sleep(0.1)
        self.address = json.loads(note.read_text())["address"]

    def start_workers(self, count, total):
        workers = [
            self.start("worker", self.address, "--nthreads", "1", "--no-nanny")
            for _ in range(count)
        ]
        with Client(self.address) as client:
            client.wait_for_workers(total, timeout=60)
        return workers

    def stop(self):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        started.start_scheduler()
        started.start_workers(2, 2)
        yield started
    finally:
        started.stop()


def test_the_cluster_gives_the_same_products(cluster, survey, expected):
    assert_same(products(Points(survey), Execution(170, scheduler=cluster.address)), expected)


def test_the_workers_share_the_turns_of_a_server(cluster, survey, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    execution = Execution(scheduler=cluster.address, work_folder=tmp_path / "work")
    with servers.Server(survey) as server:
        server.fault = limit = servers.Limit(10)
        with running("fetch", execution) as run:
            addresses = [f"{server.address}/{path.name}" for path in survey.glob("*.laz")]
            open_tiles(run, Points(addresses), "survey", addresses, Wanted(1))
    assert len(limit.served) == 2 * len(addresses) and not limit.refused
    assert limit.served[-1] - limit.served[len(addresses)] > 0.05 * (len(addresses) - 1)


def test_the_cluster_on_real_tiles(cluster, data):
    points = Points(data / "bcts")
    assert_same(products(points, Execution(333, scheduler=cluster.address)), products(points))


@pytest.fixture(scope="module")
def clustered(cluster, qgis, survey, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clustered")
    options = {"SCHEDULER": cluster.address, "TILE_SIZE": 137, "WORK_FOLDER": folder / "work"}
    return Chain(qgis, survey, folder, **options)


@pytest.mark.parametrize("tool", list(CHAIN)[:-1])
def test_every_tool_gives_the_same_on_the_cluster_with_other_tiles(clustered, chain, tool):
    assert_same(clustered.products(tool), chain.products(tool))


def test_qgis_process_uses_the_cluster(cluster, profile, survey, expected):
    Path("points").symlink_to(survey)
    profile.run(
        "delineateforest",
        POINTS="points",
        REASONS="r.tif",
        SCHEDULER=cluster.address,
        WORK_FOLDER="work",
    )
    assert np.array_equal(read_raster("r.tif"), expected["reasons"])


def test_killing_a_worker_in_mid_run_changes_nothing(cluster, survey, expected):
    (victim,) = cluster.start_workers(1, 3)

    class Assassin(Log):
        def progress(self, percent):
            if self.find("Gridding") and percent > 45:
                victim.kill()

    delineate_forest(
        Points(survey),
        reasons="r.tif",
        execution=Execution(120, scheduler=cluster.address, feedback=Assassin()),
    )
    assert victim.wait(5) < 0
    assert np.array_equal(read_raster("r.tif"), expected["reasons"])


def test_an_error_on_a_worker_arrives_as_its_message(cluster, survey):
    data = bytearray((survey / "tile_1.laz").read_bytes())
    data[147:155] = np.float64(1e9).tobytes()
    Path("wild.laz").write_bytes(data)
    with pytest.raises(ForestlineError, match=r"wild\.laz: its header gives coordinates"):
        delineate_forest(Points("wild.laz"), execution=Execution(scheduler=cluster.address))


def test_an_unreachable_scheduler_is_a_clear_error(survey):
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        with pytest.raises(ForestlineError, match=f"No Dask scheduler answers at {address}"):
            delineate_forest(Points(survey), mask="m.tif", execution=Execution(scheduler=address))
    assert not list(Path().iterdir())


def documented_commands(port):
    """The guide's commands, on free ports and with two workers."""
    guide = (ROOT / "docs" / "large-areas.md").read_text(encoding="utf-8").replace("\\\n", "")
    guide = guide.replace(":8786", f":{port}").replace(":8787", ":0").replace(" auto ", " 2 ")
    scheduler, worker = (line.split() for line in re.findall(r"^ +(dask .*)", guide, re.M))
    return [*scheduler, "--port", str(port)], worker


def test_the_documented_commands_listen_on_loopback_only():
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    started = [
        psutil.Popen([sys.executable, "-m", *words], stderr=subprocess.DEVNULL)
        for words in documented_commands(port)
    ]
    try:
        with Client(f"tcp://127.0.0.1:{port}", timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
        listening = [
            connection.laddr.ip
            for process in with_children(started)
            for connection in process.net_connections()
            if connection.status == psutil.CONN_LISTEN
        ]
    finally:
        for process in with_children(started):
            process.kill()
        psutil.wait_procs(started)
    assert listening == ["127.0.0.1"] * 8  # Two for the scheduler, and three for each worker.


def with_children(processes):
    return [*processes, *(child for p in processes for child in p.children(recursive=True))]
