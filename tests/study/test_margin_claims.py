"""A margin claims no more than it saw."""

import json

import numpy as np
import pytest
from support import cli, outcome

import hybridring
from hybridring.cli.margin_text import describe
from hybridring.study.margin.bisection import search
from hybridring.study.margin.rounding import rounded
from hybridring.study.margin.trials import Trial

PAIR = {
    "duration": 80,
    "road": {"perimeter": 1000},
    "fleet": {"count": 2, "speed": 20, "gaps": [14]},
    "controller": {"law": "ploeg", "headway": 0.6, "standstill_gap": 2, "tau": 0.3, "kp": 0.2, "kd": 0.7},
    "sensing": {"period": 0.01},
    "v2v": {"period": 0.02},
    "disturbances": [{"vehicle": 2, "kind": "sinusoid", "amplitude": 0.5, "frequency": 0.25}],
}


def largest_latency(headway, frequencies=None):
    """Ploeg's string stability by hand. The beacons' hold adds half their period."""
    s = 2j * np.pi * (np.geomspace(0.005, 2, 2000) if frequencies is None else np.array(frequencies))
    plant, feedback = s**2 * (0.3 * s + 1), 0.2 + 0.7 * s
    for latency in np.arange(0, 2, 0.0005):
        gain = (feedback + plant * np.exp(-s * (latency + 0.01))) / ((headway * s + 1) * (plant + feedback))
        if np.abs(gain).max() > 1:
            return latency


class Clipped(hybridring.Law):
    """Ploeg's law with a kink at its equilibrium, so that it has no linear theory."""

    kd = 0.7

    def acceleration(self, s):
        return s.state

    def state_rate(self, s):
        error = s.gap - s.headway * s.speed - s.standstill_gap
        rate = s.lead_speed - s.speed - s.headway * s.acceleration
        pull = 0.2 * error if error > 0 else 0.21 * error
        return (pull + self.kd * rate + s.lead_command - s.state) / s.headway


KINKED = PAIR | {"controller": {"law": Clipped, "headway": 0.6, "standstill_gap": 2, "tau": 0.3}}


def test_it_leads_with_the_worst_frequency():
    found = hybridring.margin(PAIR, "v2v.latency", 0, 0.6, property="string_stable")
    assert found.value == pytest.approx(largest_latency(0.6), abs=0.004)
    assert found.at_sinusoid.value == pytest.approx(largest_latency(0.6, [0.25]), abs=0.004)
    assert found.at_sinusoid.value > 2 * found.value
    assert 0.05 < found.worst_frequency < 0.1
    assert (found.warnings, found.failure_rate, found.duration) == ([], None, 80)
    assert "at every frequency" in next(describe(found))


@pytest.mark.validation
def test_without_theory_it_finds_the_worst_frequency_by_simulation():
    scenario = hybridring.load(KINKED, {"sensing.period": 0.02})
    found = hybridring.margin(scenario, "v2v.latency", 0, 0.4, property="string_stable", tolerance=0.005)
    assert found.theory is None
    assert found.value == pytest.approx(largest_latency(0.6), abs=0.012)
    assert "no linear theory" in found.warnings[0]


@pytest.mark.validation
def test_a_sinusoid_in_a_file_gives_the_margin_of_the_same_one_built_in(tmp_path):
    rows = (f"{t:.1f},{20 + 0.5 * np.sin(2 * np.pi * 0.08 * t):.6f}\n" for t in np.arange(0, 80.05, 0.1))
    (path := tmp_path / "sinusoid.csv").write_text("time (s),speed (m/s)\n" + "".join(rows))
    scenario = PAIR | {"disturbances": [{"vehicle": 2, "kind": "profile", "file": str(path)}]}
    found = hybridring.margin(scenario, "v2v.latency", 0, 0.3, property="string_stable")
    assert found.value == pytest.approx(largest_latency(0.6), abs=0.005)
    assert found.at_sinusoid.value == pytest.approx(largest_latency(0.6, [0.08]), abs=0.005)
    assert found.warnings == []


@pytest.mark.validation
@pytest.mark.parametrize("name", ["string_stable", "collision"])
def test_an_unstable_loop_never_holds(name):
    keys = {"controller.headway": 1.5, "fleet.gaps": [32], "disturbances[0].amplitude": 0.1}
    found = hybridring.margin(hybridring.load(PAIR, keys), "controller.kd", 0.005, 0.5, property=name)
    assert 0.3 * 0.2 <= found.value < 0.08  # Routh: kd > tau·kp
    assert all(trial.value > 0.06 for trial in found.trials if trial.holds)
    if name == "collision":
        assert found.warnings[0].startswith("Simulation and theory disagree")
        assert found.worst_frequency is None


@pytest.mark.validation
def test_an_unstable_ring_never_holds():
    ring = {
        "duration": 10,
        "road": {"perimeter": 300},
        "fleet": {"count": 12, "speed": 10},
        "controller": {"law": "ploeg", "headway": 1},
        "v2v": False,
    }
    found = hybridring.margin(ring, "controller.headway", 0.9, 4, tolerance=0.02)
    stable = [hybridring.analyze(hybridring.load(ring, {"controller.headway": h})) for h in found.bracket]
    assert [figures["ring"]["stable"] for figures in stable] == [False, True]
    assert "the ring is unstable" in found.warnings[0]


@pytest.mark.validation
def test_without_theory_a_growing_oscillation_fails():
    hold = [{"vehicle": 2, "kind": "brake", "to_speed": 20}]
    keys = {"disturbances": hold, "fleet.gaps": [14.05], "duration": 200, "sensing.period": 0.1}
    found = hybridring.margin(hybridring.load(KINKED, keys), "controller.kd", 0, 0.4, tolerance=0.005)
    assert found.value == pytest.approx(0.3 * 0.205, abs=0.006)
    assert "still growing" in found.warnings[0]


def test_it_notices_a_run_that_ends_before_its_collision():
    brake = [{"vehicle": 2, "kind": "brake", "start": 1, "deceleration": 6}]
    scenario = hybridring.load(PAIR, {"disturbances": brake, "v2v": False, "duration": 2.5})
    assert outcome(scenario, {"duration": 10})["status"] == "collision"
    found = hybridring.margin(scenario, "sensing.delay", 0, 0.05)
    assert found.outcome == "holds_at_both_ends"
    assert "A longer run may fail" in found.warnings[0]


@pytest.mark.validation
def test_it_says_first_when_simulation_and_theory_disagree():
    keys = ["--set=sensing.period=0.4", "--property=string_stable", "--tolerance=0.004"]
    lines = cli("margin", "delay_margin", "--vary=v2v.latency=0:0.3", *keys).stdout.splitlines()
    assert lines[0].startswith("Warning: Simulation and theory disagree")


def test_it_finds_a_narrow_failure_before_the_wide_one():
    def judge(value):
        return Trial(value, value < 0.8 and not 0.3 < value < 0.34)

    found = search(judge, (0.0, 1.0), 0.001, float, look_twice=True)
    assert (found.value, found.monotone) == (pytest.approx(0.3, abs=0.001), False)
    assert found.resolution <= 0.8 / 32 + 1e-9


def test_it_says_how_many_other_seeds_may_fail():
    brake = [{"vehicle": 2, "kind": "brake", "start": 1, "deceleration": 6}]
    scenario = hybridring.load(PAIR, {"disturbances": brake, "v2v.period": 0.1, "duration": 20})
    found = hybridring.margin(scenario, "v2v.loss", 0, 1, seeds=3, tolerance=0.005)
    assert (1 - found.failure_rate) ** 3 == pytest.approx(0.05)
    assert any("63%" in warning for warning in found.warnings)
    claim, _, value = next(describe(found)).rpartition(" is ")
    assert claim == "The largest v2v.loss at which no vehicle collides, in each of 3 seeds,"
    assert len(value) == len("0.12.")


@pytest.mark.parametrize(
    ("arguments", "texts"),
    [
        (("largest", (0.37471, 0.37656), False), ("0.374", "0.374", "0.377")),
        (("smallest", (0.37471, 0.37656), False), ("0.377", "0.374", "0.377")),
        (("largest", (0.4148, 0.4166), True), ("0.41", "0.41", "0.42")),
        (("largest", (1234.5, 1296.1), False), ("1200", "1200", "1300")),
        (("smallest", (128, 129), True), ("129", "128", "129")),
    ],
)
def test_a_printed_value_is_rounded_to_the_side_that_holds(arguments, texts):
    assert rounded(*arguments) == texts


@pytest.mark.validation
def test_over_gives_the_boundary_at_each_value(tmp_path):
    over = {"controller.headway": ["700 ms", 0.5]}
    found = hybridring.margin(
        PAIR, "v2v.latency", 0, 0.3, over=over, property="string_stable", tolerance=0.002
    )
    assert (found.values, found.warnings) == ([0.7, 0.5], [])
    expected = [largest_latency(0.7), largest_latency(0.5)]
    assert [one.value for one in found.margins] == pytest.approx(expected, abs=0.005)
    lines = {line.get_label(): line.get_xydata() for line in found.plot(tmp_path / "a.svg").axes[0].lines}
    for label in ("simulated", "theory"):
        assert lines[label] == pytest.approx(np.array([[0.5, 0.7], expected[::-1]]).T, abs=0.005)


def test_over_by_the_command(tmp_path):
    keys = ["--vary=v2v.latency=0:2", "--over=controller.law=ploeg,ioannou", "--tolerance=0.3", "--json"]
    found = json.loads(cli("margin", "braking_loss", *keys, "--out", tmp_path).stdout)
    assert (found["values"], len(found["margins"])) == (["ploeg", "ioannou"], 2)
    assert found["warnings"]
    assert (tmp_path / "margin.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary=controller.headway=0.3:1"], "--over"),
        (["--over=v2v.latency=0,1"], "would overwrite it"),
        (["--over=v2v.loss=0,1", "--over=controller.tau=0.1,0.2"], "one key"),
        (["--set=v2v.latency=0.1"], "no effect"),
        (["--out=a.png"], "--over"),
        (["--over=v2v.loss=0,1", "--set=v2v.loss=0.1"], "no effect"),
        (["--over=fleet.mass=1000,2000"], "no effect"),
    ],
)
def test_no_setting_is_dropped(arguments, message):
    result = cli("margin", "delay_margin", "--vary=v2v.latency=0:1", *arguments)
    assert (result.returncode, message in result.stderr) == (2, True)


@pytest.mark.validation
def test_analyze_takes_values():
    found = hybridring.analyze(PAIR, vary={"controller.headway": "0.5:0.7:0.2", "v2v.latency": [0, "1 s"]})
    assert [list(cell["values"].values()) for cell in found["cells"]] == [
        [0.5, 0],
        [0.5, 1],
        [0.7, 0],
        [0.7, 1],
    ]
    assert [cell["string_stable"] for cell in found["cells"]] == [True, False, True, False]
    assert found["cells"][2]["max_latency"] == pytest.approx(largest_latency(0.7), abs=0.001)


def test_analyze_takes_values_by_the_command():
    rows = cli("analyze", "delay_margin", "--vary=v2v.latency=0,200ms").stdout.splitlines()
    assert [row.split()[:2] for row in rows[2:4]] == [["0.0", "yes"], ["0.2", "NO"]]


def test_behind_a_brake_it_adds_a_sinusoid_of_its_own():
    brake = [{"vehicle": 2, "kind": "brake", "start": 1, "to_speed": 17, "through_plant": True}]
    scenario = hybridring.load(PAIR, {"disturbances": brake, "controller.cruise_speed": 20})
    found = hybridring.margin(scenario, "v2v.latency", 0, 0.3, property="string_stable", tolerance=0.002)
    assert found.value == pytest.approx(largest_latency(0.6), abs=0.005)
    assert (found.at_sinusoid, found.warnings) == (None, [])


@pytest.mark.validation
def test_a_run_that_is_too_short_does_not_set_the_boundary():
    scenario = hybridring.load(PAIR, {"duration": 5})
    found = hybridring.margin(scenario, "v2v.latency", 0, 0.3, property="string_stable", tolerance=0.002)
    assert found.value == pytest.approx(largest_latency(0.6), abs=0.005)
    assert "0.25 Hz is in doubt" in found.warnings[0]


def test_a_key_without_effect_has_no_margin():
    with pytest.raises(hybridring.InputError, match="no effect"):
        hybridring.margin(PAIR, "fleet.mass", 1000, 2000)
