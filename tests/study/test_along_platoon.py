"""The figures by spacing error and head to tail, in a summary, a sweep and a margin."""

import numpy as np
import pytest
from study_support import SHORT
from support import column, outcome, run

import hybridring
from hybridring.errors import InputError
from hybridring.study.folder import StudyFolder

QUICK = {"integrator": "compiled", "output.log": "switches", "sensing.period": 0.05}
RATIOS = ("spacing_error_amplification", "head_to_tail_amplification")


def test_the_figures_behind_a_brake_are_those_of_the_trajectory():
    brake = {"disturbances[0].to_speed": 20, "disturbances[0].deceleration": 2, "disturbances[0].start": 5}
    brake |= {"disturbances[0].through_plant": False}
    result = run("platoon_stop", QUICK | brake | {"duration": 80, "v2v.latency": 0.1})
    summary, after = result.summary, column(result, "t")[:, 0] >= 5
    errors = column(result, "gap")[after, 6::-1] - 5
    sizes = np.sqrt(np.mean(errors**2, axis=0))
    changes = np.linalg.norm(np.diff(column(result, "speed")[after], axis=0), axis=0)
    assert summary["max_spacing_error"] == pytest.approx(np.abs(errors).max())
    assert summary["rms_spacing_error"] == pytest.approx(sizes.max())
    assert summary[RATIOS[0]] == pytest.approx((sizes[1:] / sizes[:-1]).max(), rel=1e-3)
    assert summary[RATIOS[1]] == pytest.approx(changes[0] / changes[7], rel=1e-3)
    assert summary["withheld"] == {}


def test_standing_still_adds_nothing_to_the_ratio():
    short, long = (outcome("platoon_stop", QUICK | {"duration": duration}) for duration in (60, 120))
    assert short[RATIOS[0]] == pytest.approx(long[RATIOS[0]], rel=0.01)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"duration": 12}, "two periods take"),
        ({"disturbances[0].amplitude": 0.001}, "too small for a ratio"),
        ({"fleet.leaders": [2, 4]}, "one follower"),
    ],
)
def test_a_ratio_is_withheld_with_its_cause_and_adds_no_warning(keys, cause):
    summary = outcome("platoon_sine", QUICK | SHORT | keys)
    assert summary[RATIOS[0]] is None
    assert cause in summary["withheld"][RATIOS[0]]
    assert all(warning.startswith("The amplification is") for warning in summary["warnings"])


def test_a_mode_of_the_user_counts_as_following():
    rule = {"reason": "always", "from": "following", "to": "calm", "when": "t > 1"}
    supervisor = {"modes": [{"name": "calm", "controller": {"headway": 1.2}}], "rules": [rule]}
    keys = QUICK | SHORT | {"controller.law": "acc"}
    plain, moved = (outcome("platoon_sine", keys | more) for more in ({}, {"supervisor": supervisor}))
    assert moved["final_modes"][:3] == ["calm"] * 3
    for name in ("amplification", *RATIOS, "max_spacing_error"):
        assert moved[name] == pytest.approx(plain[name], rel=1e-3)


def test_a_run_without_a_disturbance_has_none_of_them():
    summary = outcome("platoon_sine", QUICK | {"disturbances": [], "duration": 1})
    assert [summary[name] for name in (*RATIOS, "max_spacing_error", "withheld")] == [None, None, None, {}]


@pytest.mark.validation
def test_a_sweep_has_them_with_theory_beside(tmp_path):
    base = hybridring.load("platoon_sine", QUICK | SHORT)
    study = hybridring.sweep(base, {"v2v.latency": [0, 0.2], "duration": [12, 100]}, tmp_path, jobs=1)
    rows = study.rows
    assert f"{RATIOS[1]}: the sinusoid lasts 7 s" in rows[0]["withheld"]
    for name in RATIOS:
        predicted = StudyFolder(tmp_path).theory(name)
        assert [row[name] for row in rows[1::2]] == pytest.approx(predicted[1::2], rel=0.02)
    # The first follower's error is nearly proportional to its beacons' age, 0.05 s or 0.25 s.
    assert rows[3]["max_spacing_error"] / rows[1]["max_spacing_error"] == pytest.approx(5, rel=0.1)


@pytest.mark.validation
def test_the_margin_by_spacing_error_is_where_the_lead_is_heard_later_than_the_leader():
    faults = [{"kind": "delay", "senders": [3], "delay": 0.22}, {"kind": "delay", "senders": [2], "delay": 0}]
    three = {"fleet.count": 3, "groups[0].vehicles": [3], "disturbances[0].vehicle": 3}
    base = hybridring.load("platoon_sine", QUICK | three | {"v2v.faults": faults})
    found = hybridring.margin(
        base, "v2v.faults[1].delay", 0, 0.4, property="spacing_error_stable", tolerance=0.01
    )
    # The first follower passes on a beacon at the age of 0.3 s, which is 0.03 s above the mean.
    assert found.theory == pytest.approx(0.22 - 0.03, abs=0.003)
    assert (found.outcome, found.value) == ("largest", pytest.approx(0.19, abs=0.015))
    assert found.warnings == []


def test_the_margin_head_to_tail_agrees_with_theory():
    keys = QUICK | SHORT | {"controller.law": "acc", "sensing.period": 0.02}
    base = hybridring.load("platoon_sine", keys)
    found = hybridring.margin(
        base, "controller.headway", 0.6, 1.4, property="head_to_tail_stable", tolerance=0.02
    )
    assert found.theory == pytest.approx(2 * 0.5, abs=1e-3)  # Rajamani's h >= 2·tau
    assert (found.outcome, found.value) == ("smallest", pytest.approx(1.0, abs=0.04))


def test_one_follower_has_no_margin_by_spacing_error():
    base = hybridring.load("platoon_sine", {"fleet.leaders": [6, 8]})
    with pytest.raises(InputError, match="compares two followers"):
        hybridring.margin(base, "v2v.latency", 0, 1, property="spacing_error_stable")
