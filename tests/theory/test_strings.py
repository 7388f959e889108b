"""Theory along a string, against PATH's closed form worked out here and against the simulator."""

import numpy as np
import pytest
from marks import slow
from study_support import SHORT
from support import outcome

import hybridring
from hybridring import Law
from hybridring.theory.prediction import amplification, disturbed_followers, disturbed_string
from hybridring.theory.strings import NOTIONS

FIGURES = ("amplification", "spacing_error_amplification", "head_to_tail_amplification")
QUICK = {"duration": 100, "integrator": "compiled", "output.log": "switches", "sensing.period": 0.02}


def delays(leader=0.0, lead=0.0, count=8):
    by_sender = (([count], leader), (list(range(1, count)), lead))
    return {"v2v.faults": [{"kind": "delay", "senders": who, "delay": one} for who, one in by_sender if one]}


def path_by_hand(omega, leader, lead, prediction, c=0.5, xi=1.0, w=0.2, tau=0.5, followers=7):
    """The three gains of Rajamani's law, with a pure delay on each kind of link."""
    s, to_leader = 1j * omega, c * (xi + np.sqrt(xi**2 - 1)) * w
    plant = s**2 * (tau * s + 1)

    def heard(share, gain, delay):
        return (share * plant + gain * s * (1 + prediction * delay * s)) * np.exp(-s * delay)

    x = [1 + 0 * s]
    for place in range(1, followers + 1):
        ahead = w**2 + heard(1 - c, 2 * xi * w - to_leader, leader if place == 1 else lead)
        x.append((ahead * x[-1] + heard(c, to_leader, leader)) / (plant + 2 * xi * w * s + w**2))
    sizes, errors = np.abs(x), np.abs(np.diff(x, axis=0))
    return (sizes[1:] / sizes[:-1]).max(axis=0), (errors[1:] / errors[:-1]).max(axis=0), sizes[-1]


@pytest.mark.parametrize("prediction", [True, False])
@pytest.mark.parametrize(("leader", "lead"), [(0.1, 0.1), (0.3, 0.0), (0.0, 0.2)])
def test_the_recursion_gives_the_closed_form_of_path(leader, lead, prediction):
    gains = {"c1": 0.3, "xi": 1.5, "omega_n": 0.4, "prediction": prediction}
    keys = {f"controller.{name}": value for name, value in gains.items()}
    scenario = hybridring.load("platoon_sine", keys | delays(leader, lead) | {"v2v.phase": "random"})
    vehicles, timing = disturbed_followers(scenario)
    omega = np.geomspace(0.3, 3, 9)
    gains = disturbed_string(scenario, vehicles, "speed").gains(timing, omega)
    expected = path_by_hand(omega, leader + 0.05, lead + 0.05, prediction, c=0.3, xi=1.5, w=0.4)
    assert np.array([gains[notion] for notion in NOTIONS]) == pytest.approx(np.array(expected), rel=1e-5)


@pytest.mark.parametrize(
    "keys",
    [
        *(
            slow(link | {"controller.prediction": prediction})
            for prediction in (True, False)
            for link in ({}, {"v2v.latency": 0.1}, delays(leader=0.2), delays(lead=0.15))
        ),
        {"v2v.policy": "slotted", "v2v.latency": 0.002},
        slow({"v2v.phase": "slotted", "v2v.latency": 0.03}),
        slow(
            {
                "disturbances[0].vehicle": 6,
                "disturbances[0].through_plant": False,
                "disturbances[0].amplitude": 0.3,
            }
        ),
        {"controller.law": "consensus", "v2v.latency": 0.1},
        slow({"controller.law": "acc"}),
    ],
    ids=str,
)
def test_simulation_is_within_two_percent_of_theory(keys):
    scenario = hybridring.load("platoon_sine", QUICK | keys)
    summary = outcome(scenario)
    predicted = [amplification(scenario, notion) for notion in NOTIONS]
    assert [summary[name] for name in FIGURES] == pytest.approx(predicted, rel=0.02)
    # A ratio near 1 would pass that whatever the theory.
    assert summary["amplification"] - 1 == pytest.approx(predicted[0] - 1, rel=0.1, abs=5e-4)


@pytest.mark.validation
def test_each_link_has_its_own_tolerable_delay():
    keys = SHORT | delays(leader=0.2, lead=0.05, count=4) | {"v2v.phase": "random"}
    theory = hybridring.analyze(hybridring.load("platoon_sine", keys))
    string = theory["string"]
    assert (string["leader_delay"], string["lead_delay"]) == pytest.approx((0.25, 0.1))
    assert (theory["spacing_error_stable"], theory["head_to_tail_stable"]) == (True, False)
    omega = np.geomspace(1e-2, 2 * np.pi, 3000)
    peaks = [gain.max() for gain in path_by_hand(omega, 0.25, 0.1, True, followers=3)]
    assert string["head_to_tail"]["peak_gain"] == pytest.approx(peaks[2], rel=1e-4)
    assert theory["peak_gain"] == string["speed"]["peak_gain"] == pytest.approx(peaks[0], rel=1e-4)
    # At a low frequency the second error over the first is (C·leader + (1 − C)·lead)/leader.
    spacing = string["spacing_error"]
    assert spacing["lead_delays"] == pytest.approx({"least": 0, "most": 0.25}, abs=0.003)
    assert spacing["leader_delays"]["least"] == pytest.approx(0.1, abs=0.003)
    most = spacing["leader_delays"]["most"]
    inside, beyond = (path_by_hand(omega, most * k, 0.1, True, followers=3)[1].max() for k in (0.99, 1.01))
    assert inside < 1 < beyond


def test_the_notions_agree_for_alike_vehicles_that_follow_only_their_lead():
    keys = {"fleet.count": 9, "fleet.gaps": "equilibrium", "disturbances[0].vehicle": 9}
    theory = hybridring.analyze(hybridring.load("delay_margin", keys))
    string, gain = theory["string"], theory["peak_gain"]
    assert [string[one]["peak_gain"] for one in NOTIONS] == pytest.approx([gain, gain, gain**8], rel=1e-5)
    for notion in NOTIONS:
        assert string[notion]["lead_delays"]["most"] == pytest.approx(theory["max_delay"], abs=2e-4)
        assert string[notion]["leader_delays"] is None


def test_a_platoon_on_a_ring_is_led_by_an_acc_vehicle():
    keys = {"controller.law": "path", "v2v": True, "fleet.count": 2, "fleet.gaps": "even", "fleet.speed": 0}
    theory = hybridring.analyze(hybridring.load("high_density", keys | {"road.perimeter": 40}))
    # 40 m = two cars of 4.5 m, the spacing of 5 m, and the leader's 2 m + 1.2 s.
    assert theory["equilibrium_speed"] == pytest.approx(20)
    assert (theory["ring"]["closed"], theory["ring"]["stable"]) == (True, True)
    assert [(law["role"], law["v2v"]) for law in theory["laws"]] == [("member", True), ("leader", False)]
    assert theory["string"]["spacing_error"] is None


def test_acc_has_its_theory_at_the_speed_at_which_it_would_cruise():
    theory = hybridring.analyze(hybridring.load("low_density", {"controller": {"law": "acc", "tau": 0.4}}))
    assert theory["min_headway"] == pytest.approx(2 * 0.4, abs=1e-3)  # Rajamani's h >= 2·tau


@pytest.mark.parametrize(
    "keys",
    [
        {"v2v.policy": "event", "v2v.when": "since_sent >= 0.2"},
        {"v2v.loss": {"model": "expression", "probability": "distance / 300"}},
    ],
    ids=["event", "loss"],
)
def test_beacons_of_unknown_age_give_no_gain(keys):
    scenario = hybridring.load("platoon_sine", keys)
    theory = hybridring.analyze(scenario)
    assert [theory[name] for name in ("string", "string_stable", "v2v_delay")] == [None] * 3
    assert amplification(scenario) is None
    assert "only a run can tell" in " ".join(theory["notes"])
    assert theory["capacity"] is not None


class ByPlace(Law, leader=True):
    """Its trust in the leader is not linear in its place."""

    headway = 0.6

    def acceleration(self, s):
        error = s.gap - s.standstill_gap - s.headway * s.speed
        to_leader = s.leader.heard * (s.leader.speed - s.speed) / max(s.place, 1)
        return 0.4 * error + 0.8 * (s.lead_speed - s.speed) + to_leader


def test_an_own_law_that_follows_the_leader_has_a_theory():
    keys = {"controller.law": ByPlace, "integrator": "scipy", "duration": 60, "sensing.period": 0.1}
    scenario = hybridring.load("platoon_sine", QUICK | keys | {"v2v.latency": 0.1, "output.sample_period": 0})
    summary = outcome(scenario)
    predicted = [amplification(scenario, notion) for notion in NOTIONS]
    assert [summary[name] for name in FIGURES] == pytest.approx(predicted, rel=0.02)
