import json
import tracemalloc

import numpy as np
import pytest
from support import outcome, run

import hybridring
from hybridring.cli.run_summary import describe
from hybridring.runs.folder import RunFolder
from hybridring.scenario.loading import load
from hybridring.theory.excitation import oscillation
from hybridring.theory.prediction import amplification
from hybridring.theory.stability_checks import StabilityChecks

COUNT, HEADWAY, TAU, KP, KD = 7, 0.6, 0.4, 0.2, 0.7
STRING = {
    "duration": 150,
    "road": {"perimeter": 3000},
    "fleet": {"count": COUNT, "speed": 20, "gaps": [14] * (COUNT - 1)},
    "controller": {"law": "ploeg", "headway": HEADWAY, "standstill_gap": 2, "tau": TAU, "kp": KP, "kd": KD},
    "sensing": {"period": 0.01},
    "v2v": False,
    "disturbances": [{"vehicle": COUNT, "kind": "sinusoid", "amplitude": 1, "frequency": 0.17}],
}


def acc_gain(frequency):
    """Ploeg's law without its feedforward, by hand."""
    s = 2j * np.pi * np.asarray(frequency)
    return np.abs((KP + KD * s) / ((HEADWAY * s + 1) * (s**2 * (TAU * s + 1) + KP + KD * s)))


def profile(path, times, speeds, vehicle=COUNT):
    rows = (f"{t:.3f},{v:.6f}\n" for t, v in zip(times, speeds, strict=True))
    path.write_text("time (s),speed (m/s)\n" + "".join(rows))
    return {"vehicle": vehicle, "kind": "profile", "file": str(path)}


@pytest.mark.parametrize("duration", [10, 20, 30, 45, 60, 90, 150])
def test_it_is_right_or_withheld_with_its_cause(duration):
    summary = outcome(STRING, {"duration": duration})
    if summary["amplification"] is None:
        assert duration < 150
        assert "has not settled" in summary["warnings"][0]
        assert "raise duration" in summary["warnings"][0]
    else:
        assert summary["amplification"] == pytest.approx(acc_gain(0.17), rel=0.02)
        assert summary["warnings"] == []


def test_no_output_setting_and_no_scheduler_changes_it():
    keys = {"fleet.count": 3, "fleet.gaps": [14, 14], "disturbances[0].vehicle": 3, "sensing.period": 0.1}
    long = keys | {"duration": 1300, "output.log": "switches"}  # several blocks
    summaries = [run(STRING, long | {"output.sample_period": period}).summary for period in (0, 0.03, 7)]
    assert summaries[0]["amplification"]
    assert summaries[0] == summaries[1] == summaries[2]
    both = [outcome(STRING, keys | {"duration": 80, "integrator": name}) for name in ("scipy", "compiled")]
    assert both[0]["amplification"] == pytest.approx(both[1]["amplification"], rel=1e-6)


def test_memory_is_flat_in_duration():
    def peak(duration):
        tracemalloc.start()
        outcome(STRING, {"duration": duration, "sensing.period": 0.1})
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(8000) < 1.2 * peak(800)


def test_behind_two_sinusoids_in_a_file_it_is_their_weighted_gain(tmp_path):
    t, frequencies, amplitudes = np.arange(0, 900, 0.1), np.array([0.05, 0.13]), np.array([0.6, 0.4])
    speeds = 20 + amplitudes @ np.sin(2 * np.pi * frequencies[:, None] * t)
    keys = {"fleet.count": 2, "fleet.gaps": [14], "duration": 890}
    keys["disturbances"] = [profile(tmp_path / "two.csv", t, speeds, 2)]
    assert oscillation(load(STRING, keys)) is None
    weights = amplitudes * frequencies
    expected = np.linalg.norm(weights * acc_gain(frequencies)) / np.linalg.norm(weights)
    assert outcome(STRING, keys)["amplification"] == pytest.approx(expected, rel=0.02)


def test_behind_a_brake_it_is_what_parseval_gives_or_is_withheld():
    brake = {"vehicle": 2, "kind": "brake", "start": 3, "deceleration": 0.5, "to_speed": 18}
    keys = {"fleet.count": 2, "fleet.gaps": [14], "disturbances": [brake]}
    keys["disturbances"].insert(0, {"vehicle": 2, "kind": "brake", "to_speed": 20, "end": 3})
    frequencies = np.arange(0.0005, 200, 0.001)
    spectrum = np.sinc(4 * frequencies)  # of a pulse of 4 s
    expected = np.linalg.norm(spectrum * acc_gain(frequencies)) / np.linalg.norm(spectrum)
    assert outcome(STRING, keys)["amplification"] == pytest.approx(expected, rel=0.02)
    for more, cause in (({"duration": 9}, "still changing speed"), ({"fleet.gaps": [11]}, "had not settled")):
        summary = outcome(STRING, keys | more)
        assert summary["amplification"] is None
        assert cause in summary["withheld"]["amplification"]


def test_a_string_that_does_not_follow_is_named():
    summary = outcome(STRING, {"fleet.gaps": [300] * (COUNT - 1), "fleet.speed": 28, "duration": 30})
    assert summary["amplification"] is None
    assert f"vehicle {COUNT - 1} did not follow" in summary["warnings"][0]


def random_string(rng, folder):
    law, headway = rng.choice(["ploeg", "ioannou"]), rng.uniform(0.6, 1.8)
    gains = {"kp": rng.uniform(0.1, 1), "kd": rng.uniform(0.4, 1.5), "tau": rng.uniform(0.1, 0.6)}
    if law == "ioannou":
        gains = {"k_a": rng.uniform(-10, -4), "c_p": rng.uniform(1, 4), "c_v": rng.uniform(4, 8)}
    frequency, t = rng.uniform(0.03, 0.25), np.arange(0, 200.05, 0.1)
    disturbance = {"vehicle": 4, "kind": "sinusoid", "amplitude": 0.2, "frequency": frequency}
    if rng.random() < 0.5:
        speeds = 20 + 0.2 * np.sin(2 * np.pi * frequency * t)
        disturbance = profile(folder / f"{frequency}.csv", t, speeds, 4)
    disturbance["through_plant"] = bool(rng.random() < 0.3)
    gains["delay"] = rng.choice([0, rng.uniform(0.02, 0.2 if law == "ploeg" else 0.1)])
    latency = {"latency": rng.uniform(0, 0.3), "period": rng.choice([0.02, 0.1])}
    return {
        "duration": 200,
        "road": {"perimeter": 3000},
        "fleet": {
            "count": 4,
            "speed": 20,
            "gaps": [20 * headway + 2] * 3,
            "plant": str(rng.choice(["linear", "nonlinear"])),
        },
        "controller": {"law": str(law), "headway": headway, "standstill_gap": 2, **gains},
        "sensing": {"period": 0.02, "delay": rng.choice([0, rng.uniform(0, 0.2)])},
        "v2v": latency if rng.random() < 0.7 else False,
        "disturbances": [disturbance],
    }


@pytest.mark.validation
def test_a_hundred_random_strings_agree_with_theory_or_say_why_not(tmp_path):
    rng, tried, given = np.random.default_rng(12), 0, 0
    while tried < 100:
        scenario = load(random_string(rng, tmp_path))
        if StabilityChecks(scenario).instability():
            continue
        tried, summary = tried + 1, outcome(scenario)
        if summary["amplification"] is None:
            assert "withheld" in summary["warnings"][-1], scenario
        else:
            given += 1
            assert summary["amplification"] == pytest.approx(amplification(scenario), rel=0.02), scenario
    assert given >= 90


def test_a_sweep_and_the_printed_summary_carry_it(tmp_path):
    study = hybridring.sweep(STRING, {"duration": [20, 150]}, tmp_path / "study", jobs=1)
    assert [row["amplification"] for row in study.rows] == [None, outcome(STRING)["amplification"]]
    assert "not settled" in study.warnings[0]
    short, long = map(json.loads, (study.folder / "rows.jsonl").read_text().splitlines())
    assert ("not settled" in short["warnings"], "warnings" in long) == (True, False)
    printed = [describe(RunFolder(run(STRING, {"duration": d}, tmp_path / str(d)).folder)) for d in (20, 150)]
    assert printed[0].startswith("Warning: The amplification is withheld")
    assert f"Amplification {study.rows[1]['amplification']:.3f}" in printed[1]


@pytest.mark.validation
def test_theory_takes_a_nonlinear_law_at_the_speed_of_its_string():
    keys = {"controller": {"law": "idm", "noise": 0, "delay": 1.2}, "disturbances[0].frequency": 0.06}
    scenario = load(STRING, keys | {"fleet.gaps": "equilibrium", "disturbances[0].amplitude": 0.1})
    assert outcome(scenario)["amplification"] == pytest.approx(amplification(scenario), rel=0.005)
