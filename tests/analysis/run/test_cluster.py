"""A real Dask scheduler and workers, each a process on the loopback address."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pandas as pd
import pytest
from distributed import Client
from pandas.testing import assert_frame_equal

import geo_hyperstar as gh
from geo_hyperstar.analysis.run.progress import Progress
from geo_hyperstar.cli import runs
from geo_hyperstar.network.roads import Roads
from tests.analysis.towns import DEPART, all_pairs, sample_router, scattered
from tests.disks import read_parts
from tests.programs import run_cli

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask(*arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def worker(address):
    return dask("worker", address, "--nthreads", 1, "--no-nanny")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """A scheduler with one worker."""
    file = tmp_path_factory.mktemp("dask") / "scheduler.json"
    with ExitStack() as stack:
        scheduler = stack.enter_context(dask("scheduler", "--port", 0, "--scheduler-file", file))
        while not (file.exists() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        stack.enter_context(worker(address))
        yield stack.enter_context(Client(address, set_as_default=False))


@pytest.fixture
def second_worker(client):
    with worker(client.scheduler.address) as process:
        client.wait_for_workers(2, timeout=120)
        yield process


def test_two_workers_give_the_local_result_also_when_one_is_killed(
    client, second_worker, monkeypatch
):
    router = sample_router().with_slowdown(0.5, links=range(0, 9000, 3))
    places = scattered(router, 48)
    demand = all_pairs(places)
    for run in (
        lambda **how: router.loads(demand, places, depart=DEPART, **how),
        lambda **how: router.isochrones(places[:4], minutes=3, depart=DEPART, **how),
        lambda **how: router.accessibility(places, minutes=3, depart=DEPART, **how),
        lambda **how: router.nearest(places, places[:3], direction="from", depart=DEPART, **how),
        lambda **how: router.trips(demand[:20], places, depart=DEPART, **how),
    ):
        assert_frame_equal(run(client=client), run(), check_exact=True)
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    times = pd.date_range(DEPART, periods=5, freq="h")
    local = router.matrix(places, depart=times)
    advance, pack, steps, packed, in_hand = Progress.advance, Roads.__reduce__, [], [], []

    def kill_on_the_way(progress, count):
        steps.append(count)
        if len(steps) == 4:
            in_hand.extend(client.processing().values())
            second_worker.kill()
        advance(progress, count)

    monkeypatch.setattr(Progress, "advance", kill_on_the_way)
    monkeypatch.setattr(Roads, "__reduce__", lambda roads: packed.append(1) or pack(roads))
    assert_frame_equal(router.matrix(places, depart=times, client=client), local, check_exact=True)
    assert len(in_hand) == 2
    assert all(in_hand)
    assert len(client.nthreads()) == 1
    assert len(packed) <= 2 < len(steps) - 10  # Dask may pickle twice, but never for each task
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert "geo-hyperstar" not in str(plugins)


def test_the_command_line_streams_from_a_scheduler(client, tmp_path):
    places = scattered(sample_router(), 20)
    places.to_file(tmp_path / "places.gpkg")
    options = ["--depart", DEPART, "--parts", "parts", "--scheduler", client.scheduler.address]
    done = run_cli("matrix", "sample", "--origins", "places.gpkg", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    local = sample_router().matrix(places, depart=DEPART)
    assert_frame_equal(read_parts(tmp_path / "parts"), local, check_exact=True)


def test_a_worker_with_another_version_is_refused(client, monkeypatch):
    monkeypatch.setattr(gh, "__version__", "0.1")
    with pytest.raises(gh.GeoHyperstarError, match="Install the same version"):
        sample_router().matrix((-29.93, -71.26), depart=DEPART, client=client)


def test_a_closed_client_and_a_stopped_scheduler(client, monkeypatch):
    closed = Client(client.scheduler.address, set_as_default=False)
    closed.close()
    with pytest.raises(gh.GeoHyperstarError, match="client is closed"):
        sample_router().matrix((-29.93, -71.26), depart=DEPART, client=closed)
    monkeypatch.setattr(runs, "_CONNECT_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(gh.GeoHyperstarError, match="Cannot reach a Dask scheduler"):
            runs._connect(f"tcp://127.0.0.1:{silent.getsockname()[1]}")
