"""Beacons go to every vehicle that listens, and every tool follows them there."""

import csv
import json
from collections import defaultdict

import pytest
from forensics_support import broken_rules, forged, indices, lines_of, simulated
from support import logged, run

import hybridring
from hybridring import Law

RING = {"duration": 4, "road": {"perimeter": 400}, "fleet": {"count": 5, "speed": 20}}
ROUGH = {"latency": {"model": "uniform", "high": 0.4}, "loss": 0.3, "duplication": 0.2}
HANDOVER = {
    "duration": 8,
    "v2v": {"leader": True, "latency": 0.25},
    "coordinator": {"latency": 0.03, "commands": [{"at": 2, "leaders": [3]}, {"at": 5, "leaders": [5]}]},
}


def links(result):
    return {(e["sender"], e["receiver"]) for e in logged(result, "message_sent") if e["kind"] == "beacon"}


TO_FOLLOWERS = {(2, 1), (3, 2), (4, 3), (5, 4), (1, 5)}


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"v2v": True}, TO_FOLLOWERS),
        ({"v2v.ahead": 2}, TO_FOLLOWERS | {(3, 1), (4, 2), (5, 3), (1, 4), (2, 5)}),
        ({"v2v.behind": 1}, TO_FOLLOWERS | {(1, 2), (2, 3), (3, 4), (4, 5), (5, 1)}),
        ({"v2v.leader": True}, TO_FOLLOWERS | {(5, 1), (5, 2), (5, 3)}),
        ({"v2v.leader": True, "v2v.ahead": 0, "fleet.leaders": [1, 3]}, {(3, 2), (1, 4), (1, 5)}),
        ({"v2v.ahead": 9, "v2v.behind": 9}, {(j, k) for j in range(1, 6) for k in range(1, 6) if j != k}),
        ({"v2v.ahead": 2, "groups": [{"vehicles": [2, 4], "v2v": False}]}, {(3, 1), (5, 3), (1, 5)}),
    ],
)
def test_who_hears_whom(overrides, expected):
    result = run(RING, overrides)
    assert links(result) == expected
    figures = result.summary["messages"]["links"]
    assert sorted((one["sender"], one["receiver"], one["sent"]) for one in figures) == sorted(
        (*link, 41) for link in expected
    )


def test_one_broadcast_has_one_payload_and_a_fate_on_each_link():
    narrow, wide = (run(RING, {"v2v": ROUGH | more}) for more in ({}, {"ahead": 3, "behind": 1}))
    broadcasts = defaultdict(list)
    for event in logged(wide, "message_sent"):
        broadcasts[event["t"], event["sender"]].append(event)
    assert {len(sent) for sent in broadcasts.values()} == {4}
    assert all(event["payload"] == sent[0]["payload"] for sent in broadcasts.values() for event in sent)
    assert any(len({event["latency"] for event in sent}) == 4 for sent in broadcasts.values())
    fates = {event["id"]: event["latency"] for event in logged(wide, "message_sent")}
    assert all(fates[event["id"]] == event["latency"] for event in logged(narrow, "message_sent"))


def test_a_fault_can_name_any_link_and_no_other():
    fault = {"v2v.faults": [{"kind": "outage", "senders": [5], "receivers": [2], "start": 1}]}
    result = run(RING, fault | {"v2v.leader": True})
    assert {e["id"][:10] for e in logged(result, "message_dropped")} == {"beacon-5-2"}
    assert [(e["t"], e["sender"], e["receiver"]) for e in logged(result, "link_stale")] == [(1.4, 5, 2)]
    with pytest.raises(hybridring.InputError, match=r"match no link.*v2v.leader"):
        run(RING, fault)


def test_a_command_moves_each_vehicle_to_its_new_leader_when_it_applies_it():
    result = run(RING, HANDOVER)
    changes = [
        (e["t"], e["event"], e["sender"])
        for e in logged(result, "link_opened", "link_closed")
        if e["receiver"] == 1
    ]
    assert changes == [
        (2.03, "link_closed", 5),
        (2.03, "link_opened", 3),
        (5.03, "link_closed", 3),
        (5.03, "link_opened", 5),
    ]
    sent = [e["t"] for e in logged(result, "message_sent") if e["id"].startswith("beacon-3-1-")]
    assert (sent[0], sent[-1]) == (2.1, 5.0)
    late = [e["id"] for e in logged(result, "message_ignored") if e["id"].startswith("beacon-5-1-")]
    assert late == ["beacon-5-1-18", "beacon-5-1-19", "beacon-5-1-20"]
    assert logged(result, "link_stale") == []
    # A closed link does not go on ageing.
    assert result.summary["messages"]["kinds"]["beacon"]["age"]["peak"] == pytest.approx(0.35)
    assert result.replay().exact


def test_the_report_counts_no_age_on_a_closed_link():
    from hybridring.report.run_data.run import read_runs

    (view,) = read_runs([simulated(RING, HANDOVER)])
    _, least, mean, most = view.message_curves["beacon"]["age"][:, 5:]
    assert (least.min(), most.max()) == pytest.approx((250, 350))
    assert mean == pytest.approx(300, abs=5)


def test_the_audit_finds_each_kind_of_forged_listening(tmp_path):
    events = lines_of(simulated(RING, HANDOVER))

    def rules(changed):
        return {finding.rule for finding in broken_rules(forged(tmp_path, changed))}

    assert rules(events) == set()
    for k in indices(events, "link_opened") + indices(events, "link_closed"):
        assert rules(events[:k] + events[k + 1 :]) == {"listening"}
    last = [k for k, event in enumerate(events) if event.get("id") == "beacon-3-1-29"]
    assert rules([event for k, event in enumerate(events) if k not in last]) == {"listening"}
    k = indices(events, "message_sent", sender=5, receiver=2)[3]
    other = events[k] | {"payload": events[k]["payload"] | {"speed": 1.0}}
    assert rules([*events[:k], other, *events[k + 1 :]]) == {"listening"}
    assert "damaged_line" in rules([*events[:k], events[k] | {"sender": 4}, *events[k + 1 :]])


class LeaderOnly(Law, leader=True):
    """Copies its leader's command, and so depends on that link alone."""

    def acceleration(self, s):
        return s.leader.command


STOP = {
    "duration": 6,
    "road": {"perimeter": 400},
    "fleet": {"count": 3, "speed": 20, "gaps": [5, 30]},
    "controller": {"law": LeaderOnly},
    "v2v": {"loss": 0.4},
    "disturbances": [{"kind": "brake", "vehicle": 3, "start": 1, "deceleration": 8}],
}


def test_falsify_replay_and_export_follow_a_leaders_beacons(tmp_path):
    found = hybridring.falsify(STOP)
    # Each beacon lost from the start of braking costs 2 m, and so does the lag: two exceed the 5 m.
    assert [(m["id"], m["roles"]) for m in found.messages] == [
        (f"beacon-3-1-{k}", ["leader"]) for k in (10, 11)
    ]
    assert found.run.replay(delay={"beacon-3-1-11": 0}).run.summary["status"] == "completed"
    with found.run.export("csv", tmp_path / "m.csv", table="messages").open() as file:
        assert {(int(row["sender"]), int(row["receiver"])) for row in csv.DictReader(file)} == links(
            found.run
        )
    trace = json.loads(found.run.export("perfetto", tmp_path / "t.json").read_text())["traceEvents"]
    starts, ends = ({one["id"]: one["tid"] for one in trace if one["ph"] == phase} for phase in "sf")
    assert {(starts[flow], ends[flow]) for flow in starts} == links(found.run)


def test_explain_names_the_state_of_the_leaders_link():
    outage = {"kind": "outage", "senders": [3], "receivers": [1], "start": 0.5}
    changes = {"v2v": {"faults": [outage]}, "fleet.emergency_braking": True, "fleet.gaps": [12, 30]}
    explanation = run(STOP, changes).explain(1, 1.5)
    (heard,) = explanation.listening
    assert (heard["sender"], heard["roles"], heard["stale"]) == (3, ["leader"], True)
    assert "vehicle 3 (leader): stale since 0.9 s" in explanation.text
    assert "beacon-3-1-4" in explanation.text
