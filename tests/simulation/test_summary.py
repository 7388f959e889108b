"""What a run's summary warns of, and how it is printed."""

import re

import pytest
from radio_support import ring
from support import outcome, run

import hybridring
from hybridring.cli.run_summary import describe
from hybridring.runs.folder import RunFolder
from hybridring.simulation.runner import Simulation


@pytest.mark.parametrize(("example", "law"), [("platoon_stop", "acc"), ("degrade", "ploeg")])
def test_behind_a_brake_a_missing_amplification_has_its_cause_and_no_warning(example, law):
    summary = outcome(example, {"controller.law": law})
    assert (summary["amplification"], summary["warnings"]) == (None, [])
    assert "settled" in summary["withheld"]["amplification"]


def test_an_interrupted_run_blames_no_collision_for_its_missing_figures(tmp_path):
    summary = Simulation(hybridring.load("platoon_sine", {"integrator": "compiled"})).run(tmp_path, until=6)
    assert summary["status"] == "interrupted"
    assert set(summary["withheld"].values()) == {"the run was interrupted"}


def test_a_long_wait_in_the_radios_queue_is_printed_without_an_exponent():
    radio = {"congestion_control": "reactive", "size": 500, "queue": 50, "replace": False}
    result = run(ring(2, 200, 6, radio, {"period": 0.02}))
    printed = re.search(r"(\S+) ms in the queue", describe(RunFolder(result.folder)))[1]
    assert re.fullmatch(r"\d,\d{3}", printed)
    assert int(printed.replace(",", "")) == round(1000 * result.summary["radio"]["mean_queue"])
