"""Slotted beaconing: each member sends at its own offset after it hears its leader."""

from collections import defaultdict

import pytest
from forensics_support import broken_rules, forged, indices, lines_of, simulated
from marks import on_both_integrators
from support import logged, run

import hybridring

RING = {
    "duration": 1,
    "road": {"perimeter": 400},
    "fleet": {"count": 5, "speed": 20},
    "v2v": {"policy": "slotted"},
}
ROUGH = {
    "duration": 6,
    "v2v.latency": {"model": "uniform", "high": 0.25},
    "v2v.loss": 0.3,
    "v2v.duplication": 0.2,
    "v2v.max_age": 0.2,
    "v2v.phase": "random",
}
HANDOVER = {
    "duration": 6,
    "coordinator.commands": [
        {"at": 2.01, "leaders": [3]},
        {"at": 4.01, "configuration": "platoons", "leaders": [1, 3]},
    ],
}


def times(result):
    """Each vehicle's broadcasts, in ms."""
    found = defaultdict(dict)
    for event in logged(result, "message_sent"):
        if event["kind"] == "beacon":
            found[event["sender"]][round(event["t"] * 1000, 6)] = None
    return {sender: list(sent) for sender, sent in found.items()}


@on_both_integrators
@pytest.mark.parametrize("latency", [0, 7, 100, 130])
def test_a_member_sends_its_share_of_a_period_after_the_leaders_beacon_arrives(latency, integrator):
    sent = times(run(RING, {"v2v.latency": latency / 1000, "integrator": integrator}))
    assert sent[5] == list(range(0, 1001, 100))
    for place in range(1, 5):
        assert sent[5 - place] == list(range(latency + 20 * place, 1001, 100))


def test_each_platoon_divides_the_period_among_its_own_members():
    sent = times(run(RING, {"fleet.leaders": [1, 4], "v2v.period": 0.12}))
    assert {vehicle: sent[vehicle][0] for vehicle in sent} == {4: 0, 3: 40, 2: 80, 1: 0, 5: 60}


def test_a_member_waits_for_the_first_beacon_and_then_keeps_its_period_through_losses():
    faults = [
        {"kind": "outage", "senders": [5], "receivers": [3], "end": 0.25},
        {"kind": "outage", "senders": [5], "receivers": [3], "start": 0.45, "end": 0.75},
        {"kind": "delay", "start": 0.55, "delay": 0.01},
    ]
    assert times(run(RING, {"v2v.faults": faults}))[3] == [340, 440, 540, 640, 740, 850, 950]


@on_both_integrators
def test_the_leaders_beacon_replaces_the_one_that_was_planned(integrator):
    late = {"kind": "delay", "start": 0.05, "end": 0.15, "delay": 0.03}
    sent = times(run(RING, {"duration": 0.3, "v2v.faults": [late], "integrator": integrator}))
    assert sent[4] == [20, 120, 150, 220]  # it had given up waiting
    assert sent[1] == [80, 280]  # its slot at 210 ms gave way to the next beacon


def test_without_a_link_from_its_leader_a_member_sends_by_its_own_clock():
    sent = times(run(RING, {"groups": [{"vehicles": [5], "v2v": False}]}))
    assert sent == {vehicle: list(range(0, 1001, 100)) for vehicle in (2, 3, 4)}


@on_both_integrators
def test_slots_follow_the_coordinators_changes_of_leader(integrator):
    sent = times(run(RING, HANDOVER | {"v2v.latency": 0.002, "integrator": integrator}))

    def offsets(start, end):
        return {k: {round(t % 100, 3) for t in sent[k] if start < t < end} for k in sent}

    assert offsets(0, 2000) == {5: {0}, 4: {22}, 3: {42}, 2: {62}, 1: {82}}
    assert offsets(2200, 4000) == {3: {42}, 2: {64}, 1: {84}, 5: {4}, 4: {24}}
    assert offsets(4200, 6000) == {3: {42}, 2: {94}, 1: {84}, 5: {19.333}, 4: {52.667}}


def test_a_silent_member_that_becomes_a_leader_begins_to_send():
    deaf = [{"kind": "outage", "senders": [5], "receivers": [3]}]
    result = run(RING, HANDOVER | {"v2v.faults": deaf})
    assert times(result)[3] == list(range(2110, 6001, 100))
    assert result.audit().counts.keys().isdisjoint({"sending", "listening"})


def test_the_phase_of_that_name_keeps_its_fixed_clocks():
    sent = times(run(RING, {"v2v": {"phase": "slotted", "latency": 0.007}}))
    assert [sent[k][0] for k in range(1, 6)] == [0, 20, 40, 60, 80]


def test_jitter_is_refused():
    with pytest.raises(hybridring.InputError, match="jitter: applies to periodic beacons only"):
        hybridring.load(RING, {"v2v.jitter": 0.01})


@pytest.mark.parametrize("overrides", [ROUGH, ROUGH | HANDOVER, HANDOVER | {"v2v.ahead": 0}])
def test_the_schedulers_agree_and_the_log_audits_and_replays(overrides):
    assert times(run(RING, overrides | {"integrator": "scipy"})) == times(result := run(RING, overrides))
    assert broken_rules(simulated(RING, overrides)) == []
    assert result.replay().exact


def test_a_what_if_that_delays_the_leaders_beacon_moves_the_slot():
    moved = run(RING).replay(delay={"beacon-5-3-4": 0.01}).run
    assert times(moved)[3][3:6] == [340, 450, 540]
    assert moved.audit().ok


def test_the_audit_finds_a_beacon_out_of_its_slot_and_a_missing_one(tmp_path):
    events = lines_of(simulated(RING))
    sending = indices(events, "message_sent", sender=3)
    for k in (sending[4], sending[4] + 1):  # with its delivery
        events[k]["t"] += 0.001
    found = broken_rules(forged(tmp_path, events))
    assert {(one.rule, one.vehicle) for one in found} == {("sending", 3)}
    assert "due at 0.44 s" in found[0].text

    events = lines_of(simulated(RING))
    del events[sending[-1] : sending[-1] + 2]  # the last, so that no id is skipped
    assert [one.text for one in broken_rules(forged(tmp_path, events))] == [
        "its beacon was due at 0.94 s, but is not sent"
    ]


@pytest.mark.validation
def test_falsify_shrinks_a_slotted_run():
    found = hybridring.falsify(hybridring.load("braking_loss", {"v2v.policy": "slotted"}), seeds=20)
    assert found.outcome == "shrunk"
    assert len(found.messages) < found.faults_before / 10
    assert found.run.summary["status"] == "collision"
    assert found.run.replay().exact
