"""The README's first screen: its story is true, and `make demo` runs it."""

import re
import shlex
import shutil
import subprocess

import forking
import pytest
from support import ROOT, column, logged, moves

import hybridring

LOST = ["beacon-3-2-30", "beacon-3-2-31", "beacon-3-2-32"]
README = (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def demo():
    return hybridring.simulate("lost_beacons")


def test_three_lost_beacons_lead_to_a_switch_and_a_near_collision(demo):
    assert demo.scenario.integrator == "scipy", "the demo must not wait for a compiler"
    assert [event["id"] for event in logged(demo, "message_dropped")] == LOST
    assert moves(demo)[0] == (3.3, 2, "following", "radar_only", "beacons_lost")
    assert [
        event["id"] for event in demo.explain(2, 3.3).chain if event["event"] == "message_dropped"
    ] == LOST
    assert demo.summary["status"] == "completed"
    assert f"{column(demo, 'gap')[:, 1].min():.2f} m" == "1.35 m" in README
    assert [found.vehicle for found in demo.audit().findings if found.rule == "time_to_collision"] == [2]


@pytest.mark.parametrize(
    ("change", "losses", "gap"),
    [
        ({"overrides": {"v2v.faults": []}}, 0, 7.66),
        ({"delay": {LOST[0]: 0.02}}, 2, 7.66),
        ({"delay": {LOST[1]: 0.02}}, 2, 7.37),
        ({"delay": {LOST[2]: 0.02}}, 2, 6.67),
        ({"overrides": {"supervisor.rules[0].when": "beacons_missed >= 10"}}, 3, 5.95),
    ],
)
def test_the_near_collision_needs_each_loss_and_the_switch(demo, change, losses, gap):
    what_if = demo.replay(**change).run
    assert (len(logged(what_if, "message_dropped")), moves(what_if)) == (losses, [])
    assert what_if.summary["min_gap"] == pytest.approx(gap, abs=0.005)
    assert what_if.summary["min_time_to_collision"] > 2


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_make_demo_runs_the_readmes_commands_in_a_new_folder(tmp_path):
    command = tmp_path / "hybridring"
    command.write_text(f'#!/bin/sh\nexec {shlex.quote(forking.python())} -P -m hybridring "$@"\n')
    command.chmod(0o700)
    (tmp_path / "logs/demo").mkdir(parents=True)
    make = ["make", "-f", ROOT / "Makefile", "--old-file=.venv/product", "BIN=.", "demo"]
    done = subprocess.run(make, cwd=tmp_path, capture_output=True, text=True, check=True)

    commands, quoted = re.search(r"```sh\n(.*?)```\s+```output\n(.*?)```", README, re.DOTALL).groups()
    ran = re.findall(r"^\./(hybridring .*)", done.stdout, re.MULTILINE)
    assert ran == commands.replace("logs/demo", "logs/demo-2").splitlines()
    assert [line for line in quoted.splitlines() if line not in done.stdout] == []
    assert "picture is logs/demo-2/figures/timeline.png" in done.stdout
    assert (tmp_path / "logs/demo-2/figures/timeline.png").is_file()
    assert list((tmp_path / "logs/demo").iterdir()) == []
