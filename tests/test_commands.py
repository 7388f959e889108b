"""`run` and `examples` as a user meets them, from a checkout and from an installed package."""

import json
import os
import subprocess
import sys
import tomllib

import pytest
from support import cli

import hybridring


def test_run_prints_a_summary_and_takes_a_new_folder_each_time(tmp_path):
    first, second = (cli("run", "high_density", "--set", "duration=40", cwd=tmp_path) for _ in range(2))
    assert (first.returncode, first.stderr) == (0, "")
    for expected in (
        "vehicle 3  cruise -> following",
        "Theorem 1",
        "21.00",
        "Minimum gap",
        "comfort",
        "high_density-1",
    ):
        assert expected in first.stdout
    assert "high_density-2" in second.stdout


def test_json_is_the_summary_and_python_gives_the_same_run(tmp_path):
    printed = json.loads(cli("run", "v2v", "--set", "duration=5", "--out", tmp_path / "r", "--json").stdout)
    assert printed.pop("folder") == str(tmp_path / "r")
    simulated = hybridring.simulate(hybridring.load("v2v", {"duration": 5}))
    opened = hybridring.open_run(tmp_path / "r")
    assert printed == opened.summary == simulated.summary
    assert opened.trajectory.equals(simulated.trajectory)
    names = ["t", "vehicle", "position", "speed", "acceleration", "gap", "spacing_error", "mode"]
    assert opened.trajectory.column_names == [*names, "headway", "command", "beacon_age"]


def test_a_temporary_run_can_be_saved_and_goes_with_its_object(tmp_path):
    result = hybridring.simulate({"duration": 1})
    folder, kept = result.folder, result.save(tmp_path / "kept")
    del result
    assert not folder.exists()
    assert kept.replay().exact


def test_a_collision_is_a_result(tmp_path):
    done = cli("run", "emergency", "--set", "fleet.emergency_braking=false", cwd=tmp_path)
    assert done.returncode == 0
    assert "COLLISION" in done.stdout


def test_bad_input_writes_and_overwrites_nothing(tmp_path):
    (tmp_path / "mine.txt").write_text("keep")
    for arguments, message in (
        (["high_density", "--out", tmp_path], "not empty"),
        (["high_density", "--out", tmp_path / "mine.txt"], "is a file"),
        (["high_density", "--out", tmp_path / "mine.txt/below"], "mine.txt"),
        (["hihg_density"], "did you mean 'high_density'"),
        (["trace", "--set", "v2v.latency.file=absent.csv"], "v2v.latency: "),
    ):
        done = cli("run", *arguments, cwd=tmp_path)
        assert (done.returncode, done.stdout) == (2, "")
        assert message in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["keep"]


@pytest.mark.parametrize("name", ["coordinated", "trace", "drive_cycle"])
def test_a_printed_example_runs_from_anywhere(name, tmp_path):
    assert name in cli("examples").stdout
    text = cli("examples", name).stdout
    assert tomllib.loads(text)["name"] == name
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    assert cli("run", "mine.toml", "--set", "duration=1", cwd=tmp_path).returncode == 0


def test_output_survives_an_ascii_locale_and_a_closed_pipe(tmp_path):
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert "m/s²" in cli("examples", env=ascii_only, encoding="utf-8").stdout
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "hybridring", "examples"], stdout=writer, stderr=subprocess.PIPE
    )
    assert done.stderr == b""


def test_help_imports_nothing_heavy():
    code = "import sys, hybridring.cli.main; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "pydantic", "scipy", "numba", "pyarrow", "matplotlib", "simpy"} & set(loaded)


@pytest.mark.validation
def test_commands_import_all_that_they_need(tmp_path):
    """Most tests run commands in a fork that has every module loaded, which would hide an import cycle."""
    short = ["--set=duration=0.2", "--set=integrator=scipy"]
    (tmp_path / "pings.csv").write_text("latency (ms)\n20\n30\n")
    for arguments in (
        ["run", "v2v", *short, "--out=r"],
        ["inspect", "pings.csv", "--as=latency"],
        ["diagram", "r"],
        ["export", "r", "--format=sumo-fcd", "--out=r.xml"],
        ["import", "r.xml", "--out=i"],
        ["events", "r"],
        ["explain", "r"],
        ["audit", "r"],
        ["replay", "r"],
        ["diff", "r", "r"],
        ["export", "r", "--format=csv", "--out=r.csv"],
        ["plot", "r"],
        ["analyze", "low_density"],
        ["margin", "v2v", *short, "--vary=v2v.latency=0:0.1"],
        ["falsify", "v2v", *short, "--set=v2v.loss=0.5", "--seeds=1"],
    ):
        done = cli(*arguments, fresh=True, cwd=tmp_path)
        assert done.returncode == 0, (arguments, done.stderr)
