"""Sweeps on a Dask cluster on loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from study_support import other_version

from hybridring.errors import InputError
from hybridring.scenario.loading import load
from hybridring.study.sweep import cluster, sweep

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
FILES = {
    "ring.toml": """
duration = 5
integrator = "scipy"
fleet = { speed = 20 }
controller = { law = "shipped.law:Keeper" }
v2v.latency = { model = "trace", file = "near.csv" }
properties = [{ name = "fresh", always = "t < 1 or beacon_age < 0.2" }]
""",
    "near.csv": "latency (ms)\n10\n20\n30\n",
    "far.csv": "latency (ms)\n100\n200\n300\n",
    "shipped/gains.py": "GAIN = 0.5\n",
    "shipped/law.py": """
from hybridring import Law
from .gains import GAIN

class Keeper(Law):
    def acceleration(self, s):
        return GAIN * (s.speed_limit - s.speed) + 0.1 * s.lead_acceleration
""",
}


@pytest.fixture
def dask(tmp_path):
    with started(tmp_path, 2) as found:
        yield found


@contextmanager
def started(tmp_path, workers, env=None):
    """Starts a cluster as a user does. Yields the scheduler's address, and the workers."""
    processes, file = [], tmp_path / "scheduler.json"

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", file]
        processes.append(subprocess.Popen(command, cwd=tmp_path, env=env, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(workers):
            start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path)
        deadline = time.monotonic() + 120
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_in_this_process_gives_the_rows_of_a_local_sweep(tmp_path):
    scenario, vary = load({"duration": 1, "integrator": "scipy", "v2v": True}), {"v2v.loss": [0, 0.5]}
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as ours:
        remote = sweep(scenario, vary, tmp_path / "dask", scheduler=ours.scheduler_address)
    assert [row["status"] for row in remote.rows] == ["completed"] * 2
    assert remote.rows == sweep(scenario, vary, tmp_path / "local", jobs=1).rows


@pytest.mark.validation
def test_a_cluster_gives_the_same_bytes_without_our_disk_and_despite_a_death(dask, tmp_path):
    address, workers = dask
    home = tmp_path / "home"
    (home / "shipped").mkdir(parents=True)
    for name, text in FILES.items():
        (home / name).write_text(text)
    scenario, vary = load(home / "ring.toml"), {"v2v.latency.file": ["near.csv", "far.csv"]}
    local = [sweep(scenario, vary, tmp_path / f"jobs-{jobs}", 6, jobs) for jobs in (1, 2)]
    assert [cell["metrics"]["mean_latency"]["mean"] for cell in local[0].cells] == pytest.approx(
        [0.02, 0.2], rel=0.05
    )

    def sabotage(share):
        if share == 0:
            shutil.rmtree(home)
            shutil.rmtree(tmp_path / "dask/data")
            shutil.rmtree(tmp_path / "dask/laws")
        elif share == 2 / 12:
            workers[0].kill()

    remote = sweep(scenario, vary, tmp_path / "dask", 6, scheduler=address, progress=sabotage)
    assert workers[0].wait(10) != 0
    assert {row["status"] for row in remote.rows} == {"completed"}
    assert [row["fresh"] for row in remote.rows] == [True] * 6 + [False] * 6
    assert len({(study.path / "results.csv").read_bytes() for study in [*local, remote]}) == 1


@pytest.mark.validation
def test_a_worker_with_another_version_is_refused_before_anything_is_written(tmp_path):
    path = os.pathsep.join([str(other_version(tmp_path)), *sys.path])
    with (
        started(tmp_path, 1, os.environ | {"PYTHONPATH": path}) as (address, _),
        pytest.raises(InputError, match=r"has hybridring 0\.0\.7"),
    ):
        sweep(load({"integrator": "scipy"}), {}, tmp_path / "study", scheduler=address)
    assert not (tmp_path / "study").exists()


def test_an_absent_scheduler_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # not listening
        with pytest.raises(InputError, match="dask scheduler"):
            sweep(load({}), {}, tmp_path / "study", scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert not (tmp_path / "study").exists()
