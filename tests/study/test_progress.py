"""The progress of studies, away from a terminal."""

import subprocess

import forking
import pytest
from support import cli

import hybridring

TINY = ["--set=duration=1", "--set=integrator=compiled"]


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
