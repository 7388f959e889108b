"""`explain`, `events`, `diff`, `replay` and the exports, on a run with users' modes and rules."""

import csv
import json

import pytest
import sumolib
from forensics_support import RULED, broken_rules, invoke, lines_of, ruled, simulated

import hybridring
from hybridring.forensics.diff import diff
from hybridring.forensics.explain import explain
from hybridring.forensics.export import export
from hybridring.forensics.replay import replay


def named(explanation, event):
    return [one["id"] for one in explanation.chain if one["event"] == event]


def test_a_fallback_is_traced_to_its_lost_beacons():
    why = explain(ruled(), 1, 5.42)
    assert why.text.splitlines()[:3] == [
        f"Vehicle 1 entered the mode degraded at 5.42 s (cautious -> degraded, line {why.line}).",
        "Rule link_stale: link_stale.",
        "It read link_stale = true.",
    ]
    assert "law from ploeg to acc, headway from 1.1 to 1.2" in why.text
    assert "was beacon-2-1-49, 520 ms old. The 5 beacons sent since were lost." in why.text
    assert named(why, "message_delivered") == ["beacon-2-1-49"]
    assert named(why, "message_dropped") == [f"beacon-2-1-{k}" for k in range(50, 55)]
    assert why.chain[-1]["event"] == "link_stale"
    lines = lines_of(ruled())
    assert all(lines[one["line"] - 1].items() <= one.items() for one in why.chain)


@pytest.mark.parametrize("level", ["switches", "messages"])
def test_a_recovery_is_traced_to_the_beacon_that_brought_it(level):
    why = explain(ruled(level), 1, 6.02)
    assert "recovered with beacon-2-1-60, having been stale for 600 ms" in why.text
    assert ("10 earlier beacons were lost" in why.text) == (level == "messages")
    assert ("holds no messages" in why.text) == (level == "switches")


def test_waiting_and_constants_are_told():
    assert "beacon_age = 0.4 s, and the constant late = 0.35." in explain(ruled(), 1, 2.3).text
    assert "in following for 2.3 s; the rule's dwell is 1 s." in explain(ruled(), 1, 2.3).text
    assert "at every tick since 2.5 s, for 500 ms; its confirm is 500 ms." in explain(ruled(), 1, 3).text


def test_late_beacons_from_the_leader_are_told_from_lost_ones():
    faults = [{"kind": "delay", "start": 2, "delay": 0.25, "senders": [3], "receivers": [1]}]
    changes = {"v2v.faults": faults, "v2v.max_age": 0.2, "v2v.leader": True}
    run = simulated(RULED, changes | {"supervisor.rules[0].when": "leader_beacon_age > 0.55"})
    why = explain(run, 1, 0)
    (link,) = why.links_read
    assert (why.switch["t"], link["sender"], link["roles"], link["stale"]) == (2.5, 3, ["leader"], True)
    assert (link["newest"]["id"], link["lost"], link["too_old"], link["in_flight"]) == (
        "beacon-3-1-19",
        0,
        3,
        2,
    )
    assert named(why, "message_ignored") == [f"beacon-3-1-{k}" for k in (20, 21, 22)]
    assert named(why, "message_sent") == ["beacon-3-1-23", "beacon-3-1-24"]


def test_a_missing_link_and_a_built_in_rule_that_leaves_a_mode_are_explained():
    brake = {"vehicle": 2, "kind": "brake", "start": 0.5, "deceleration": 9}
    changes = {"groups": [{"vehicles": [2], "v2v": False}], "disturbances": [brake]}
    run = simulated(RULED, changes | {"fleet.emergency_braking": True, "fleet.speed": 12})
    assert "no beacon link from its lead, vehicle 2, which counts as a stale one" in explain(run, 1, 0).text
    stop = next(e for e in run.events("mode_switch") if (e["vehicle"], e["reason"]) == (1, "unsafe_distance"))
    assert "The mode degraded is a kind of following" in explain(run, 1, stop["t"]).text


def test_every_export_shows_the_mode(tmp_path):
    run, expected = ruled("ticks"), {2.0: "following", 2.5: "cautious", 5.5: "degraded"}

    def rows(table):
        with export(run, "csv", tmp_path / table, table).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    assert (
        expected.items()
        <= {float(r["t"]): r["mode"] for r in rows("trajectory") if r["vehicle"] == "1"}.items()
    )
    steps = sumolib.xml.parse(str(export(run, "sumo-fcd", tmp_path / "fcd.xml")), "timestep")
    assert expected.items() <= {float(step.time): step.vehicle[0].mode for step in steps}.items()
    first = rows("switches")[0]
    assert (first["when"], first["guard.late"], first["timing.dwell"]) == ("beacon_age > late", "0.35", "1.0")
    assert {row["signals.link_stale"] for row in rows("events") if row["event"] == "consulted"} == {
        "0.0",
        "1.0",
    }
    trace = json.loads(export(run, "perfetto", tmp_path / "trace.json").read_text())["traceEvents"]
    assert [(r["ts"], r["dur"]) for r in trace if r["name"] == "degraded"] == [(5_420_000, 600_000)]
    assert "consulted" not in {record["name"] for record in trace}


def test_events_and_the_python_interface_know_the_new_lines():
    listed = invoke("events", ruled("ticks").path, "--type", "consulted,mode_switch", "--end", 2.3).stdout
    assert 'when="beacon_age > late" time_in_mode=2.3 dwell=1' in listed
    assert "beacon_age=0.4" in listed.splitlines()[-1]
    run = hybridring.open_run(ruled("ticks").path)
    assert next(run.playback(type="consulted")).signals["beacon_age"] == 0.4
    assert [run.state_at(t)[1].mode for t in (5.41, 5.42, 6.02)] == ["cautious", "degraded", "following"]


def test_a_what_if_may_change_a_constant_or_a_rule():
    later = replay(ruled("ticks"), overrides={"constants.late": 0.45}).folder
    assert broken_rules(later) == []
    shifts = [(one["reason"], one["a"], one["shift"]) for one in diff(ruled("ticks"), later).switches]
    assert shifts == [("late", 2.3, 0.1), ("late", 5.3, 0.1)]
    # It reads one more value, and so logs other lines, but switches as before until then.
    other = replay(ruled("ticks"), overrides={"supervisor.rules[0].when": "beacon_age > late and speed > 99"})
    difference = diff(ruled("ticks"), other.folder)
    assert (difference.first_divergence["t"], len(difference.notes)) == (2.3, 1)
    assert replay(other.folder).exact


def test_the_log_level_is_no_difference():
    assert diff(ruled("ticks"), ruled("messages")).same
