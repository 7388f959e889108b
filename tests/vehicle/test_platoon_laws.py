"""ACC, PATH and consensus in the two standard tests, against Plexe's controllers in SUMO and closed forms."""

import pickle

import numpy as np
import pytest
from marks import on_both_integrators, slow
from support import SHARED, column, logged, moves, needs_shared, outcome, run

import hybridring
from hybridring import InputError, Law, load

FINE = {"sensing.period": 0.002, "output.sample_period": 0.2, "output.log": "switches"}
# From SUMO 1.28: the last car's swing in the sine test, m/s, and the least gap in the stop, m.
SUMO = {
    ("acc", 0): (0.100, 2.29),
    ("path", 0): (1.292, 4.10),
    ("path", 100): (1.244, 2.66),
    ("ploeg", 0): (0.514, 1.99),
    ("ploeg", 100): (0.866, 1.50),
    ("consensus", 0): (0.969, 15.11),
    ("consensus", 100): (0.969, 15.01),
}


def standard(test, law, delay, **more):
    return run(f"platoon_{test}", FINE | {"controller.law": law, "v2v.latency": delay / 1000} | more)


@pytest.mark.parametrize(("law", "delay"), [slow(*case) if case[1] else case for case in SUMO])
def test_the_headline_figures_are_those_of_sumo(law, delay):
    swing, gap = SUMO[law, delay]
    speeds = column(standard("sine", law, delay, **{"output.sample_period": 0.02}), "speed")[-500:]
    assert np.ptp(speeds, axis=0)[[0, 7]] / 2 == pytest.approx([swing, 1.290], abs=0.012)
    assert standard("stop", law, delay).summary["min_gap"] == pytest.approx(gap, abs=0.05)


@pytest.mark.validation
@needs_shared
@pytest.mark.parametrize(("law", "delay"), SUMO)
@pytest.mark.parametrize(("test", "bound"), [("sine", 0.05), ("stop", 0.3)])
@on_both_integrators
def test_every_speed_and_gap_is_that_of_sumo(law, delay, test, bound, integrator):
    name = f"{law}_{test}" + f"_{delay}ms" * (law != "acc")
    reference = np.genfromtxt(SHARED / f"reference/platoon/{name}.csv", delimiter=",", skip_header=1)
    shorter = {"duration": 9} if integrator == "scipy" else {}  # which takes half a minute for a whole test
    result = standard(test, law, delay, integrator=integrator, **shorter)
    assert result.summary["status"] == "completed"
    assert not moves(result)
    for place, quantity in ((2, "speed"), (3, "gap")):
        ours = column(result, quantity)
        assert np.nanmax(np.abs(ours - reference[:, place].reshape(-1, 8)[: len(ours)])) < bound


def test_the_leader_moves_the_same_whichever_law_follows():
    laws = ("acc", "path", "ploeg", "consensus", "ioannou")
    runs = [run("platoon_sine", {"controller.law": law, "duration": 15}) for law in laws]
    assert np.ptp([column(one, "speed")[:, 7] for one in runs], axis=0).max() < 1e-6
    speed = 100 / 3.6
    steady = [2 + 1.2 * speed, 5, 2 + 0.5 * speed, 15 + 0.8 * speed, 4 + 1.5 * speed]
    assert [column(one, "gap")[49, 0] for one in runs] == pytest.approx(steady)


def test_the_spacing_error_of_acc_decays_at_its_gain():
    scenario = {
        "duration": 30,
        "road": {"perimeter": 2000},
        "fleet": {"count": 2, "speed": 20, "gaps": [20]},
        "controller": {"law": "acc", "tau": 0.001, "spacing_gain": 0.15},
        "sensing": {"period": 0.002},
        "disturbances": [{"vehicle": 2, "kind": "sinusoid", "amplitude": 1, "frequency": 0.1}],
    }
    result = run(scenario)
    expected = -6 * np.exp(-0.15 * column(result, "t")[:, 0])
    assert column(result, "spacing_error")[:, 0] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(("law", "gap"), [("path", 5), ("consensus", 15 + 0.8 * 20)])
def test_members_of_unequal_lengths_hold_their_gaps_across_the_rings_origin(law, gap):
    scenario = {
        "duration": 40,
        "road": {"perimeter": 900},
        "fleet": {"count": 6, "speed": 20, "gaps": "equilibrium", "leaders": [3]},
        "controller": {"law": law, "cruise_speed": 20},
        "groups": [{"vehicles": [3, 6], "fleet": {"length": 16}}, {"vehicles": [1], "fleet": {"length": 2}}],
        "v2v": {"latency": 0.03},
    }
    result = run(scenario)
    assert np.delete(column(result, "gap"), 2, axis=1) == pytest.approx(gap, abs=1e-6)
    assert all(sent["payload"]["extra"][0] == 1 for sent in logged(result, "message_sent"))  # all have joined


@pytest.mark.parametrize("law", ["path", "consensus"])
def test_a_leader_follows_a_slower_vehicle_by_acc(law):
    scenario = {
        "duration": 200,
        "road": {"perimeter": 3000},
        "fleet": {"count": 2, "speed": [29, 15], "gaps": [400], "leaders": [1, 2]},
        "controller": {"law": law},
        "v2v": {},
        "disturbances": [{"vehicle": 2, "kind": "brake", "to_speed": 15}],
    }
    assert outcome(scenario)["final_gaps"][0] == pytest.approx(2 + 1.2 * 15, abs=0.01)


def test_a_dense_ring_is_predicted_with_its_leaders_wider_gap():
    ring = {"road": {"perimeter": 100}, "fleet": {"count": 8}, "controller": {"law": "path"}, "v2v": {}}
    summary, speed = outcome(ring), (100 - 8 * 4.5 - 7 * 5 - 2) / 1.2
    assert summary["equilibrium_speed"] == pytest.approx(speed)
    assert summary["final_speeds"] == pytest.approx([speed] * 8, abs=0.01)


@pytest.mark.parametrize(("law", "gap"), [("acc", 2), ("path", 5), ("consensus", 15)])
def test_vehicles_at_full_speed_close_up_to_a_standing_one(law, gap):
    scenario = {
        "duration": 150,
        "road": {"perimeter": 3000},
        "fleet": {"count": 5, "speed": [29, 29, 29, 29, 0], "gaps": [50, 300, 60, 400]},
        "controller": {"law": law, "tau": 0.5},
        "v2v": {},
        "disturbances": [{"vehicle": 5, "kind": "brake"}],
    }
    summary = outcome(scenario)
    assert summary["min_gap"] > gap - 0.3
    assert summary["min_acceleration"] > -6
    assert summary["final_gaps"][:4] == pytest.approx([gap] * 4, abs=0.3)


def test_path_does_not_steer_by_its_leader_behind_a_vehicle_of_another_law():
    """The plain equation hits the driver, who responds to the leader's braking late and then harder."""
    human = {"vehicles": [5], "controller": {"law": "idm", "noise": 0}}
    leader = {"vehicles": [8], "controller": {"law": "acc", "tau": 0.5, "cruise_speed": "100 km/h"}}
    summary = outcome("platoon_stop", {"groups": [human, leader], "disturbances[0].deceleration": 4})
    assert summary["status"] == "completed"
    assert min(summary["final_gaps"][:4]) > 3
    assert any("Vehicle 4" in text and "its lead alone" in text for text in summary["warnings"])


def test_a_member_without_links_drives_by_acc_and_the_summary_says_so():
    summary = outcome("platoon_sine", {"v2v": False, "disturbances": [], "duration": 150})
    assert summary["final_gaps"][6] == pytest.approx(2 + 1.2 * 100 / 3.6, abs=0.01)
    assert any("drives by ACC" in text and "v2v=true" in text for text in summary["warnings"])


@pytest.mark.parametrize("law", ["acc", "path", "consensus"])
def test_emergency_braking_saves_a_platoon_whose_beacons_have_stopped(law):
    silent = {"controller.law": law, "v2v.faults": [{"kind": "outage", "start": 4}]}
    assert (outcome("platoon_stop", silent)["status"] == "collision") == (law != "acc")
    guarded = run("platoon_stop", silent | {"fleet.emergency_braking": True})
    assert guarded.summary["status"] == "completed"
    assert guarded.audit().ok


def test_a_spacing_that_emergency_braking_cannot_allow_is_named_with_its_remedy():
    guarded = {"fleet.emergency_braking": True, "duration": 20}
    assert any("conflicts with path" in text for text in outcome("platoon_sine", guarded)["warnings"])
    widened = outcome("platoon_sine", guarded | {"controller.headway": 0.6})
    assert widened["mode_switches"] == 0
    assert not any("conflicts" in text for text in widened["warnings"])


class Spring(Law):
    headway = 0.0

    def acceleration(self, s):
        return s.gap - s.headway * s.speed - s.standstill_gap + 2 * (s.lead_speed - s.speed)


def test_a_headway_of_zero_is_valid_where_the_law_allows_it():
    for law in ("ioannou", "ploeg", "acc"):
        with pytest.raises(InputError, match=r"controller\.headway: 0 is too small"):
            load("platoon_sine", {"controller.law": law, "controller.headway": 0})
    for law, gap in (("consensus", 15), (Spring, 4)):
        changes = {"controller.law": law, "controller.headway": 0, "duration": 4, "integrator": "scipy"}
        assert outcome("platoon_sine", changes)["final_gaps"][:7] == pytest.approx([gap] * 7)


def test_a_laws_preset_acts_where_that_law_runs_and_nowhere_else():
    def spacing(scenario):
        return scenario.controller.headway, scenario.controller.standstill_gap

    ploeg = load("platoon_sine", {"controller.law": "ploeg"})
    assert spacing(ploeg) == spacing(pickle.loads(pickle.dumps(ploeg))) == (0.5, 2)
    assert spacing(load(ploeg, {"controller.headway": 0.7})) == (0.7, 2)
    assert spacing(load(ploeg, {"laws.ploeg.headway": "900 ms"})) == (0.9, 2)
    assert spacing(load(ploeg, {"controller.law": "path"})) == (0, 5)
    assert spacing(load({"laws": {"ioannou": {"headway": 2}}})) == (2, 4)
    first = hybridring.simulate(load(ploeg, {"duration": 1}))
    assert spacing(first.replay(overrides={"controller.law": "path"}).run.scenario) == (0, 5)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("laws.plog.headway=1", "laws.plog: 'plog' is unknown; did you mean 'ploeg'"),
        ("laws.ploeg.kq=1", "laws.ploeg.kq: unknown key"),
        ("laws.ploeg=1", "laws.ploeg: must be a table"),
        ("controller.xi=0.5", "controller.xi: 0.5 is below the limit"),
        ("controller.leave_error=1", "controller.leave_error: must be more than join_error"),
    ],
)
def test_wrong_keys_are_refused_by_name(setting, message):
    with pytest.raises(InputError, match=message):
        load("platoon_sine", [setting])


def test_a_preset_that_no_vehicle_reads_is_warned_of(caplog):
    load("platoon_sine", ["laws.ploeg.kp=0.3"])
    assert "no vehicle runs ploeg" in caplog.text
