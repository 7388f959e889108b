"""The audit of users' rules: each way of forging a switch is found, at the lowest level that shows it."""

import sys

import pytest
from forensics_support import RULED, broken_rules, forged, indices, lines_of, ruled, simulated

from hybridring.forensics.audit import audit, ticks
from hybridring.forensics.explain import explain_all
from hybridring.runs.folder import RunFolder

LEVELS = ("switches", "messages", "ticks")


def found(folder, events):
    return {(finding.rule, finding.t) for finding in broken_rules(forged(folder, events))}


def switch(events, reason):
    return events[indices(events, "mode_switch", reason=reason)[0]]


def claiming(events, run):
    """These lines under the header of that run, so that they are held to its rules."""
    return [lines_of(run)[0], *events[1:]]


@pytest.mark.parametrize("level", LEVELS)
def test_the_switches_fall_where_the_outages_put_them(level):
    switches = [(e["t"], e["vehicle"], e["reason"]) for e in ruled(level).events("mode_switch")]
    # The last beacons were sent at 1.9 and 4.9 s, and the next ones arrive at 2.42 and 6.02 s.
    times = {"late": (2.3, 5.3), "calm": (3.0,), "link_stale": (5.42,), "link_recovered": (6.02,)}
    assert switches == sorted((t, 1, reason) for reason, some in times.items() for t in some)
    result = audit(ruled(level))
    assert result.ok
    assert result.time_in_mode[0] == {"following": 6.58, "cautious": 0.82, "degraded": 0.6}
    assert result.dwell_times["cautious"]["visits"] == 2
    assert result.transitions["cautious"]["degraded"] == 1


@pytest.mark.parametrize(
    ("level", "reason", "part", "name", "value", "rule"),
    [
        ("switches", "late", "guard", "beacon_age", 0.3, "guard"),  # false
        ("switches", "late", "guard", "late", 0.2, "guard"),  # true, but not the scenario's
        ("messages", "late", "guard", "beacon_age", 0.41, "guard"),
        ("switches", "late", "timing", "dwell", 0.5, "guard"),
        ("switches", "late", "timing", "time_in_mode", 2.2, "guard"),
        ("switches", "calm", "timing", "held", 0.4, "timing"),  # too short
        ("switches", "calm", "timing", "held", 0.55, "timing"),  # from no tick
        ("switches", "calm", "timing", "held", 1e308, "timing"),  # from before the mode
        ("messages", "calm", "timing", "held", 0.6, "timing"),  # from a tick at which it was false
        ("ticks", "calm", "timing", "held", 0.6, "timing"),
    ],
)
def test_an_altered_value_is_found(tmp_path, level, reason, part, name, value, rule):
    events = lines_of(ruled(level))
    (line := switch(events, reason))[part][name] = value
    assert found(tmp_path, events) == {(rule, line["t"])}


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"when": "beacon_age > 0"}, "guard"),
        ({"guard": {"beacon_age": 0.4}}, "guard"),
        ({"timing": {}}, "timing"),
        ({"to": "degraded"}, "illegal_transition"),
        ({"t": 2.31}, "consultation"),
        ({"message": "command-0-1-0"}, "causality"),
    ],
)
def test_an_altered_switch_is_found_without_any_messages(tmp_path, change, rule):
    events = lines_of(ruled("switches"))
    switch(events, "late").update(change)
    assert rule in {name for name, _ in found(tmp_path, events)}


@pytest.mark.parametrize(
    ("level", "lax", "t"),
    [
        ("messages", {"constants.late": 0.45}, 2.3),
        ("ticks", {"constants.late": 0.45}, 2.3),
        ("messages", {"supervisor.rules[1].confirm": 0.8}, 3.0),
        ("ticks", {"supervisor.rules[1].confirm": 0.8}, 3.0),
        ("messages", {"supervisor.rules[0].dwell": 2.35}, 2.3),
        ("switches", {"controller.fallback": False}, 5.42),
    ],
)
def test_a_supervisor_that_is_slower_than_its_scenario_says_is_found(tmp_path, level, lax, t):
    """The log is a real one and agrees with itself. Only its header promises more."""
    events = claiming(lines_of(simulated(RULED, lax | {"output.log": level})), ruled(level))
    assert min(at for rule, at in found(tmp_path, events) if rule == "missed_switch") == t


def test_a_supervisor_that_is_too_quick_is_found(tmp_path):
    events = lines_of(simulated(RULED, {"supervisor.rules[0].dwell": 3, "output.log": "switches"}))
    assert ("timing", 2.3) in found(tmp_path, [events[0], *lines_of(ruled("switches"))[1:]])


def test_a_stale_spell_cannot_be_hidden_with_its_switches(tmp_path):
    events = lines_of(simulated(RULED, {"v2v.timeout": 2}))
    assert ("causality", 5.42) in found(tmp_path, claiming(events, ruled()))
    events = lines_of(ruled())
    kept = [e for e in events if "link_recovered" not in (e["event"], e.get("reason"))]
    assert ("causality", 6.02) in found(tmp_path, kept)
    assert ("causality", 5.42) in found(tmp_path, claiming(events, simulated(RULED, {"v2v.timeout": 2})))


def test_each_consultation_must_be_there_once_and_read_what_the_log_shows(tmp_path):
    events = lines_of(ruled("ticks"))
    consulted = indices(events, "consulted")
    assert len(consulted) == 7  # after five switches, and at the link's two changes
    for k in consulted:
        for changed in ([*events[:k], *events[k + 1 :]], [*events[:k], events[k], *events[k:]]):
            assert ("consultation", events[k]["t"]) in found(tmp_path, changed)
    for k in (consulted[0], indices(events, "sensed")[40]):
        for name in ("beacon_age", "beacons_missed", "link_stale", "time_in_mode"):
            signals = events[k]["signals"] | {name: events[k]["signals"][name] + 1}
            changed = [*events[:k], events[k] | {"signals": signals}, *events[k + 1 :]]
            assert ("guard", events[k]["t"]) in found(tmp_path, changed)


def test_a_log_cut_within_a_consultation_is_incomplete_and_nothing_else(tmp_path):
    lines, events = ruled("ticks").log.read_bytes().splitlines(keepends=True), lines_of(ruled("ticks"))
    for k in (k for name in ("consulted", "mode_switch", "link_recovered") for k in indices(events, name)):
        (tmp_path / "events.jsonl").write_bytes(b"".join(lines[:k]))
        assert [finding.rule for finding in broken_rules(RunFolder(tmp_path))] == ["incomplete"]


def test_it_says_what_it_could_not_check(monkeypatch):
    switches, messages, at_ticks = (" ".join(audit(ruled(level)).unchecked) for level in LEVELS)
    assert "by the built-in rules and late, calm:" in switches
    assert "The logged beacon_age, beacons_missed:" in switches
    assert (messages, at_ticks) == (
        "Missed switches by the built-in rules: that takes a log at level ticks.",
        "",
    )
    monkeypatch.setattr(ticks, "ALLOWANCE", 29)
    monkeypatch.setattr(ticks, "ALLOWANCE_PER_LINE", 0)
    assert "missed at a tick after 0.9 s" in audit(ruled()).unchecked[0]


@pytest.mark.parametrize("level", LEVELS)
def test_a_built_in_rule_is_held_to_the_supervisors_confirm(tmp_path, level):
    scenario = {"duration": 6, "road": {"perimeter": 300}, "output": {"log": level}}
    scenario["fleet"] = {"count": 2, "speed": [29, 28], "gaps": [40, 251]}
    scenario["disturbances"] = [
        {"vehicle": 2, "kind": "sinusoid", "start": 0, "amplitude": 4, "frequency": 0.1}
    ]
    quick, slow = (simulated(scenario, {"supervisor.confirm": confirm}) for confirm in (0, 0.5))
    early, late = (switch(lines_of(run), "lead_fast") for run in (quick, slow))
    assert late["t"] == pytest.approx(early["t"] + 0.5)
    assert broken_rules(slow) == []
    assert ("timing", early["t"]) in found(tmp_path, claiming(lines_of(quick), slow))
    assert "for 500 ms; supervisor.confirm is 500 ms." in next(explain_all(slow)).text


@pytest.mark.parametrize("level", LEVELS)
def test_a_circle_is_a_finding_of_its_own(tmp_path, level):
    circle = {
        "supervisor.rules[0].dwell": 0,
        "supervisor.rules[1].confirm": 0,
        "supervisor.rules[1].when": "true",
    }
    run = simulated(RULED, circle | {"output.log": level})
    violations = {one.rule: one.text for one in audit(run).findings if one.severity == "violation"}
    assert violations.keys() == {"circle", "diverged"}
    assert "following (late) -> cautious (calm) -> following" in violations["circle"]
    assert "motion" not in violations["diverged"]
    events = lines_of(run)
    events[indices(events, "diverged")[0]]["circle"] = ["calm", "late"]
    assert ("consultation", 2.3) in found(tmp_path, events)


@pytest.mark.parametrize("level", LEVELS)
def test_a_mode_whose_motion_diverges_fails_for_that_reason_alone(level):
    changes = {"supervisor.modes[0].controller": {"law": "ioannou", "k_a": 500}, "output.log": level}
    run = simulated(RULED, changes | {"supervisor.rules[1].when": "command > 1 and t > 7"})
    assert run.summary["status"] != "completed"
    assert broken_rules(run) == []


def test_no_reader_imports_a_modes_law(tmp_path, monkeypatch):
    law = {"law": "some_laws:Cooperative"}
    run = simulated(RULED, {"supervisor.modes[0].controller": law, "output.log": "ticks"})
    monkeypatch.setitem(sys.modules, "some_laws", None)  # importing it now fails
    opened = RunFolder(run.path)
    assert broken_rules(opened) == []
    assert "law from ploeg to some_laws:Cooperative" in next(explain_all(opened)).text
