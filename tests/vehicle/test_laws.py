"""The plants, the field's laws, and disturbances."""

import numpy as np
import pytest
from support import SHARED, column, logged, moves, needs_shared, outcome, run

from hybridring import Situation
from hybridring.laws.base import default_keys
from hybridring.laws.follower_stopper import FollowerStopper
from hybridring.laws.instance import instantiate


@pytest.mark.parametrize("name", ["high_density", "ploeg", "follower_stopper", "emergency"])
def test_the_linearised_plant_matches_the_linear_one(name):
    linear, nonlinear = (
        run(name, {"duration": 60, "fleet.plant": plant}) for plant in ("linear", "nonlinear")
    )
    for quantity in ("gap", "speed", "acceleration"):
        assert abs(column(linear, quantity) - column(nonlinear, quantity)).max() < 1e-4


def test_a_heavier_vehicle_differs_and_still_converges():
    heavier = {"duration": 1000, "fleet.plant": "nonlinear", "fleet.mass": 1800, "fleet.assumed_mass": 1500}
    result = run("high_density", heavier)
    assert (
        abs(column(result, "speed") - column(run("high_density", {"duration": 1000}), "speed")).max() > 0.05
    )
    assert result.summary["final_speeds"] == pytest.approx([21] * 8, abs=0.01)
    assert result.summary["final_gaps"] == pytest.approx([35.5] * 8, abs=0.01)


def test_the_throttle_obeys_newtons_law():
    result = run("nonlinear", {"duration": 15, "output.sample_period": 0.001})
    speed, acceleration, throttle = (column(result, n)[:, 2] for n in ("speed", "acceleration", "throttle"))
    force = 1800 * acceleration + 0.4 * speed**2 + 150
    assert (force + 0.25 * np.gradient(force, 0.001))[1:-1] == pytest.approx(throttle[1:-1], abs=1)


@pytest.mark.parametrize("plant", ["linear", "nonlinear"])
@pytest.mark.parametrize("law", ["ioannou", "ploeg", "idm", "follower_stopper"])
def test_physical_limits_hold_for_every_law_and_plant(law, plant):
    limits = {"fleet.max_acceleration": 0.4, "fleet.max_deceleration": 0.3, "fleet.plant": plant}
    scenario = {"duration": 40, "road": {"perimeter": 2000}, "fleet": {"count": 2, "speed": [0, 40]}}
    summary = outcome(scenario, limits | {"controller.law": law})
    assert (summary["min_acceleration"], summary["max_acceleration"]) == pytest.approx((-0.3, 0.4), abs=1e-5)


def test_a_weak_engine_does_not_wind_the_integrator_up():
    # Unchecked, a minute of lagging by up to 20 m/s would leave the speed 4 m/s high for minutes.
    summary = outcome({"duration": 200, "fleet": {"count": 1, "max_acceleration": 0.3}})
    assert 28.9 < summary["max_speed"] < 29.3


@pytest.mark.parametrize(("overrides", "grows"), [({}, False), ({"v2v.latency": 0.3}, True)])
def test_the_ploeg_example_fades_or_grows_as_it_says(overrides, grows):
    swings = np.ptp(column(run("ploeg", overrides), "speed")[1000:], axis=0)
    assert (swings[:-1] > swings[1:]).tolist() == [grows] * 7


WIDENING = {"v2v.loss": 0, "controller.fallback": False, "controller.fallback_headway": 3.2}


def test_ploeg_opens_its_gap_smoothly_on_a_stale_link_and_closes_it_again():
    result = run("outage", WIDENING | {"controller.fallback_headway": 1.5, "controller.headway_rate": 0.02})
    gap = column(result, "gap")[:, 2]
    assert gap[[290, 890, 2000]] == pytest.approx([0.6 * 25 + 4, 1.5 * 25 + 4, 0.6 * 25 + 4], abs=0.1)
    assert abs(column(result, "acceleration")).max() < 0.3
    abrupt = run("outage", WIDENING | {"controller.headway_rate": 100})
    assert abs(column(abrupt, "acceleration")).max() > 1.5


def test_groups_mix_laws_bodies_and_equipment():
    groups = [
        {"vehicles": [2], "controller": {"law": "idm", "noise": 0}, "v2v": False},
        {"vehicles": [3], "controller": {"headway": 1.2}, "fleet": {"length": 12}},
    ]
    summary = outcome(
        "outage", WIDENING | {"groups": groups, "v2v.faults": [], "fleet.gaps": [41, 41, 34, 19]}
    )
    human = (2 + 25) / (1 - (25 / 29) ** 4) ** 0.5
    assert summary["final_gaps"][:4] == pytest.approx(
        [3.2 * 25 + 4, human, 1.2 * 25 + 4, 0.6 * 25 + 4], abs=0.05
    )
    assert sum(summary["final_gaps"]) == pytest.approx(400 - 4 * 4.5 - 12)
    assert [link["receiver"] for link in summary["messages"]["links"]] == [3, 4, 5]


def test_human_drivers_form_a_wave_that_travels_backward():
    result = run("stop_and_go")
    speed, position = column(result, "speed")[3000:], column(result, "position")[3000:]
    assert speed.min() == 0
    assert speed.max() > 8
    phase = np.unwrap(np.angle((speed * np.exp(2j * np.pi * position / 230)).sum(axis=1)))
    wave_speed = (phase[-1] - phase[0]) / (2 * np.pi) * 230 / 300
    assert -7 < wave_speed < -2


@pytest.mark.validation
def test_one_follower_stopper_halves_the_spread_of_speeds():
    for seed in (1, 2, 3):
        calmed, wave = (
            column(run("follower_stopper", {"seed": seed, **o}), "speed") for o in ({}, {"groups": []})
        )
        assert calmed[3000:].std() < wave[3000:].std() / 2
        assert calmed[3000:].mean() > wave[3000:].mean()


def test_driver_noise_is_seeded_and_independent_of_the_tick():
    def lone(period, seed=1):
        scenario = {"duration": 60, "seed": seed, "road": {"perimeter": 5000}, "fleet": {"count": 1}}
        return column(run(scenario, {"controller.law": "idm", "sensing.period": period}), "speed")

    assert abs(lone(0.1) - lone(0.013)).max() < 1e-5
    assert abs(lone(0.1) - lone(0.1, seed=2)).max() > 0.1


@pytest.mark.parametrize(("speed", "lead_speed"), [(3, 3), (6, 2), (2, 9)])
def test_the_follower_stoppers_command_is_continuous(speed, lead_speed):
    law = instantiate(FollowerStopper, default_keys(FollowerStopper) | {"desired_speed": 7})

    def commanded_speed(gap):
        return law.commanded_speed(Situation(0, speed, 0, 0, 1, 1, gap, lead_speed, 0, 0, 29, 1.5, 4))

    commands = np.array([commanded_speed(gap) for gap in np.arange(0, 30, 0.001)])
    assert (commands[0], commands[-1]) == (0, 7)
    assert 0 <= np.diff(commands).min() <= np.diff(commands).max() < 0.01
    assert commanded_speed(5.25 + min(lead_speed - speed, 0) ** 2 / 2) == pytest.approx(min(lead_speed, 7))


LONE = {"duration": 60, "fleet": {"count": 1}}


@pytest.mark.parametrize("speed", [0, 0.5, 20])
def test_a_sinusoid_is_followed_exactly_and_clipped_at_rest(speed):
    wave = {"kind": "sinusoid", "amplitude": 2, "frequency": 0.1}
    result = run(LONE, {"fleet.speed": speed, "disturbances": [wave], "output.sample_period": 0.01})
    t, found = column(result, "t")[:, 0], column(result, "speed")[:, 0]
    assert found == pytest.approx(np.maximum(speed + 2 * np.sin(0.2 * np.pi * t), 0), abs=1e-7)
    assert column(result, "position")[-1, 0] == pytest.approx(np.trapezoid(found, t), abs=1e-3)


def test_after_a_brake_the_controller_resumes_without_a_lunge():
    brake = {"kind": "brake", "vehicle": 1, "start": 5, "end": 20, "deceleration": 2, "to_speed": 15}
    result = run(
        {"duration": 80, "fleet": {"count": 2, "speed": 29, "gaps": [47.5]}}, {"disturbances": [brake]}
    )
    assert column(result, "speed")[[50, 80, 120, 200], 0] == pytest.approx([29, 23, 15, 15])
    assert [e["t"] for e in logged(result, "disturbance_started", "disturbance_ended")] == [5, 20]
    assert (20, 1, "following", "cruise", "left_behind") in moves(result)
    assert result.summary["max_acceleration"] < 1.1
    assert result.summary["final_speeds"][0] == pytest.approx(29, abs=0.2)


def test_a_profile_is_joined_without_a_jump(tmp_path):
    (tmp_path / "p.csv").write_text("time (s),speed (m/s)\n100,10\n120,10\n130,20\n")
    profile = {"kind": "profile", "file": str(tmp_path / "p.csv"), "start": 0}
    result = run(LONE, {"fleet.speed": 20, "disturbances": [profile]})
    assert column(result, "speed")[[0, 25, 50, 200, 250, 300], 0] == pytest.approx([20, 15, 10, 10, 15, 20])
    assert logged(result, "disturbance_ended")[0]["t"] == 30


@needs_shared
@pytest.mark.parametrize(("file", "top"), [("epa_us06col.txt", 35.90), ("fastsim_wltc_3b.csv", 36.47)])
def test_drive_cycles_drive_a_run(file, top):
    profile = {"kind": "profile", "file": str(SHARED / "data" / file)}
    assert outcome(LONE, {"duration": 1800, "disturbances": [profile]})["max_speed"] == pytest.approx(
        top, abs=0.005
    )
