import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from marks import slow
from scipy import signal
from support import cli, outcome

from hybridring.scenario.loading import load
from hybridring.supervisor.guards import stopping_reserve
from hybridring.theory.analysis import analyze

PLOEG_HEADWAYS = {0.02: 0.243, 0.05: 0.385, 0.1: 0.547, 0.15: 0.672, 0.2: 0.779}


def ploeg(headway=0.6, **tables):
    return analyze(load({"controller": {"law": "ploeg", "headway": headway}, **tables}))


@pytest.mark.validation
@pytest.mark.parametrize(("delay", "headway"), PLOEG_HEADWAYS.items())
def test_ploegs_least_headway_for_a_pure_delay(delay, headway):
    assert ploeg(v2v={"latency": delay})["min_headway_pure_delay"] == pytest.approx(headway, abs=5e-4)
    held = ploeg(headway, v2v={"latency": delay - 0.01, "period": 0.02})
    assert held["min_headway"] == pytest.approx(headway, abs=5e-4)
    assert held["max_delay"] == pytest.approx(delay, rel=0.01)
    assert held["max_latency"] == pytest.approx(held["max_delay"] - 0.01)


@pytest.mark.parametrize("tables", [{}, slow({"v2v": {"loss": 1}})])
def test_ploeg_without_beacons_needs_the_closed_form_headway(tables):
    figures = ploeg(**tables)
    assert figures["min_headway"] == pytest.approx(math.sqrt(2 / 0.2), abs=1e-4)
    assert figures["string_stable"] is False
    assert figures["peak_gain"] > 1.1


def test_the_papers_ring():
    figures = analyze(load("high_density"))
    assert figures["critical_count"] == pytest.approx(320 / 52)
    assert figures["capacity"] == pytest.approx(29 / 52)
    assert (figures["equilibrium_speed"], figures["equilibrium_gap"]) == pytest.approx((21, 35.5))
    assert figures["min_headway"] == pytest.approx(1.25, abs=1e-3)
    assert (figures["string_stable"], figures["peak_gain"]) == (True, 1)
    assert figures["ring"]["closed"]
    assert figures["ring"]["stable"]
    conditions = figures["laws"][0]["gain_conditions"]
    assert [one["value"] for one in conditions] == pytest.approx([-53.97, 63, 8.21, -17.99])
    assert all(one["holds"] for one in conditions)


def test_k_g_and_h_m_agree_with_scipy_on_the_papers_coefficients():
    h_d = (103.5 - 4) / 29
    c_p, c_q = 2 * 1.5 / h_d, 0.01 * 1.5 / h_d
    expected = {
        "K": ([6, 0.03], [1, 9, 6, 0.03]),
        "G": ([6, 2.03, 0.01], [1, 9, 9, 2.045, 0.01]),
        "H_m": ([6, c_p + 0.03, c_q], [1, 9, h_d * c_p + 6, c_p + h_d * c_q + 0.03, c_q]),
    }
    functions = analyze(load("coordinated"))["laws"][0]["transfer_functions"]
    for name, system in expected.items():
        found, impulse = functions[name], signal.impulse(system, T=np.arange(0, 200, 0.05))[1]
        assert [complex(*pole) for pole in found["poles"]] == pytest.approx(np.sort(np.roots(system[1])))
        gains = abs(signal.freqs(*system, np.geomspace(1e-6, 100, 5000))[1])
        assert found["peak_gain"] == pytest.approx(gains.max(), abs=1e-5)
        assert found["impulse_nonnegative"] == (impulse.min() >= 0)
    assert functions["K"]["peak_gain"] == pytest.approx(1.007, abs=5e-4)


@pytest.mark.validation
@pytest.mark.parametrize(
    ("count", "headway"), [(1, 1.0), (2, 0.3), (4, 0.8), (12, 0.8), (12, 1.1), (40, 1.3)]
)
def test_the_rings_growth_rate_is_that_of_its_state_matrix(count, headway):
    own = [[0, -1, 0, 0], [0, 0, 1, 0], [2, -2 * headway - 6, -9, 1], [0.01, -0.01 * headway - 0.03, 0, 0]]
    from_lead = np.outer([1, 0, 6, 0.03], [0, 1, 0, 0])
    poles = np.linalg.eigvals(np.kron(np.eye(count), own) + np.kron(np.roll(np.eye(count), 1, 1), from_lead))
    growth = poles[abs(poles) > 1e-9].real.max()  # the pole at zero is the sum of the gaps
    tables = {
        "fleet": {"count": count},
        "road": {"perimeter": 15 * count},
        "controller": {"headway": headway},
    }
    ring = analyze(load(tables))["ring"]
    assert ring["growth_rate"] == pytest.approx(growth, abs=1e-7)
    assert ring["stable"] == (growth < 0)


@pytest.mark.parametrize("a", [0.5, 1.0, 1.8, 2.5])
def test_idm_is_string_stable_where_wilsons_criterion_says(a):
    law = {"law": "idm", "a": a, "tau": 1e-4}
    figures = analyze(load({"controller": law, "fleet": {"count": 22}, "road": {"perimeter": 230}}))

    def idm(gap, v, opening):
        return a * (1 - (v / 29) ** 4 - ((2 + v - v * opening / (2 * math.sqrt(1.5 * a))) / gap) ** 2)

    point = np.array([230 / 22 - 4.5, figures["equilibrium_speed"], 0])
    f_s, f_v, f_dv = ((idm(*point + step) - idm(*point - step)) / 2e-6 for step in 1e-6 * np.eye(3))
    assert figures["string_stable"] == (f_v**2 / 2 - f_dv * f_v - f_s >= 0) == (a > 1.5)


def test_the_safe_headway_leaves_exactly_the_emergency_margin():
    tables = {"fleet": {"max_deceleration": 7}, "sensing": {"delay": 0.2, "period": 0.05}}
    headways = analyze(load(tables))["safe_headway"]
    for name, lead_braking in (("without_v2v", 9.81), ("with_v2v", 7.0)):
        state = {"gap": 29 * headways[name] + 4, "speed": 29, "lead_speed": 29, "acceleration": 0, "age": 0.2}
        car = SimpleNamespace(**state, reaction_time=0.15, braking_capability=7, lead_braking=lead_braking)
        assert stopping_reserve(car) == pytest.approx(0.5)


@pytest.mark.validation
@pytest.mark.parametrize(
    "v2v",
    [
        {"latency": {"model": "uniform", "low": 0.02, "high": 0.08}, "loss": 0.3},
        {"latency": {"model": "normal", "mean": 0.01, "std": 0.03}},
        {"loss": {"model": "gilbert_elliott", "to_bad": 0.1, "to_good": 0.4, "loss_good": 0.1}},
        {"policy": "cam", "latency": 0.03},
    ],
)
def test_the_v2v_delay_is_the_simulated_mean_age(v2v):
    tables = {"v2v": v2v, "fleet": {"count": 10, "speed": 29}, "road": {"perimeter": 1000}, "duration": 200}
    age = outcome(tables)["messages"]["age"]["mean"]
    assert analyze(load(tables))["v2v_delay"]["total"] == pytest.approx(age, rel=0.04)


def test_a_mixed_ring_reports_its_worst_vehicle():
    figures = ploeg(v2v=True, groups=[{"vehicles": [2], "v2v": False}])
    assert {tuple(law["vehicles"]): law["string_stable"] for law in figures["laws"]} == {
        (1, 2): False,
        (3, 4): True,
    }
    assert figures["min_headway"] == pytest.approx(3.162, abs=1e-3)


@pytest.mark.parametrize(
    ("tables", "why"),
    [
        ({"controller": {"law": "never_imported:Law", "gain": 1}}, "no linear theory"),
        ({"groups": [{"vehicles": [1], "controller": {"law": "follower_stopper"}}]}, "no linear theory"),
        ({"controller": {"law": "idm"}, "fleet": {"count": 60}}, "standstill"),
        ({"controller": {"k_a": 3}}, "unstable"),
        slow({"controller": {"law": "ploeg", "kd": 0}}, "unstable"),
    ],
)
def test_what_theory_lacks_is_null_with_a_reason(tables, why):
    figures = json.loads(json.dumps(analyze(load(tables)), allow_nan=False))
    assert figures["peak_gain"] is None
    assert figures["min_headway"] is None
    assert any(why in note for note in figures["notes"])


@pytest.mark.parametrize(
    "zeros", [("c_q",), slow(("c_q", "c_s")), slow(("c_q", "c_s", "c_p")), ("c_q", "c_s", "c_p", "c_v")]
)
def test_gains_of_zero_leave_no_false_pole(zeros):
    figures = analyze(load({"controller": dict.fromkeys(zeros, 0)}))
    json.dumps(figures, allow_nan=False)
    assert figures["laws"][0]["transfer_functions"]["G"]["stable"] == ("c_v" not in zeros)


def test_the_command():
    figures = json.loads(cli("analyze", "high_density", "--set", "controller.headway=1.2", "--json").stdout)
    assert figures["string_stable"] is False
    text = cli("analyze", "delay_margin").stdout
    assert "0.547 s" in text
    assert "3.162 s" in text
