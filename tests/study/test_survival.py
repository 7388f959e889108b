"""Sweeps that are killed, interrupted, or lose their workers."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from marks import slow
from support import cli

from hybridring.errors import InputError
from hybridring.scenario.loading import load
from hybridring.study.folder import StudyFolder
from hybridring.study.rerun import rerun
from hybridring.study.sweep import sweep

LAW = """
import os
from pathlib import Path
from hybridring import Law

class Fragile(Law):
    fault = 0.0

    def acceleration(self, s):
        once = Path(os.environ["DIED_ONCE"])
        if self.fault == 1 or (self.fault == 2 and not once.exists()):
            if self.fault == 2:
                once.touch()
            os._exit(9)
        print("this is no answer")
        return 1 / (3 - self.fault)
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.validation
def test_a_sweep_resumes_after_ctrl_c_and_after_a_kill(tmp_path):
    folder, scratch, seeds = tmp_path / "study", tmp_path / "scratch", 40
    journal = folder / "rows.jsonl"
    scratch.mkdir()

    def stopped(by):
        done = journal.read_bytes().count(b"\n") if journal.exists() else 0
        arguments = ["sweep", "formation_loss", f"--seeds={seeds}", "--jobs=2", f"--out={folder}"]
        with (
            (tmp_path / "job.log").open("w") as log,
            subprocess.Popen(
                [sys.executable, "-m", "hybridring", *arguments],
                stderr=log,
                env=os.environ | {"TMPDIR": str(scratch)},
                preexec_fn=lambda: signal.signal(
                    signal.SIGINT, signal.SIG_DFL
                ),  # a background job ignores it
            ) as parent,
        ):
            wait_for(lambda: journal.exists() and journal.read_bytes().count(b"\n") >= done + 2)
            workers = psutil.Process(parent.pid).children()
            with pytest.raises(InputError, match="another sweep"):
                sweep(load("formation_loss"), {}, folder, seeds)
            parent.send_signal(by)
        errors = (tmp_path / "job.log").read_text()
        assert len(workers) == 2
        wait_for(lambda: all(map(is_gone, workers)))
        assert "Traceback" not in errors
        return errors

    assert "same command resumes" in stopped(signal.SIGINT)
    assert not list(scratch.iterdir())
    assert "Resuming" in stopped(signal.SIGKILL)
    failed = b'{"row":40,"status":"failed","error":"the disk was full"}\n'
    finished = journal.read_bytes() + failed
    journal.write_bytes(finished + b'{"row":40,"sta')
    half = StudyFolder(folder)
    assert not half.complete
    assert half.cells[0]["runs"] == finished.count(b"\n") >= 5

    sweep(load("formation_loss"), {}, folder, seeds, jobs=1)
    assert journal.read_bytes().startswith(finished)
    assert journal.read_bytes().count(b"\n") == seeds + 1
    sweep(load("formation_loss"), {}, tmp_path / "whole", seeds, jobs=1)
    assert (folder / "results.csv").read_bytes() == (tmp_path / "whole/results.csv").read_bytes()


@pytest.mark.parametrize("fresh", [False, slow(True)])
def test_a_dying_worker_or_a_failing_run_costs_only_its_row(fresh, tmp_path, monkeypatch):
    monkeypatch.setenv("DIED_ONCE", str(tmp_path / "died"))
    (tmp_path / "fragile.py").write_text(LAW)
    (tmp_path / "ring.toml").write_text(
        'duration = 0.2\nintegrator = "scipy"\ncontroller.law = "fragile:Fragile"'
    )
    options = ["--vary=controller.fault=0:4", "--jobs=1", "--out", tmp_path / "study"]
    assert "Runs without a result: 2" in cli("sweep", tmp_path / "ring.toml", *options, fresh=fresh).stdout
    study = StudyFolder(tmp_path / "study")
    assert [row["status"] for row in study.rows] == [
        "completed",
        "failed",
        "completed",
        "diverged",
        "completed",
    ]
    assert "exit code 9" in study.rows[1]["error"]
    assert "ZeroDivisionError" in study.rows[3]["error"]
    assert (tmp_path / "died").exists()

    (tmp_path / "fragile.py").write_text(LAW + "# edited\n")
    assert "another study" in cli("sweep", tmp_path / "ring.toml", *options).stderr
    (tmp_path / "fragile.py").unlink()
    assert study.theory("flow") is None
    with pytest.raises(InputError, match="--allow-import"):
        rerun(study, 1)
    with pytest.raises(InputError, match="--allow-import"):
        sweep(study.scenario, {}, tmp_path / "again")
    assert "fragile" not in sys.modules
    assert cli("rerun", study.path, 1, "--allow-import", fresh=fresh, cwd=tmp_path).returncode == 0
