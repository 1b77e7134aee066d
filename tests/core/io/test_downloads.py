"""Whole files over poor lines, and from servers that limit requests. All is on loopback."""

import itertools
import os
import random
import time
from pathlib import Path

import pytest
import servers

from forestline.core.errors import ForestlineError
from forestline.core.io.remote import transport
from forestline.core.io.remote.files import RemoteFile
from forestline.core.progress import checkpoint, in_parallel
from forestline.core.settings import Downloads

DATA = random.Random(0).randbytes(10_000)


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr(transport, "PAUSES", (0.001,) * 4)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    Path("a").write_bytes(DATA)
    with servers.Server(tmp_path) as running:
        yield running


def look(server, rate=1e4):
    return RemoteFile.at(f"{server.address}/a", Downloads("cache", requests_per_second=rate))


def fetched(server):
    file = look(server)
    file.fetch_whole(1e9)
    return file.copy.path.read_bytes()


def test_failures_between_steps_forward_do_not_add_up(server):
    turns = itertools.cycle([True, False, False])
    server.fault = lambda request: request.send_file(cut=500) if next(turns) else True
    assert fetched(server) == DATA


@pytest.mark.parametrize("heeds_if_range", [True, False])
def test_a_file_that_changes_between_two_parts_is_not_mixed(server, heeds_if_range):
    def changing(request):
        if request.headers["If-Range"]:
            Path("a").write_bytes(DATA[:500] + bytes(9500))
            os.utime("a", (1e9, 1e9))
        if not heeds_if_range:
            del request.headers["If-Range"]
        return request.send_file(cut=1000)

    server.fault = changing
    with pytest.raises(ForestlineError, match="changed on the server"):
        fetched(server)
    assert fetched(server) == DATA[:500] + bytes(9500)


@pytest.mark.parametrize("lack", [{"ranges": False}, {"tagged": False}])
def test_without_ranges_or_a_version_a_download_starts_afresh(server, lack):
    cuts = iter([0, 1000, 2000, 3000])
    server.fault = lambda request: request.send_file(cut=next(cuts, 0), **lack)
    assert fetched(server) == DATA and server.sent[-1] == ("a", len(DATA))


@pytest.mark.parametrize(("damaged", "rest"), [(False, 3000), (True, 10_000)])
def test_the_next_run_goes_on_where_the_line_failed(server, damaged, rest):
    server.fault = lambda request: bool(request.headers["If-Range"]) or request.send_file(cut=7000)
    with pytest.raises(ForestlineError, match="after 5 attempts"):
        fetched(server)
    if damaged:
        next(Path("cache").glob("*/whole.begun")).write_bytes(bytes(7000))
    server.fault = lambda request: False
    assert fetched(server) == DATA and server.sent[-1] == ("a", rest)


def test_a_refusal_holds_back_every_request_to_the_host_and_widens_the_gaps(server, monkeypatch):
    server.fault = lambda request: request.answer(429, Retry_After="1")
    monkeypatch.setattr(transport, "PAUSES", ())
    start = time.time()
    with pytest.raises(ForestlineError, match="429"):
        look(server, rate=20)
    server.fault = lambda request: False
    in_parallel(checkpoint, lambda _: look(server, rate=20), range(5))
    assert time.time() - start > 1 + 4 * 0.09
