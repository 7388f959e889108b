"""Each kind of tampering is found by its own rule, in a log whose count and digest were made good again."""

import pytest
from forensics_support import broken_rules, busy, forged, indices, lines_of, simulated

from hybridring.forensics.audit import audit
from hybridring.forensics.findings import KEPT_PER_RULE
from hybridring.forensics.replay import replay
from hybridring.runs.folder import RunFolder

LEVELS = ("switches", "messages", "ticks")


def rules(folder, events):
    return {finding.rule for finding in broken_rules(forged(folder, events))}


def without(events, *gone):
    return [event for k, event in enumerate(events) if k not in gone]


def changed(events, k, **fields):
    return [*events[:k], events[k] | fields, *events[k + 1 :]]


def swapped(events, j, k):
    return [events[{j: k, k: j}.get(place, place)] for place in range(len(events))]


@pytest.mark.parametrize("level", LEVELS)
def test_forging_alone_breaks_no_rule(tmp_path, level):
    assert rules(tmp_path, lines_of(busy(level))) == set()


@pytest.mark.parametrize("level", LEVELS)
def test_every_deleted_switch_is_found(tmp_path, level):
    events = lines_of(busy(level))
    switches = indices(events, "mode_switch")
    assert {"named_leader", "lead_near", "unsafe_distance", "safe_distance"} <= {
        events[k]["reason"] for k in switches
    }
    for k in switches:
        found = broken_rules(forged(tmp_path, without(events, k)))
        assert ("continuity", events[k]["vehicle"]) in {(finding.rule, finding.vehicle) for finding in found}


def test_a_missed_switch_is_found_at_its_tick_although_the_modes_agree(tmp_path):
    events = lines_of(simulated("high_density", {"duration": 17, "output.log": "ticks"}))
    (k,) = indices(events, "mode_switch")
    stayed = [e | {"mode": "cruise"} if e.get("vehicle") == 3 else e for e in without(events, k)]
    found = broken_rules(forged(tmp_path, stayed))
    assert {finding.rule for finding in found} == {"missed_switch"}
    assert (found[0].t, found[0].vehicle, found[0].line) == (events[k]["t"], 3, k)


@pytest.mark.parametrize(
    ("level", "name", "change"),
    [
        ("switches", "gap", 50),  # the guard turns false
        ("switches", "speed", 0.001),  # the switching distance no longer follows
        ("switches", "switching_distance", 0.001),
        ("switches", "release_margin", 0.001),  # not the scenario's
        ("switches", "speed_limit", 0.001),
        ("ticks", "gap", -0.001),  # not what the tick sensed
    ],
)
def test_an_altered_guard_value_is_found(tmp_path, level, name, change):
    events = lines_of(busy(level))
    k = indices(events, "mode_switch", reason="lead_near")[0]
    events[k]["guard"][name] += change
    found = broken_rules(forged(tmp_path, events))
    assert {(f.rule, f.t, f.vehicle, f.line) for f in found} == {
        ("guard", events[k]["t"], events[k]["vehicle"], k + 1)
    }


def test_a_guard_must_be_whole(tmp_path):
    events = lines_of(busy("switches"))
    del events[indices(events, "mode_switch", reason="lead_near")[0]]["guard"]["lead_speed"]
    assert [finding.text for finding in broken_rules(forged(tmp_path, events))] == [
        "the guard of lead_near lacks lead_speed"
    ]


@pytest.mark.parametrize(
    "fields", [{"to": "emergency_braking"}, {"to": "flying"}, {"reason": "lead_fast"}, {"to": "cruise"}]
)
def test_an_illegal_transition_is_found(tmp_path, fields):
    events = lines_of(busy("switches"))
    k = indices(events, "mode_switch", reason="lead_near")[0]
    assert "illegal_transition" in rules(tmp_path, changed(events, k, **fields))


def test_swapped_lines_are_found_across_instants_and_within_one(tmp_path):
    events = lines_of(busy("ticks"))
    assert "order" in rules(tmp_path, swapped(events, *indices(events, "mode_switch")[:2]))
    assert "order" in rules(tmp_path, swapped(events, *indices(events, "sensed", t=1.0)[:2]))
    assert "order" in rules(tmp_path, swapped(events, *indices(events, "vehicle_summary")[:2]))


def test_a_delivery_before_its_sending_is_found(tmp_path):
    events = lines_of(busy())
    k = indices(events, "message_delivered", kind="beacon")[20]
    (sent,) = indices(events, "message_sent", id=events[k]["id"])
    early = without(events, k)
    early.insert(sent, events[k] | {"t": events[sent]["t"]})
    found = [finding for finding in broken_rules(forged(tmp_path, early)) if finding.line == sent + 1]
    assert any(finding.rule == "delivery" and "before its sending" in finding.text for finding in found)


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("sensed", "missing_tick"),
        ("message_sent", "sending"),
        ("message_delivered", "delivery"),
        ("message_dropped", "delivery"),
        ("message_ignored", "delivery"),
        ("link_stale", "causality"),
        ("link_recovered", "causality"),
        ("command_issued", "causality"),
        ("platoon_formed", "causality"),
        ("disturbance_started", "guard"),
        ("vehicle_summary", "ending"),
    ],
)
def test_other_deleted_lines_are_found(tmp_path, name, rule):
    events = lines_of(busy("ticks"))
    for k in indices(events, name)[:3]:
        assert rule in rules(tmp_path, without(events, k))


def test_a_delivery_must_keep_its_latency_and_come_once(tmp_path):
    events = lines_of(busy())
    k = indices(events, "message_delivered", kind="status")[5]
    assert rules(tmp_path, changed(events, k, latency=events[k]["latency"] + 1e-6)) == {"delivery"}
    assert rules(tmp_path, [*events[:k], events[k], *events[k:]]) == {"delivery"}


@pytest.mark.parametrize("level", LEVELS)
def test_a_switch_cannot_precede_its_command(tmp_path, level):
    events = lines_of(busy(level))
    k = indices(events, "mode_switch", reason="named_leader")[0]
    assert events[k - 1]["event"] == "command_applied"
    assert {"causality", "guard"} <= rules(tmp_path, swapped(events, k - 1, k))


def test_the_closing_line_is_checked(tmp_path):
    events = lines_of(busy("switches"))
    assert rules(tmp_path, changed(events, len(events) - 1, status="collision")) == {"ending"}
    assert rules(tmp_path, changed(events, len(events) - 1, t=31)) == {"ending"}
    assert "order" in rules(tmp_path, [*events, events[-1]])


def test_count_digest_and_damage(tmp_path):
    lines, log = busy("switches").log.read_bytes().splitlines(keepends=True), tmp_path / "events.jsonl"
    log.write_bytes(b"".join([*lines[:-2], lines[-2].replace(b"}\n", b"} \n"), lines[-1]]))
    assert [finding.rule for finding in broken_rules(RunFolder(log))] == ["digest"]
    log.write_bytes(b"".join([*lines[:9], b"{oops\n" * 250, *lines[9:]]))
    result = audit(RunFolder(log))
    damaged = [finding.line for finding in result.findings if finding.rule == "damaged_line"]
    assert damaged == list(range(10, 10 + KEPT_PER_RULE))
    assert (result.counts["damaged_line"], result.counts["count"], result.ok, result.complete) == (
        250,
        1,
        False,
        True,
    )


def test_a_log_cut_anywhere_is_incomplete_and_nothing_else(tmp_path):
    lines, log = busy("ticks").log.read_bytes().splitlines(keepends=True), tmp_path / "events.jsonl"
    events = lines_of(busy("ticks"))
    sequels = ("message_dropped", "message_ignored", "command_applied", "link_recovered", "run_finished")
    for k in [
        1,
        indices(events, "mode_switch", reason="lead_near")[0],
        *(indices(events, name)[0] for name in sequels),
    ]:
        for tail in (b"", lines[k][:20]):
            log.write_bytes(b"".join(lines[:k]) + tail)
            assert [(f.rule, f.line) for f in broken_rules(RunFolder(log))] == [("incomplete", k)]


def test_an_interrupted_run_is_incomplete():
    result = audit(simulated("low_density", until=3))
    assert (result.ok, result.complete, result.counts) == (False, False, {"incomplete": 1})


def test_a_what_if_passes_the_rules():
    assert broken_rules(replay(busy("ticks"), drop=["command-0-4-1"], delay={"beacon-2-1-3": 5}).folder) == []


def test_a_diverged_run_fails_for_that_reason_alone():
    run = simulated({"duration": 20, "fleet": {"count": 1, "speed": 10}, "controller": {"k_a": 50}})
    violations = [finding.rule for finding in audit(run).findings if finding.severity == "violation"]
    assert (run.summary["status"], violations) == ("diverged", ["diverged"])
