"""Equal runs give equal bytes, and observing a run does not change it."""

import os
import shutil

import numpy as np
import pytest
import structlog
from hypothesis import given, settings
from hypothesis import strategies as st
from marks import on_both_integrators, slow
from support import ROOT, cli, column, logged, run

from hybridring.scenario.modes import REASONS
from hybridring.scenario.schema import Scenario
from hybridring.supervisor import rules
from hybridring.supervisor.guards import switch_due
from hybridring.supervisor.inputs import Inputs
from hybridring.supervisor.rulebook import Reading, Rulebook

RULEBOOK = Rulebook(Scenario(), Scenario().controller)
BUSY = {
    "duration": 40,
    "sensing.phase": "random",
    "sensing.gap_noise": 0.1,
    "v2v": {"latency": {"model": "uniform", "high": 0.3}, "loss": 0.2, "duplication": 0.1, "jitter": 0.02},
}


@pytest.mark.validation
@on_both_integrators
def test_same_bytes_in_another_process_place_and_hash_seed(integrator, tmp_path):
    logs = []
    for hash_seed in ("1", "2"):
        place = shutil.copytree(ROOT / "configs", tmp_path / hash_seed)
        changes = ["duration=30", f"integrator={integrator}", "sensing.phase=random", "v2v.loss=0.1"]
        changes += ["controller.headway=0.8", "coordinator.commands=[{at=5}]", "coordinator.loss=0.3"]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        done = cli(
            "run",
            place / "trace.toml",
            "--out",
            place / "r",
            *(f"--set={c}" for c in changes),
            env=environment,
        )
        assert done.returncode == 0, done.stderr
        logs.append((place / "r/events.jsonl").read_bytes())
    assert logs[0] == logs[1]
    assert str(tmp_path).encode() not in logs[0]


@pytest.mark.parametrize("integrator", [slow("scipy"), "compiled"])
def test_observation_changes_nothing(integrator):
    summaries = [
        run("lossy_coordinator", BUSY | {"integrator": integrator, "output": output}).summary
        for output in (
            {"log": "switches", "sample_period": 0},
            {"log": "messages", "sample_period": 0.1},
            {"log": "ticks", "sample_period": 0.037},
        )
    ]
    assert summaries[0] == summaries[1] == summaries[2]
    assert summaries[0] != run("lossy_coordinator", BUSY | {"integrator": integrator, "seed": 2}).summary


def test_a_host_programs_structlog_settings_do_not_touch_the_log():
    def drop(*_):
        raise structlog.DropEvent

    before = logged(run("coordinated", {"duration": 25}))
    structlog.configure(processors=[drop], wrapper_class=structlog.make_filtering_bound_logger(50))
    try:
        assert logged(run("coordinated", {"duration": 25})) == before
    finally:
        structlog.reset_defaults()


def test_events_of_one_instant_come_in_the_documented_order():
    overrides = {"duration": 10, "v2v": True, "output.log": "ticks"}
    last = [e for e in logged(run("coordinated", overrides)) if e["t"] == 10]
    steps = [(e["event"], e.get("kind"), e.get("vehicle", e.get("sender"))) for e in last]
    vehicles = [step for k in (1, 2, 3, 4) for step in (("sensed", None, k), ("message_sent", "beacon", k))]
    assert steps[:12] == vehicles + [("message_sent", "status", k) for k in (1, 2, 3, 4)]
    assert [step[:2] for step in steps[12:21]] == [
        *[("message_delivered", "beacon")] * 4,
        *[("message_delivered", "status")] * 4,
        ("command_issued", None),
    ]


def test_the_trajectory_includes_the_end_and_its_gaps_fill_the_ring():
    result = run("high_density", {"duration": 20.05, "sensing.phase": "staggered"})
    assert column(result, "t")[[0, 3, -2, -1], 0].tolist() == [0, 0.3, 20, 20.05]
    assert column(result, "gap").sum(axis=1) == pytest.approx(np.full(202, 284), abs=1e-9)
    assert column(result, "speed")[-1].tolist() == result.summary["final_speeds"]
    error = column(result, "gap") - 1.5 * column(result, "speed") - 4
    assert column(result, "spacing_error") == pytest.approx(error, abs=1e-9)


@settings(max_examples=500, derandomize=True, deadline=None)
@given(
    mode=st.sampled_from(rules.MODES),
    numbers=st.fixed_dictionaries(dict.fromkeys(["gap", "speed", "lead_speed"], st.floats(0, 60))),
    flags=st.fixed_dictionaries(
        dict.fromkeys(["visible", "locked", "prescribed", "emergency_braking"], st.booleans())
    ),
)
def test_the_quick_test_of_a_tick_agrees_with_the_table(mode, numbers, flags):
    waiting = mode.startswith("platoon_formation")
    inputs = Inputs(
        **numbers,
        **flags | {"locked": flags["locked"] and not waiting},
        **{"leader": waiting, "formed": False, "coordinator_silent": False, "resuming": False},
        **{"age": 0, "acceleration": 0, "headway": 1.5, "standstill_gap": 4, "r": 1, "speed_limit": 29},
        **{"release_margin": 0.3, "braking_capability": 8, "lead_braking": 9.81},
        **{"reaction_time": 0.2, "emergency_margin": 0.5},
    )
    due = switch_due(inputs, rules.is_following(mode), mode == rules.EMERGENCY, True)
    assert due == (RULEBOOK.enabled(mode, Reading(inputs)) is not None)


def test_the_reasons_that_a_scenario_knows_are_those_of_the_table():
    assert set(REASONS) == {row.reason for row in RULEBOOK.rows}
