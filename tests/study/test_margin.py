import json

import pytest
from support import cli, outcome

from hybridring import margin
from hybridring.errors import InputError
from hybridring.scenario.loading import load
from hybridring.simulation.runner import Simulation
from hybridring.study.measuring import measure
from hybridring.theory.analysis import analyze

SLOW_SINUSOID = {"v2v": False, "disturbances[0].frequency": 0.02, "duration": 200}


@pytest.mark.validation
@pytest.mark.parametrize(
    ("keys", "low", "high"),
    [
        ({"v2v.latency": 0.015}, 0.1, 1),
        ({"v2v.latency": 0.195}, 0.1, 1),
        (SLOW_SINUSOID, 2, 4),
        (SLOW_SINUSOID | {"controller.law": "ioannou"}, 0.8, 2),
    ],
)
def test_the_least_headway_by_simulation_agrees_with_analyze(keys, low, high):
    scenario = load("delay_margin", keys)
    found = margin(scenario, "controller.headway", low, high, property="string_stable", tolerance=low / 50)
    assert (found.outcome, found.monotone, found.value) == ("smallest", True, found.bracket[1])
    assert found.bracket[1] - found.bracket[0] <= low / 50
    assert found.theory == pytest.approx(analyze(scenario)["min_headway"], rel=1e-4)
    assert found.value == pytest.approx(found.theory, rel=0.1)
    assert found.at_sinusoid.value == pytest.approx(found.theory_as_simulated, rel=0.025)
    assert found.value >= found.at_sinusoid.value


@pytest.mark.validation
def test_the_largest_latency_by_the_command():
    result = cli("margin", "delay_margin", "--property=string_stable", "--vary=v2v.latency=0:300ms", "--json")
    found = json.loads(result.stdout)
    assert found["outcome"] == "largest"
    assert found["value"] == pytest.approx(analyze(load("delay_margin"))["max_latency"], rel=0.1)


@pytest.mark.validation
def test_every_seed_must_hold():
    scenario = load("braking_loss", {"integrator": "compiled", "v2v.loss": 0})
    found = margin(scenario, "v2v.loss", 0, 1, seeds=5, tolerance=0.02)

    def collisions(loss):
        endings = [outcome(scenario, {"v2v.loss": loss, "seed": seed})["status"] for seed in range(1, 6)]
        return endings.count("collision")

    assert collisions(found.bracket[0]) == 0 < collisions(found.bracket[1]) < 5
    assert found.theory is None


def test_a_whole_number_stays_whole():
    ring = load({"duration": 100})
    found = margin(ring, "fleet.count", 2, 30, property="speed_limit", thresholds={"speed_limit": 20})
    # Eight vehicles settle at 21 m/s, nine at 18 m/s.
    assert (found.outcome, found.bracket) == ("smallest", (8, 9))


@pytest.mark.validation
def test_it_says_when_both_ends_agree():
    scenario = load("formation_loss")
    assert margin(scenario, "coordinator.loss", 0, 0.3, property="formed").outcome == "holds_at_both_ends"
    never = margin(scenario, "duration", 11, 15, property="formed")
    assert (never.outcome, never.value, never.monotone) == ("fails_at_both_ends", None, True)


def test_it_says_when_the_property_is_not_monotone():
    # Too much damping makes the string unstable, and too little the vehicle itself.
    keys = ["--set=controller.law=ioannou", "--set=controller.headway=1.5", "--set=fleet.gaps=[34, 34]"]
    keys += ["--set=v2v=false", "--set=disturbances[0].frequency=0.04", "--set=sensing.period=0.1"]
    result = cli(
        "margin", "delay_margin", *keys, "--property=string_stable", "--vary=controller.k_a=-14:-0.1"
    )
    assert "fails at both ends of the range of controller.k_a, though it holds in between" in result.stdout
    assert "NOT MONOTONE" in result.stdout


def test_a_string_that_nobody_follows_is_not_called_stable():
    scenario = load("delay_margin", {"fleet.gaps": [200, 200], "fleet.speed": 29, "integrator": "compiled"})
    assert "amplification" not in measure(Simulation(scenario).into(None))


def test_behind_a_brake_the_amplification_stays_under_the_peak_gain():
    brake = {"vehicle": 3, "kind": "brake", "start": 1, "deceleration": 1, "to_speed": 15}
    scenario = load("delay_margin", {"disturbances": [brake], "v2v.latency": 0.4, "integrator": "compiled"})
    assert 1 < measure(Simulation(scenario).into(None))["amplification"] < analyze(scenario)["peak_gain"]


@pytest.mark.parametrize(
    ("arguments", "name", "message"),
    [
        (("v2v.latncy", 0, 1), "collision", "did you mean 'latency'"),
        (("v2v.loss", 0, 2), "collision", "at most 1"),
        (("v2v.latency", 1, 0), "collision", "lower end first"),
        (("controller.law", "idm", "ploeg"), "collision", "not a quantity"),
        (("v2v.latency", 0, 1), "colision", "did you mean 'collision'"),
        (("v2v.latency", 0, 1), "string_stable", "sinusoid"),
        (("v2v.latency", 0, 1), "formed", "needs a command"),
    ],
)
def test_bad_input_is_refused(arguments, name, message):
    with pytest.raises(InputError, match=message):
        margin(load({}), *arguments, property=name)
