"""Event-triggered beacons."""

from collections import defaultdict

import numpy as np
import pytest
from forensics_support import broken_rules, forged, indices, lines_of, simulated
from marks import on_both_integrators
from support import column, logged, run

import hybridring
from hybridring.scenario.channel_expressions import TRIGGER_NAMES

ON_CHANGE = "abs(acceleration - sent_acceleration) > change or since_sent >= 1"
RING = {
    "duration": 8,
    "road": {"perimeter": 200},
    "fleet": {"count": 4, "speed": 20},
    "controller": {"law": "ploeg"},
    "disturbances": [{"kind": "sinusoid", "vehicle": 4, "start": 2.5, "amplitude": 2, "frequency": 0.2}],
    "constants": {"change": 0.3},
    "v2v": {"policy": "event", "when": ON_CHANGE},
}
ROUGH = {"v2v.latency": {"model": "uniform", "high": 0.3}, "v2v.loss": 0.3, "v2v.phase": "random"}
# Vehicle 5 loses its listeners and gets them back.
HANDOVER = {
    "road.perimeter": 400,
    "fleet.count": 5,
    "v2v.ahead": 0,
    "v2v.leader": True,
    "coordinator.commands": [{"at": 2, "leaders": [3]}, {"at": 5.5, "leaders": [5]}],
}


def times(result):
    found = defaultdict(list)
    for t, sender in sorted({(e["t"], e["sender"]) for e in logged(result, "message_sent")}):
        found[sender].append(t)
    return found


@on_both_integrators
def test_beacons_leave_when_the_trajectory_says_that_they_should(integrator):
    result = run(RING, {"integrator": integrator})
    for index, accelerations in enumerate(column(result, "acceleration").T):
        sent = [0]
        for k, acceleration in enumerate(accelerations):
            if abs(acceleration - accelerations[sent[-1]]) > 0.3 or k - sent[-1] >= 10:
                sent.append(k)
        assert 9 < len(sent) < 50
        assert times(result)[index + 1] == [k / 10 for k in sent]


def test_a_trigger_that_always_holds_is_the_periodic_policy():
    always = run(RING, ROUGH | {"v2v.when": "true", "v2v.timeout": 0.5})
    periodic = run(RING, ROUGH | {"v2v.when": "", "v2v.policy": "periodic"})
    assert logged(always)[1:-1] == logged(periodic)[1:-1]
    assert always.audit().ok


def test_a_trigger_on_distance_follows_the_speed():
    steady = {"fleet.count": 1, "disturbances": [{"kind": "brake", "to_speed": 20}], "v2v.period": 0.01}
    sent = times(run(RING, steady | {"v2v.when": "position - sent_position > 4.9"}))[1]
    assert sent == [k / 4 for k in range(33)]


@on_both_integrators
def test_a_beacon_is_logged_with_every_value_that_its_trigger_read(integrator):
    names = [name for name in TRIGGER_NAMES if name != "mode" and not name.endswith("missed")]
    when = f"since_sent >= 0.5 or max({', '.join(names)}) > 1e6 and mode == 'cruise'"
    result = run(RING, {"v2v.when": when, "integrator": integrator})
    first, *_, before, last = (e for e in logged(result, "message_sent") if e["sender"] == 2)
    assert "trigger" not in first
    read = last["trigger"]
    assert read.keys() == {*names, "mode"}
    assert (read["t"], read["since_sent"], read["place"], read["beacon_age"]) == (8, 0.5, 2, 0.5)
    assert read["mode"] == column(result, "mode")[-1, 1]
    assert read["gap"] == pytest.approx(column(result, "gap")[-1, 1])
    assert read["command"] == last["payload"]["commanded_acceleration"]
    assert read["sent_command"] == before["payload"]["commanded_acceleration"]
    assert result.audit().ok


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"v2v.when": ""}, "v2v.when: missing"),
        ({"v2v.policy": "cam", "v2v.when": "t > 1"}, "v2v.when: applies only with"),
        ({"v2v.jitter": 0.01}, "v2v.jitter: applies to periodic"),
        ({"v2v.when": "speed > sent_sped"}, "v2v.when: character 9 .*sent_speed"),
        ({"v2v.when": "since_sent"}, "a condition is needed"),
        ({"v2v.when": "beacons_missed > 2"}, "use beacon_age"),
        ({"constants.since_sent": 1}, "constants.since_sent"),
    ],
)
def test_a_setting_that_cannot_act_is_refused(overrides, words):
    with pytest.raises(hybridring.InputError, match=words):
        hybridring.load(RING, overrides)


def test_it_warns_where_the_trigger_and_not_the_channel_makes_a_link_stale():
    def outcome(overrides):
        result = run(RING, overrides)
        warnings = [one for one in result.summary["warnings"] if "v2v.when stayed false" in one]
        return [e["t"] for e in logged(result, "link_stale")][:1], len(warnings)

    assert outcome({}) == ([], 0)
    assert outcome({"v2v.when": "false"}) == ([2.5], 1)
    assert outcome({"v2v.when": "since_sent >= 1", "v2v.timeout": 0.9}) == ([0.9], 1)
    assert outcome({"v2v.loss": 1}) == ([2.5], 0)


@pytest.mark.parametrize("overrides", [ROUGH, ROUGH | HANDOVER])
def test_the_schedulers_agree_and_the_log_audits_and_replays(overrides):
    assert times(run(RING, overrides | {"integrator": "scipy"})) == times(result := run(RING, overrides))
    assert broken_rules(simulated(RING, overrides)) == []
    assert result.replay().exact


def test_a_what_if_keeps_the_fates_unless_it_changes_the_trigger():
    original = run(RING, ROUGH)
    assert original.replay(overrides={"controller.headway": 1}).notes == []
    changed = original.replay(overrides={"constants.change": 0.1})
    assert "drawn afresh" in changed.notes[0]
    assert times(changed.run) == times(run(RING, ROUGH | {"constants.change": 0.1}))


def test_the_audit_finds_a_beacon_without_grounds_and_an_overdue_one(tmp_path):
    honest = simulated(RING)

    def found(change):
        events = lines_of(honest)
        change(events, indices(events, "message_sent", sender=4))
        return " ".join(one.text for one in broken_rules(forged(tmp_path, events)))

    def unchanged(events, sent):
        read = events[sent[5]]["trigger"]
        read["acceleration"] = events[sent[5]]["payload"]["acceleration"] = read["sent_acceleration"]

    def moved(events, sent):
        events[sent[5]]["t"] += 0.01

    def silenced(events, sent):
        ids = {events[k]["id"] for k in sent[3:]}
        events[:] = [event for event in events if event.get("id") not in ids]

    assert "does not hold" in found(unchanged)
    assert "between two checks" in found(moved)
    assert found(silenced) == "its trigger held at 7.9 s, but no beacon is sent"
    assert "the log gives" in found(lambda events, sent: events[sent[5]]["trigger"].update(since_sent=2))
    assert "lacks the values" in found(lambda events, sent: events[sent[5]].update(trigger=[1]))


def test_falsify_shrinks_a_run_with_triggered_beacons():
    keys = {"v2v.policy": "event", "v2v.when": "abs(command - sent_command) > 0.1 or since_sent >= 1"}
    found = hybridring.falsify(hybridring.load("braking_loss", keys), seeds=20)
    assert found.outcome == "shrunk"
    assert 0 < len(found.messages) < found.faults_before / 5
    assert found.run.summary["status"] == "collision"
    assert found.run.replay().exact


def beacons_and_errors(overrides):
    """In `platoon_sine`: the broadcasts, and the followers' RMS and peak spacing errors."""
    result = run("platoon_sine", overrides)
    errors = column(result, "spacing_error")[:, :-1]
    return np.array([sum(map(len, times(result).values())), np.sqrt(np.mean(errors**2)), abs(errors).max()])


def test_the_examples_trigger_halves_the_beacons_for_under_a_fifth_more_spacing_error():
    example = hybridring.load("event_beacons").model_dump(include={"v2v", "constants"})
    beacons, rms, peak = beacons_and_errors(example) / (periodic := beacons_and_errors({}))
    assert beacons < 0.5
    assert max(rms, peak) < 1.2
    assert (beacons_and_errors({"v2v.period": 0.2}) / periodic)[1:].min() > 2


def test_another_policy_drops_the_scenarios_trigger_so_that_policies_can_be_compared():
    assert hybridring.load("event_beacons", {"v2v.policy": "periodic"}).v2v.when == ""
