"""The two integrators against each other, and standstill, collision and divergence on both."""

import numpy as np
import pytest
from marks import on_both_integrators
from support import cli, column, logged, moves, run


@pytest.mark.validation
@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("high_density", {}),
        ("high_density", {"controller.k_a": -60, "controller.c_v": 40, "controller.c_p": 13}),
        ("low_density", {"controller.k_a": -60}),
        ("coordinated", {"sensing.phase": "random"}),
        ("v2v", {"sensing.period": 0.5}),
        ("lossy_coordinator", {}),
        ("ploeg", {}),
        ("outage", {}),
        ("nonlinear", {}),
        ("sensors", {}),
        ("emergency", {}),
        ("gentle", {}),
        ("drive_cycle", {"duration": 150}),
        ("follower_stopper", {}),
        ("stop_and_go", {"duration": 150}),
    ],
)
def test_integrators_agree(name, overrides):
    first, second = (run(name, {"duration": 60, **overrides, "integrator": i}) for i in ("scipy", "compiled"))
    assert moves(first) == moves(second)
    for quantity in ("position", "speed", "acceleration", "gap"):
        assert abs(column(first, quantity) - column(second, quantity)).max() < 1e-4


def test_the_default_tolerance_is_close_to_a_strict_one():
    usual, strict = (run("v2v", {"duration": 100, "tolerance": tolerance}) for tolerance in (1e-6, 1e-11))
    for quantity in ("speed", "gap"):
        assert 0 < abs(column(usual, quantity) - column(strict, quantity)).max() < 1e-4


@on_both_integrators
def test_a_vehicle_stops_and_never_reverses(integrator):
    # Too close to a vehicle that stands for a while: the law asks to back away.
    result = run(
        {"duration": 40, "fleet": {"count": 2, "gaps": [2.5], "speed": [0.5, 0]}},
        {"disturbances": [{"kind": "brake", "vehicle": 2, "end": 15}], "integrator": integrator},
    )
    speed, position = column(result, "speed")[:, 0], column(result, "position")[:, 0]
    assert speed.min() == 0
    assert (np.diff(position) >= 0).all()
    assert (speed[100:150] == 0).all()
    assert (column(result, "acceleration")[100:150, 0] == 0).all()
    assert speed[-1] > 10


def held(vehicle, speed, **more):
    return {"kind": "brake", "vehicle": vehicle, "to_speed": speed, **more}


@on_both_integrators
@pytest.mark.parametrize(("period", "phase"), [(0.1, "aligned"), (2.0, "random"), (50, "staggered")])
def test_a_collision_is_timed_between_ticks_and_ends_the_run(integrator, period, phase):
    scenario = {
        "fleet": {"count": 2, "gaps": [25], "speed": 20},
        "disturbances": [held(1, 20), held(2, 0, deceleration=7)],
        "sensing": {"period": period, "phase": phase},
        "v2v": {"latency": 0.013},
    }
    result = run(scenario, {"integrator": integrator})
    (hit,) = logged(result, "collision")
    assert hit["t"] == pytest.approx((2 * 25 / 7) ** 0.5, abs=1e-6)
    assert (hit["vehicle"], hit["lead"], result.summary["status"]) == (1, 2, "collision")
    assert max(event["t"] for event in logged(result)) == hit["t"] == column(result, "t")[-1, 0]
    assert result.summary["min_gap"] == 0


@pytest.mark.parametrize(("gap", "status"), [(0.999, "collision"), (1.001, "completed")])
def test_a_brief_contact_between_ticks_is_found(gap, status):
    # Closing at 4 m/s and braking at 8 m/s² takes exactly 1 m, and by the next tick the gap is back.
    scenario = {
        "duration": 3,
        "fleet": {"count": 2, "gaps": [gap], "speed": [14, 10]},
        "disturbances": [held(1, 0, deceleration=8), held(2, 10)],
        "sensing": {"period": 1},
    }
    assert run(scenario).summary["status"] == status


@on_both_integrators
@pytest.mark.parametrize("gain", [9, -1e9])
def test_divergence_ends_with_a_message_and_a_readable_log(integrator, gain, tmp_path):
    changes = [
        "fleet.count=1",
        "fleet.gaps=even",
        f"controller.k_a={gain}",
        f"integrator={integrator}",
        "v2v=true",
    ]
    done = cli("run", "low_density", "--out", tmp_path / "r", *(f"--set={change}" for change in changes))
    assert done.returncode == 2
    assert "vehicle 1 diverged" in done.stderr
    assert "Warning" not in done.stderr
    log = (tmp_path / "r/events.jsonl").read_text()
    assert '"status":"diverged"' in log.splitlines()[-1]
    assert "null" not in "".join(log.splitlines()[1:])
