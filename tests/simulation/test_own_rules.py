"""Users' modes and rules, `controller.fallback` and `supervisor.confirm`, in a run."""

import re

import numpy as np
import pytest
from marks import on_both_integrators, slow
from support import cli, column, logged, moves, outcome, run

from hybridring import InputError, Law, analyze, load
from hybridring.scenario import ring

PAIR = {
    "duration": 30,
    "road": {"perimeter": 2000},
    "fleet": {"count": 2, "speed": 20, "gaps": "equilibrium"},
    "controller": {"law": "ploeg", "headway": 0.6, "headway_rate": 0.2},
    "v2v": {"latency": 0.02, "faults": [{"kind": "outage", "receivers": [1], "start": 5, "end": 15}]},
    "disturbances": [{"vehicle": 2, "kind": "sinusoid", "amplitude": 1, "frequency": 0.11}],
}


def rule(source, target, when, **more):
    return {"reason": f"to_{target}", "from": source, "to": target, "when": when, **more}


def supervised(controller, *rules, **more):
    return PAIR | {
        "supervisor": {"modes": [{"name": "own", "controller": controller}], "rules": rules, **more}
    }


def times(result):
    return [t for t, *_ in moves(result)]


@on_both_integrators
def test_a_fallback_switches_at_the_instants_of_the_links_timeout_and_recovery(integrator):
    result = run(PAIR, {"controller.fallback": {"law": "acc"}, "integrator": integrator})
    assert moves(result) == [
        (4.92 + 0.5, 1, "following", "degraded", "link_stale"),
        (15.02, 1, "degraded", "following", "link_recovered"),
    ]
    assert logged(result, "mode_switch")[1]["message"] == logged(result, "link_recovered")[0]["message"]
    t, headway = column(result, "t")[:, 0], column(result, "headway")[:, 0]
    held = (column(result, "gap")[150, 0] - 4) / column(result, "speed")[150, 0]
    expected = np.select([t < 5.42, t < 15.02], [0.6, 1.2], np.maximum(held - 0.2 * (t - 15.02), 0.6))
    assert 0.8 < held < 1.1
    assert headway == pytest.approx(expected, abs=2e-3)


def test_a_moment_of_fallback_hardly_moves_a_vehicle():
    brief = {"v2v.faults[0].end": 5.45, "disturbances[0].amplitude": 0, "controller.fallback": "acc"}
    result = run(PAIR, brief)
    assert times(result) == [5.42, 5.52]
    assert np.abs(column(result, "speed") - 20).max() < 0.05


def test_in_its_fallback_a_vehicle_obeys_that_laws_equation():
    result = run(PAIR, {"controller.fallback": {"law": "acc", "spacing_gain": 0.3}})
    speed, gap, command = (column(result, name)[65:150] for name in ("speed", "gap", "command"))
    acc = (speed[:, 1] - speed[:, 0] + 0.3 * (gap[:, 0] - 2 - 1.2 * speed[:, 0])) / 1.2
    assert command[:, 0] == pytest.approx(acc, abs=1e-6)


def test_a_vehicle_without_a_link_is_degraded_from_the_start():
    first, *_ = moves(run(PAIR, {"controller.fallback": "acc", "v2v": False}))
    assert first[:4] == (0, 1, "following", "degraded")


def test_path_degrades_when_only_its_leaders_beacons_stop_and_those_behind_it_keep_clear():
    outage = {"kind": "outage", "senders": [8], "receivers": [5], "start": 10, "end": 20}
    changes = {"controller.fallback": "acc", "v2v.faults": [outage], "controller.headway_rate": 0.1}
    result = run("platoon_sine", changes | {"duration": 150})
    assert [move[1:] for move in moves(result)] == [
        (5, "following", "degraded", "link_stale"),
        (5, "degraded", "following", "link_recovered"),
    ]
    assert result.summary["min_gap"] > 3
    assert result.summary["final_gaps"][:7] == pytest.approx([5] * 7, abs=0.2)


class TwoStates(Law, states=2, memory=3):
    standstill_gap = 7.0

    def on_start(self, s):
        s.memory[0] = len(s.memory) + s.memory[1] + abs(s.state[0]) + abs(s.state[1])

    def on_tick(self, s):
        s.memory[1] += 1

    def announce(self, s):
        return s.memory[0], s.memory[1]

    def state_rate(self, s):
        return s.lead_speed - s.speed - s.state[0], 1.0

    def acceleration(self, s):
        return 0.2 * (s.gap - s.headway * s.speed - s.standstill_gap) + 0.8 * s.state[0]


@pytest.mark.parametrize("delay", [0, slow(0.1)])
@pytest.mark.parametrize(
    "controller",
    [
        {"kp": 1.5, "standstill_gap": 9},
        {"headway": 2},
        {"law": "acc"},
        {"law": "ioannou"},
        slow({"law": TwoStates}),
    ],
    ids=["gains", "headway", "acc", "ioannou", "own"],
)
def test_no_switch_makes_the_command_jump(controller, delay):
    scenario = supervised(
        controller, rule("following", "own", "1 <= t < 2"), rule("own", "following", "t >= 2.5")
    )
    fine = {"duration": 4, "output.sample_period": 1e-4, "controller.delay": delay, "v2v.period": 0.37}
    result = run(scenario, fine | {"sensing.period": 0.05})
    command = column(result, "command")[:, 0]
    assert times(result)[:2] == [1, 2.5]
    for row in (10_000, 25_000):
        assert abs(command[row + 1] - command[row - 1]) < 0.01
    assert np.ptp(command[10_000:25_000]) > 0.5


@on_both_integrators
def test_another_law_starts_afresh_each_time_and_only_its_hooks_run(integrator):
    rules = rule("following", "own", "time_in_mode >= 1"), rule("own", "following", "time_in_mode >= 0.5")
    result = run(
        supervised({"law": TwoStates}, *rules), {"duration": 4.2, "v2v.behind": 1, "integrator": integrator}
    )
    extras = {e["t"]: e["payload"].get("extra") for e in logged(result, "message_sent") if e["sender"] == 1}
    assert [extras[t] for t in (0.9, 1.5, 2.4)] == [None] * 3
    assert [extras[t][:2] for t in (1.0, 1.4, 2.5, 2.9)] == [[3, 1], [3, 5], [3, 1], [3, 5]]


@on_both_integrators
def test_confirm_needs_an_unbroken_row_of_ticks_and_dwell_counts_from_the_switch(integrator):
    there = rule("following", "own", "1 <= t < 1.65 or 2 <= t < 9", confirm=0.7)
    back = rule("own", "following", "t > 2", dwell="7.25 s")
    result = run(supervised({}, there, back), {"integrator": integrator, "duration": 12})
    assert times(result) == [2.7, 10.0]
    first, second = logged(result, "mode_switch")
    assert first["timing"] == {"held": 0.7, "confirm": 0.7}
    assert second["timing"] == {"time_in_mode": 7.3, "dwell": 7.25}


@pytest.mark.parametrize("latency", [0, 0.02, 0.07, 0.1, 0.33])
@pytest.mark.parametrize(("lost", "switches"), [(2, 0), (3, 1)])
def test_beacons_missed_counts_the_beacons_that_were_lost_in_a_row(latency, lost, switches):
    scenario = supervised({}, rule("following", "own", "beacons_missed >= many and t > 1")) | {
        "constants": {"many": 3}
    }
    result = run(
        scenario, {"v2v.latency": latency, "v2v.faults[0].end": 4.95 + lost / 10, "sensing.period": 0.01}
    )
    assert len(logged(result, "message_dropped")) == lost
    assert len(moves(result)) == switches
    for switch in logged(result, "mode_switch"):
        assert switch["guard"] == {
            "beacons_missed": 3,
            "many": 3,
            "t": pytest.approx(5.21 + latency, abs=0.011),
        }


def test_the_built_in_rules_leave_a_users_mode_and_restore_the_controller():
    scenario = supervised({"law": "acc", "headway": 0.7}, rule("following", "own", "t == 1"))
    fast = {"disturbances[0].amplitude": 12, "disturbances[0].frequency": 0.01, "v2v.faults": []}
    result = run(scenario, fast | {"duration": 24})
    assert moves(result)[1][2:] == ("own", "cruise", "lead_fast")
    assert column(result, "headway")[-1, 0] == pytest.approx(0.6)
    assert column(result, "speed")[-1, 0] == pytest.approx(29, abs=0.01)


def test_a_fallback_applies_in_a_users_mode_unless_that_is_a_later_stage_of_it():
    fallback = {"controller.fallback": "acc"}
    earlier = supervised({}, rule("following", "own", "beacon_age > 0.3"), rule("own", "following", "t > 99"))
    assert [move[3] for move in moves(run(earlier, fallback))] == ["own", "degraded", "following"]
    later = supervised(
        {}, rule("degraded", "own", "time_in_mode > 2"), rule("own", "following", "not link_stale")
    )
    assert [move[3] for move in moves(run(later, fallback))] == ["degraded", "own", "following"]


def test_rules_that_never_fire_change_no_bit_of_a_run():
    idle = supervised(
        {"law": "acc"}, rule("following", "own", "abs(command) > 50"), rule("own", "cruise", "t > 1")
    )
    plain, watched = run(PAIR), run(idle, {"output.log": "ticks"})
    assert (column(plain, "position") == column(watched, "position")).all()


def test_rules_that_fire_in_a_circle_end_the_run_with_a_message(tmp_path):
    modes = 'supervisor.modes=[{name="own"}]'
    rules = """supervisor.rules=[{reason="there", from="following", to="own", when="t > 2"},
        {reason="back", from="own", to="following", when="speed > 0"}]"""
    done = cli("run", "ploeg", "--set", modes, "--set", rules, "--out", tmp_path / "run")
    assert done.returncode == 2
    assert "vehicle 1 fire in a circle at 2.1 s: following (there) -> own (back) -> following" in done.stderr


def test_loading_warns_of_modes_that_cannot_be_reached_or_left(caplog):
    modes = [{"name": name} for name in ("sink", "island", "shore", "never", "fine")]
    rules = [
        rule("following", "sink", "t > 5"),
        rule("island", "shore", "t > 1"),
        rule("shore", "island", "t < 1"),
    ]
    rules += [
        rule("following", "never", "1 > 2"),
        rule("cruise", "fine", "t > 1"),
        rule("fine", "sink", "t > 9"),
    ]
    load(PAIR | {"supervisor": {"modes": modes, "rules": rules}})
    found = re.findall(r"The mode (\w+) cannot be (\w+)", caplog.text)
    assert found == [("sink", "left"), ("island", "reached"), ("shore", "reached"), ("never", "reached")]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("supervisor.rules[0].to=owm", "rules[0].to: 'owm' is not a mode; did you mean 'own'"),
        ("supervisor.rules[0].from=degraded", "rules[0].from: 'degraded' is not a mode"),
        ("supervisor.rules[0].to=following", "rules[0].to: following is also in `from`"),
        ("supervisor.rules[0].to=platoon_formation.cruise", "only the coordinator's rules"),
        ("supervisor.rules[0].reason=lead_near", "a built-in rule has the reason lead_near"),
        ("supervisor.rules[0].when=becon_age > 1", "did you mean 'beacon_age'"),
        ("supervisor.rules[0].reason=<b>", "is not a name"),
        ("supervisor.modes[0].name=cruise", "a built-in mode has the name cruise"),
        ("supervisor.modes[0].controller.kq=1", "supervisor.modes[0].controller.kq: unknown key"),
        ("supervisor.modes[0].controller.tau=1", "controller.tau: is the same in every mode"),
        ("controller.fallback={law='acc', kp=1}", "controller.fallback.kp: unknown key"),
        ("controller.fallback={delay=1}", "controller.fallback.delay: is the same in every mode"),
        ("controller.fallback=1.2", "controller.fallback: 1.2 is not a table"),
        ("v2v.policy=cam", "beacons_missed needs beacons at a fixed period"),
    ],
)
def test_wrong_modes_and_rules_are_refused_by_their_keys(setting, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(supervised({}, rule("following", "own", "beacons_missed > 2")), [setting])


class OwnFallback(Law):
    fallback = 0.5

    def acceleration(self, s):
        return self.fallback


def test_a_law_that_has_a_key_called_fallback_keeps_it():
    changes = {"controller.law": OwnFallback, "controller.fallback": -1, "integrator": "scipy", "duration": 2}
    result = run(PAIR, changes)
    assert column(result, "acceleration")[-1, 0] == pytest.approx(-1)
    assert result.audit().ok


def test_a_folder_does_not_import_a_modes_law_unasked(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from hybridring import Law\nclass Coast(Law):\n    standstill_gap = 9.0\n"
        "    def acceleration(self, s): return 0.0\n"
    )
    settings = [
        "--set",
        "controller.fallback=mine:Coast",
        "--set",
        "duration=35",
        "--set",
        "output.log=ticks",
    ]
    assert cli("run", "outage", *settings, "--out", "run", cwd=tmp_path).returncode == 0
    refused = cli("replay", "run", cwd=tmp_path)
    assert refused.returncode == 2
    assert "--allow-import" in refused.stderr
    assert cli("replay", "run", "--allow-import", cwd=tmp_path).returncode == 0
    (tmp_path / "mine.py").unlink()
    assert cli("audit", "run", cwd=tmp_path).returncode == 0


AT_SPEED = {
    "duration": 300,
    "road": {"perimeter": 2000},
    "fleet": {"count": 2, "speed": 29, "gaps": "equilibrium"},
    "sensing": {"speed_noise": 0.25},
    "disturbances": [{"vehicle": 2, "kind": "brake", "to_speed": 29}],
}
STANDING = AT_SPEED | {
    "fleet": {"count": 2, "gaps": [0.7], "emergency_braking": True},
    "sensing": {"gap_noise": 0.2},
}


@pytest.mark.parametrize(("scenario", "left"), [(AT_SPEED, 0), (STANDING, 1)], ids=["at speed", "standing"])
def test_confirm_keeps_noise_from_flipping_the_built_in_rules(scenario, left):
    noisy, confirmed = outcome(scenario), outcome(scenario, {"supervisor.confirm": 0.8})
    assert noisy["mode_switches"] > 100
    assert any("supervisor.confirm" in text for text in noisy["warnings"])
    assert confirmed["mode_switches"] == left
    assert confirmed["warnings"] == []


def test_confirm_delays_a_true_release_by_just_that_long():
    faster = {"sensing.speed_noise": 0, "duration": 10, "disturbances": [{"vehicle": 2, "kind": "sinusoid"}]}
    at_once, confirmed = (times(run(AT_SPEED, faster | {"supervisor.confirm": wait}))[0] for wait in (0, 0.8))
    assert confirmed - at_once == pytest.approx(0.8)


@pytest.mark.parametrize("scenario", [PAIR, slow("platoon_sine")], ids=["pair", "platoon"])
@pytest.mark.parametrize(("headway", "stable"), [(0.9, False), (1.1, True)])
def test_analyze_judges_the_law_of_a_fallback(headway, stable, scenario):
    """ACC is string stable from a headway of twice its lag."""
    keys = {"controller.tau": 0.5, "controller.fallback": {"law": "acc", "headway": headway}}
    found = analyze(load(scenario, keys))
    fallback = found["laws"][0]["fallback"]
    assert (fallback["law"], fallback["headway"], fallback["string_stable"]) == ("acc", headway, stable)
    assert any("falls back on acc" in text for text in found["warnings"]) != stable


@pytest.mark.parametrize(
    ("changes", "margin"),
    [
        ({}, -1.24),
        ({"constants.tolerated": 10}, 2.89),
        ({"supervisor.modes[0].controller.spacing_gain": 0.4}, 3.0),
    ],
)
def test_the_tutorials_counterexample_is_what_an_outage_of_three_beacons_gives(changes, margin):
    outage = {"kind": "outage", "senders": [3], "start": 10.35, "end": 10.65}
    summary = outcome("degrade", {"v2v.loss": 0, "v2v.latency": 0, "v2v.faults": [outage], **changes})
    assert summary["properties"]["keeps_distance"]["margin"] == pytest.approx(margin, abs=0.01)


@pytest.mark.parametrize("fallback", [False, "acc"])
def test_the_work_of_setting_up_grows_with_the_groups_and_not_with_their_square(fallback, monkeypatch):
    resolved, make = [], ring.make_controller
    monkeypatch.setattr(ring, "make_controller", lambda *given: resolved.append(1) or make(*given))

    def work(count):
        resolved.clear()
        groups = [{"vehicles": [k], "controller": {"headway": 1 + k / 100}} for k in range(1, count + 1)]
        scenario = {"duration": 0.1, "fleet": {"count": count}, "groups": groups, "v2v": {}}
        assert run(scenario, {"controller.fallback": fallback, "integrator": "scipy"}).audit().ok
        return len(resolved)

    assert 0 < work(20) <= 2 * work(10)
