"""Each long command shows a bar on a terminal, and nothing on a pipe."""

import os
import pty
import subprocess
from contextlib import suppress

import forking
import pytest
from support import cli, run

TINY = "--set=duration=1 --set=integrator=compiled"
COMMANDS = {
    "run low_density --set=duration=1 --out=run": "simulating",
    "import drive.csv --length=4.5 --out=run": "importing",
    "events RUN --type=collision": "reading",
    "explain RUN": "reading",
    "audit RUN": "auditing",
    "diff RUN RUN": "comparing",
    "replay RUN": "replaying",
    "export RUN --format=csv --out=table.csv": "exporting",
    "report RUN --out=page.html": "reporting",
    "plot RUN --kind=modes --out=modes.png": "drawing",
    "analyze high_density --set=controller.law=idm --vary=controller.a=1,2": "analysing",
    f"sweep braking_loss --jobs=1 --out=study {TINY}": "sweeping",
    f"margin braking_loss --vary=v2v.latency=0:0.1 --tolerance=0.1 {TINY}": "searching",
    f"falsify braking_loss --seeds=2 {TINY}": "searching and shrinking",
}


@pytest.fixture(scope="module")
def made():
    return run("v2v", {"duration": 2})


def prepared(folder):
    folder.mkdir()
    rows = [f"{k / 10},{car},{2 * k + 30 * car},20" for k in range(20) for car in (1, 2)]
    (folder / "drive.csv").write_text("\n".join(["time (s),vehicle,position (m),speed (m/s)", *rows]))
    return folder


def on_a_terminal(arguments, folder):
    """What the command writes to standard error."""
    ours, theirs = pty.openpty()
    command, shown = [forking.python(), "-m", "hybridring", *arguments], b""
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, cwd=folder, stderr=theirs, stdout=subprocess.DEVNULL, env=environment
    ) as job:
        os.close(theirs)
        with suppress(OSError):  # which is how Linux says that the other end has closed
            while piece := os.read(ours, 65536):
                shown += piece
    os.close(ours)
    assert job.returncode == 0, shown
    return shown.decode()


@pytest.mark.parametrize(("line", "label"), COMMANDS.items(), ids=[line.split()[0] for line in COMMANDS])
def test_a_terminal_gets_a_bar_that_fills_and_a_pipe_gets_none(line, label, made, tmp_path):
    arguments = [str(made.folder) if word == "RUN" else word for word in line.split()]
    shown = on_a_terminal(arguments, prepared(tmp_path / "shown"))
    assert label in shown
    assert "100%" in shown
    piped = cli(*arguments, cwd=prepared(tmp_path / "piped"))
    assert (piped.returncode, "%" in piped.stderr, "\x1b" in piped.stderr + piped.stdout) == (0, False, False)
