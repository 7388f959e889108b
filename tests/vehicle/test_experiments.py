"""The keys that set up an experiment, against closed forms."""

import math

import numpy as np
import pytest
from marks import on_both_integrators, slow
from support import column, logged, moves, run

import hybridring
from hybridring import Law
from hybridring.scenario.ring import group_members

PLATOON = {
    "duration": 20,
    "road": {"perimeter": 1000},
    "fleet": {"count": 4, "speed": 25, "gaps": "equilibrium"},
    "controller": {"law": "ploeg", "headway": 0.6, "cruise_speed": 25},
}


def swing(result, frequency, since):
    """Each vehicle's speed as a complex amplitude."""
    t, speed = column(result, "t")[:, 0], column(result, "speed")
    late, phase = t >= since, math.tau * frequency * t
    basis = np.column_stack([np.sin(phase), np.cos(phase), t**0, t])
    sine, cosine = np.linalg.lstsq(basis[late], speed[late])[0][:2]
    return sine + 1j * cosine


@pytest.mark.parametrize("law", ["ioannou", "ploeg"])
def test_a_platoon_at_its_equilibrium_and_cruise_speed_stays_there(law):
    result = run(PLATOON, {"controller.law": law, "fleet.leaders": [2, 4], "output.log": "ticks"})
    assert column(result, "gap") == pytest.approx(np.tile([19, 472, 19, 472], (201, 1)))
    assert [result.summary[name] for name in ("max_speed", "equilibrium_speed")] == pytest.approx([25, 25])
    assert result.summary["warnings"] == result.audit().findings == []


class Loose(Law):
    def acceleration(self, s):
        return 0.2 * (s.gap - 7 - 0.05 * s.speed**2) + (s.lead_speed - s.speed) if s.gap < 200 else 0.0


@pytest.mark.parametrize(
    ("overrides", "gap"),
    [
        ({"fleet.gaps": "30 m"}, 30),
        ({"controller": {"law": "idm"}, "fleet.speed": 20}, 22 / math.sqrt(1 - (20 / 29) ** 4)),
        ({"controller": {"law": Loose}}, 7 + 0.05 * 625),
    ],
)
def test_each_follower_starts_at_its_own_laws_gap(overrides, gap):
    assert column(run(PLATOON, overrides), "gap")[0] == pytest.approx([gap] * 3 + [982 - 3 * gap])


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"road.perimeter": 70}, "fleet.gaps: vehicle 4 would start"),
        ({"controller": {"law": "idm"}, "fleet.speed": 29}, "no steady gap"),
        ({"fleet.gaps": "equilibrum"}, "did you mean 'equilibrium'"),
        ({"controller.cruise_speed": 30}, "raise road.speed_limit"),
        ({"groups": [{"share": 0.6}, {"share": 0.5}]}, "shares add up to 1.1"),
        ({"groups": [{"share": 0.5, "vehicles": [1]}]}, r"groups\[0\].share"),
        ({"groups": [{"v2v": False}]}, "vehicles or share"),
    ],
)
def test_what_cannot_be_set_up_is_refused(overrides, message):
    with pytest.raises(hybridring.InputError, match=message):
        hybridring.load(PLATOON, overrides)


def test_keys_take_their_units():
    wave, brake = (
        {"kind": "sinusoid", "frequency": "0.2Hz"},
        {"kind": "brake", "vehicle": 2, "deceleration": "8 m/s^2"},
    )
    keys = {"controller.a_min": "-0.2 g", "controller.alpha": "70%", "fleet.max_deceleration": "9 m/s²"}
    scenario = hybridring.load(PLATOON, keys | {"disturbances": [wave, brake]})
    assert (scenario.disturbances[0].frequency, scenario.disturbances[1].deceleration) == (0.2, 8)
    assert (scenario.controller.a_min, scenario.controller.alpha, scenario.fleet.max_deceleration) == (
        -1.96133,
        0.7,
        9,
    )


def test_a_share_is_exact_seeded_nested_and_fair():
    def members(seed, share):
        groups = [{"share": share, "v2v": False}, {"vehicles": [1, 2]}, {"share": 0.1}]
        return group_members(hybridring.load({"fleet": {"count": 20}, "seed": seed, "groups": groups}))

    first, named, last = members(1, 0.3)
    assert (len(first), named, len(last), len({*first, *named, *last})) == (6, [1, 2], 2, 10)
    assert set(first) < set(members(1, 0.5)[0])
    counts = np.bincount([k for seed in range(300) for k in members(seed, 0.3)[0]])[3:]
    assert np.abs(counts - 100).max() < 30


def test_a_run_with_a_share_replays_and_audits():
    groups = [{"share": 0.5, "controller": {"law": "idm"}, "v2v": False}]
    result = run({"duration": 20, "fleet": {"count": 8}, "v2v": True, "groups": groups})
    assert result.replay().exact
    assert result.audit().ok


class Stepping(Law):
    def acceleration(self, s):
        return 1.0


@on_both_integrators
@pytest.mark.parametrize("delay", [0.013, 0.5, 7])
def test_a_step_in_the_command_acts_one_delay_later(delay, integrator):
    keys = {"law": Stepping, "delay": delay, "tau": 0.3}
    result = run(
        {"duration": 3, "fleet": {"count": 1}, "controller": keys, "v2v": True, "integrator": integrator}
    )
    t = np.maximum(column(result, "t")[:, 0] - delay, 0)
    assert column(result, "speed")[:, 0] == pytest.approx(t - 0.3 * (1 - np.exp(-t / 0.3)), abs=1e-5)
    commands = [e["payload"]["commanded_acceleration"] for e in logged(result, "message_sent")]
    assert commands == pytest.approx([1] * 31)


def ploeg_gain(s, delay, latency, h=0.6, tau=0.1):
    """Ploeg et al. (2011), with the actuator's delay in the plant."""
    plant, feedback = np.exp(-delay * s) / (s**2 * (tau * s + 1)), 0.2 + 0.7 * s
    return (plant * feedback + np.exp(-latency * s)) / ((h * s + 1) * (1 + plant * feedback))


FINE = {"duration": 120, "sensing.period": 0.01, "v2v": {"period": 0.01, "latency": 0.1}}


@pytest.mark.parametrize("through_plant", [False, slow(True)])
def test_a_command_delay_agrees_with_ploegs_transfer_function(through_plant):
    wave = {
        "kind": "sinusoid",
        "vehicle": 4,
        "amplitude": 0.2,
        "frequency": 0.15,
        "through_plant": through_plant,
    }
    overrides = FINE | {"controller.delay": 0.3, "controller.release_margin": 2, "disturbances": [wave]}
    swings = swing(run(PLATOON, overrides), 0.15, 60)
    assert swings[:3] / swings[1:] == pytest.approx([ploeg_gain(0.3j * math.pi, 0.3, 0.105)] * 3, abs=0.006)
    theory = hybridring.analyze(hybridring.load(PLATOON, overrides))
    assert theory["peak_gain"] == pytest.approx(
        abs(ploeg_gain(1j * np.geomspace(1e-4, 10, 9999), 0.3, 0.105)).max()
    )


@pytest.mark.parametrize(("delay", "stable"), [(1.45, True), (1.6, False)])
def test_theory_finds_the_delay_at_which_the_loop_turns_unstable(delay, stable):
    # The loop (0.2 + 0.7s)/(s²(0.1s + 1)) crosses 1 at 0.747 rad/s with a phase margin of 1.131 rad: 1.51 s.
    theory = hybridring.analyze(hybridring.load(PLATOON, {"controller.delay": delay}))
    assert (theory["peak_gain"] is not None) is stable


def test_a_reaction_time_amplifies_where_a_late_sensor_hardly_does():
    wave = {"kind": "sinusoid", "vehicle": 4, "amplitude": 0.5, "frequency": 0.05}
    human = {
        "controller": {"law": "idm", "noise": 0},
        "fleet.speed": 20,
        "duration": 200,
        "disturbances": [wave],
    }
    swings = [
        swing(run(PLATOON, human | {key: 1.5}), 0.05, 100) for key in ("sensing.delay", "controller.delay")
    ]
    assert [abs(one[2] / one[3]) for one in swings] == pytest.approx([1.003, 1.11], abs=0.01)


class OwnDelay(Law):
    delay = 2.0
    cruise_speed = 40.0

    def acceleration(self, s):
        return self.cruise_speed / 10 / self.delay


def test_a_laws_own_key_keeps_its_meaning_beside_a_common_one_of_that_name(tmp_path):
    scenario = {"duration": 1, "fleet": {"count": 1, "emergency_braking": True}, "output": {"log": "ticks"}}
    result = run(scenario, {"controller.law": OwnDelay, "controller.delay": 4}, tmp_path)
    assert result.summary["final_speeds"] == pytest.approx([0.9], abs=1e-4)
    assert hybridring.open_run(tmp_path).audit().findings == []


@on_both_integrators
@pytest.mark.parametrize(("to_speed", "limit"), [(0, None), (10, None), (10, 4)])
def test_a_brake_through_the_plant_follows_the_lag_and_the_limit(to_speed, limit, integrator):
    brake = {"kind": "brake", "start": 1, "deceleration": 6, "to_speed": to_speed, "through_plant": True}
    lone = {"fleet": {"count": 1, "speed": 25, "max_deceleration": limit}, "controller.tau": 0.5, "v2v": True}
    result = run(PLATOON, lone | {"disturbances": [brake], "integrator": integrator})
    t, speed, command = column(result, "t")[10:35, 0] - 1, column(result, "speed")[:, 0], limit or 6
    assert speed[10:35] == pytest.approx(25 - command * (t - 0.5 * (1 - np.exp(-t / 0.5))), abs=1e-4)
    assert (speed.min(), speed[-1]) == pytest.approx((to_speed, to_speed), abs=0.03)
    commands = [e["payload"]["commanded_acceleration"] for e in logged(result, "message_sent")]
    assert (commands[10], commands[-1]) == pytest.approx((-command, 0), abs=1e-3)


def test_a_sinusoid_through_the_plant_is_the_cruise_laws_set_speed():
    wave = {"kind": "sinusoid", "vehicle": 2, "amplitude": 0.5, "frequency": 0.2, "through_plant": True}
    s = 0.4j * math.pi
    for law, gain in (
        ("ploeg", 1 / ((0.1 * s + 1) ** 2 * s + 1)),
        ("ioannou", (6 * s + 0.03) / (s**3 + 9 * s**2 + 6 * s + 0.03)),
    ):
        result = run(
            PLATOON,
            {"controller.law": law, "controller.headway": 1.5, "duration": 60, "disturbances": [wave]},
        )
        assert swing(result, 0.2, 30)[1] == pytest.approx(0.5 * gain, abs=1e-3)


@pytest.mark.parametrize(("period", "delay"), [slow(0.01, 0), slow(0.1, 0), (0.1, 0.2)])
def test_a_profile_announces_the_command_that_the_same_sinusoid_does(period, delay, tmp_path):
    rows = (f"{k / 10},{25 + 0.2 * math.sin(math.tau * 0.02 * k):.9f}" for k in range(1201))
    (tmp_path / "wave.csv").write_text("time (s),speed (m/s)\n" + "\n".join(rows))
    kinds = (
        {"kind": "profile", "file": str(tmp_path / "wave.csv")},
        {"kind": "sinusoid", "amplitude": 0.2, "frequency": 0.2},
    )
    base = FINE | {"v2v": {"period": period}, "controller.tau": 0.5, "controller.delay": delay}
    swings = [swing(run(PLATOON, base | {"disturbances": [one | {"vehicle": 4}]}), 0.2, 60) for one in kinds]
    assert swings[0][2] == pytest.approx(swings[1][2], rel=0.01)


CLOSE = {"controller.headway": 0.3, "fleet.emergency_braking": True}


@pytest.mark.parametrize("v2v", [{}, {"latency": 0.02, "faults": [{"kind": "outage", "start": 5}]}])
def test_a_leads_braking_capability_is_known_from_the_start_and_stays_known(v2v):
    result = run(PLATOON, CLOSE | {"v2v": v2v, "output.log": "ticks"})
    assert moves(result) == []
    assert {event["lead_braking"] for event in logged(result, "sensed")} == {8}


def test_a_link_that_never_delivers_leaves_the_worst_case():
    assert moves(run(PLATOON, CLOSE | {"v2v.loss": 1}))[0][::4] == (0.6, "unsafe_distance")


def test_running_into_a_standing_car_is_explained():
    scenario = {
        "duration": 60,
        "road": {"perimeter": 900, "speed_limit": 10},
        "fleet": {"count": 2, "speed": [10, 0], "gaps": [150]},
        "v2v": True,
        "disturbances": [{"kind": "brake", "vehicle": 2}],
    }
    (warning,) = run(scenario).summary["warnings"]
    assert "controller.r" in warning
    assert "emergency braking" in warning
    for advice in ({"controller.r": 4}, {"fleet.emergency_braking": True}):
        assert run(scenario, advice).summary["status"] == "completed"
    assert "assumes emergency braking" in " ".join(hybridring.analyze(scenario)["notes"])


def test_analyze_judges_the_fallback_as_a_stop_on_a_dead_link_does():
    short = hybridring.load(PLATOON, {"fleet.count": 2, "controller.fallback_headway": 1.5, "v2v": True})
    theory = hybridring.analyze(short)
    fallback = theory["laws"][0]["fallback"]
    assert (fallback["string_stable"], len(theory["warnings"])) == (False, 2)
    for share, status in ((0.9, "completed"), (1.1, "collision")):
        stop = {
            "kind": "brake",
            "vehicle": 2,
            "start": 100,
            "deceleration": share * fallback["max_deceleration"],
        }
        assert (
            run(short, {"v2v.loss": 1, "duration": 160, "disturbances": [stop]}).summary["status"] == status
        )


@pytest.mark.validation
def test_the_outage_examples_fallback_survives_a_hard_stop():
    assert hybridring.analyze("outage")["warnings"] == []
    hold, stop = {"to_speed": 25, "end": 70}, {"start": 70, "deceleration": 3}
    disturbances = [{"kind": "brake", "vehicle": 5} | one for one in (hold, stop)]
    assert run("outage", {"disturbances": disturbances, "duration": 90}).summary["min_gap"] > 0.5
