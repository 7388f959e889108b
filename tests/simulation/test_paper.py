"""The paper's scenarios and theorems."""

import numpy as np
import pytest
from continuous import solve_ring
from marks import on_both_integrators, slow
from support import SHARED, column, logged, moves, needs_shared, outcome, run

FINE = {"sensing.period": 0.01, "output.sample_period": 1, "output.log": "switches"}
SWITCHES = {
    "high_density": [(16.645, 3), (27.349, 8)],
    "low_density": [],
    "coordinated": [(20.975, 3), (20.975, 4)],
}


def errors(result, gaps, speeds):
    return abs(column(result, "gap") - gaps).max(), abs(column(result, "speed") - speeds).max()


def reference(name):
    rows = np.loadtxt(SHARED / "reference" / f"{name}.csv", delimiter=",", skiprows=1)
    return rows[:, 2].reshape(101, -1), rows[:, 3].reshape(101, -1)


@pytest.mark.validation
@needs_shared
@on_both_integrators
@pytest.mark.parametrize("name", SWITCHES)
def test_matches_the_reference(name, integrator):
    slack = 3 if name == "coordinated" else 1
    gap, speed = errors(run(name, FINE | {"duration": 100, "integrator": integrator}), *reference(name))
    assert gap < 0.15 * slack
    assert speed < 0.05 * slack


@pytest.mark.validation
@needs_shared
@pytest.mark.parametrize("name", SWITCHES)
def test_error_falls_with_the_period(name):
    runs = [run(name, FINE | {"duration": 100, "sensing.period": period}) for period in (0.1, 0.02, 0.002)]
    coarse, middle, fine = (np.array(errors(result, *reference(name))) for result in runs)
    assert (middle < coarse / 2).all()
    assert (fine < middle / 2).all()


@pytest.mark.parametrize("name", SWITCHES)
def test_switch_times(name):
    found = [(t, k) for t, k, _, to, _ in moves(run(name, FINE | {"duration": 60})) if to == "following"]
    assert [k for _, k in found] == [k for _, k in SWITCHES[name]]
    assert [t for t, _ in found] == pytest.approx([t for t, _ in SWITCHES[name]], abs=0.05)


@pytest.mark.validation
@pytest.mark.parametrize(
    ("gaps", "speeds", "gains", "v2v"),
    [
        ([4, 4, 100, 4, 4, 4, 4, 160], [0] * 8, {}, False),
        ([30, 90, 20, 70, 60], [15, 20, 10, 12, 25], {"k_a": -7, "c_p": 1.5, "c_v": 5, "headway": 2}, False),
        ([25, 140, 40], [18, 22, 5], {"c_q": 0.05, "c_s": 0.1, "standstill_gap": 6}, False),
        ([20, 60, 25, 20, 90, 30], [10, 12, 9, 14, 8, 10], {"k_a": -5, "headway": 1.0}, True),
        ([40, 300], [33, 34], {}, False),
    ],
)
def test_converges_to_a_continuous_solver(gaps, speeds, gains, v2v):
    feed = {"c_a": 4, "c_b": 0.02} if v2v else {}
    exact_gaps, exact_speeds, switches = solve_ring(gaps, speeds, 50, **feed, **gains)
    scenario = {
        "duration": 50,
        "road": {"perimeter": sum(gaps) + 4.5 * len(gaps)},
        "fleet": {"count": len(gaps), "gaps": gaps, "speed": speeds},
        "controller": gains,
        "sensing": {"range": 1000},
    }

    def at(period):
        return run(scenario, FINE | {"sensing.period": period, "v2v": v2v and {"period": period}})

    result = at(0.01)
    gap, speed = errors(result, exact_gaps, exact_speeds)
    assert gap < 0.15
    assert speed < 0.05
    assert errors(at(0.001), exact_gaps, exact_speeds)[1] < speed / 2
    assert [(k, to == "following") for _, k, _, to, _ in moves(result)] == [s[1:] for s in switches]
    assert [move[0] for move in moves(result)] == pytest.approx([s[0] for s in switches], abs=0.05)


def assert_no_chattering(result):
    times = {}
    for t, vehicle, _, _, reason in moves(result):
        if reason.startswith("lead_"):
            times.setdefault(vehicle, []).append(t)
    for own in times.values():
        assert len(own) <= 4
        assert np.diff(own).min(initial=9) > 1


@pytest.mark.parametrize("count", [k if k in (1, 6, 7, 12) else slow(k) for k in range(1, 13)])
def test_theorem_1(count):
    for seed in range(3):
        start = {"count": count, "gaps": "random", "min_random_gap": 4}
        result = run({"duration": 1200, "seed": seed, "fleet": start, "output": {"sample_period": 0}})
        summary = result.summary
        assert summary["status"] == "completed"
        assert summary["final_speeds"] == pytest.approx(
            [min(29, (320 / count - 8.5) / 1.5)] * count, abs=0.01
        )
        if count > 6:
            assert summary["final_gaps"] == pytest.approx([320 / count - 4.5] * count, abs=0.01)
        else:
            assert min(summary["final_gaps"]) > 47.5 - 0.05
            assert "cruise" in summary["final_modes"]
        assert_no_chattering(result)


@pytest.mark.parametrize(
    ("command", "gaps"),
    [
        ({"configuration": "single_platoon", "leaders": [2]}, [47.5, 235.5, 47.5, 47.5, 47.5, 47.5]),
        ({"configuration": "symmetric"}, [473 / 6] * 6),
        ({"configuration": "platoons", "leaders": [3, 6]}, [47.5, 47.5, 141.5] * 2),
        (
            {"configuration": "platoons", "leaders": [1, 2, 6]},
            [331 / 3 - 1 / 6] * 2 + [47.5] * 3 + [330.5 / 3],
        ),
    ],
)
def test_theorem_2(command, gaps):
    for seed in range(5):
        start = {"count": 6, "speed": 29, "gaps": "random", "min_random_gap": 47.5}
        scenario = {"duration": 900, "seed": seed, "road": {"perimeter": 500}, "fleet": start}
        quiet = {"output.sample_period": 0, "output.log": "switches"}
        result = run(scenario, quiet | {"coordinator.commands": [{"at": 5, **command}]})
        assert result.summary["final_gaps"] == pytest.approx(gaps, abs=0.05)
        assert result.summary["final_speeds"] == pytest.approx([29] * 6, abs=0.01)
        assert_no_chattering(result)


def test_the_release_margin_keeps_the_sparse_platoon_together():
    assert outcome("low_density")["final_modes"] == ["following", "following", "cruise", "cruise"]
    assert moves(run("low_density", {"controller.release_margin": 0}))[0][0] == pytest.approx(32, abs=1)


def test_a_switch_logs_the_values_that_its_guard_compared():
    guard = logged(run("high_density", {"duration": 20}), "mode_switch")[0]["guard"]
    distance = 1.5 * guard["speed"] + 4 + guard["speed"] - guard["lead_speed"]
    assert guard["switching_distance"] == pytest.approx(distance)
    assert distance - 1.5 < guard["gap"] <= distance
