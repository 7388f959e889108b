"""The long commands show how far they have come."""

import os
import pty
import subprocess
from contextlib import suppress

import forking
import pytest
from support import cli

import hybridring

TINY = ["--set=duration=1", "--set=integrator=compiled"]


def on_a_terminal(arguments, folder):
    """What the command writes to standard error."""
    ours, theirs = pty.openpty()
    command, shown = [forking.python(), "-m", "hybridring", *arguments], b""
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, cwd=folder, stderr=theirs, stdout=subprocess.DEVNULL, env=environment
    ) as run:
        os.close(theirs)
        with suppress(OSError):  # which is how Linux says that the other end has closed
            while chunk := os.read(ours, 65536):
                shown += chunk
    os.close(ours)
    assert run.returncode == 0, shown
    return shown.decode()


@pytest.mark.parametrize(
    ("arguments", "label"),
    [
        (["analyze", "high_density", "--set=controller.law=idm", "--vary=controller.a=1,2"], "analysing"),
        (["sweep", "braking_loss", "--jobs=1", "--out=study"], "sweeping"),
        (["margin", "braking_loss", "--vary=v2v.latency=0:0.1", "--tolerance=0.1"], "searching"),
        (["falsify", "braking_loss", "--seeds=2"], "searching and shrinking"),
    ],
)
def test_a_terminal_gets_a_bar_that_fills(arguments, label, tmp_path):
    shown = on_a_terminal([*arguments, *TINY], tmp_path)
    assert label in shown
    assert "100%" in shown


def test_a_sweep_writes_its_progress_to_a_file_and_not_to_a_pipe(tmp_path):
    arguments = ["sweep", "braking_loss", "--jobs=1", "--out=study", *TINY]
    assert cli(*arguments, cwd=tmp_path).stderr == ""
    assert cli(*arguments, cwd=tmp_path).stderr == ""  # nor when it resumes
    with (tmp_path / "job.log").open("w") as log:
        command = [forking.python(), "-m", "hybridring", *arguments]
        subprocess.run(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=log, check=True)
    assert (tmp_path / "job.log").read_text() == "Resuming with 100% done.\n"


def test_falsify_goes_on_reporting_while_it_shrinks():
    shares = []
    found = hybridring.falsify("braking_loss", progress=shares.append)
    assert found.seeds_tried < 10 < len(set(shares))
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)
