"""The audit of a record, and the other commands on its folder."""

import csv
import json
import re

import numpy as np
import pytest
from importing_support import HEADER, LENGTH, OMEGA, gap, imported, swaying, text_of
from support import cli
from support import run as simulate

import hybridring
from hybridring import InputError

T = np.arange(100) * 0.2
RULES = {
    "fleet": {"count": 3},
    "supervisor": {
        "modes": [{"name": "careful"}, {"name": "spare"}],
        "rules": [
            {"reason": "quick", "from": "following", "to": "careful", "when": "speed > 21", "confirm": 0.6},
            {"reason": "calm", "from": "careful", "to": "following", "when": "speed < 20", "dwell": 4.0},
        ],
    },
}


def with_modes(folder, mode, rows=None, **options):
    rows = [(*row, mode(*row[:2])) for row in rows or swaying()]
    return imported(folder, text_of(rows, f"{HEADER},mode"), length=LENGTH, **options)


def found(audit, *rules):
    return [(one.rule, one.vehicle, one.t) for one in audit.findings if one.rule in rules]


def test_amplification_is_the_ratio_of_the_amplitudes(tmp_path):
    run = imported(tmp_path, text_of(swaying()), length=LENGTH)
    audit = run.audit()
    assert [one["amplification"] for one in audit.string] == [None, pytest.approx(1.5), pytest.approx(0.8)]
    assert (audit.amplification, audit.head_to_tail_amplification) == pytest.approx((1.5, 1.2))
    assert run.summary["amplification"] == pytest.approx(1.5)
    assert (audit.ok, run.audit(["string_stable"]).ok) == (True, False)


def test_a_steady_leader_gives_no_ratio(tmp_path):
    rows = [(t, n, *((20, 100 + 20 * t) if n == "lead" else (v, x))) for t, n, v, x in swaying()]
    audit = imported(tmp_path, text_of(rows)).audit()
    assert audit.head_to_tail_amplification is None
    assert "varies by under" in audit.string[1]["withheld"]


def test_what_a_record_cannot_show_is_not_passed(tmp_path):
    run = imported(tmp_path, text_of(swaying()))
    said = " ".join(run.audit().unchecked)
    assert all(words in said for words in ("no gaps", "no modes", "speed limit", "Comfort"))
    assert not run.audit(["time_to_collision"]).ok
    # The greatest mean over 1 s of the middle car's acceleration, whose peak is 1.5 ω.
    mean = 3 * np.sin(OMEGA / 2)
    assert [one[1] for one in found(run.audit(max_deceleration=mean - 0.01), "comfort")] == [2]
    assert not found(run.audit(max_deceleration=mean + 0.001), "comfort")
    assert not imported(tmp_path, text_of(swaying()), length=29).audit().ok  # the cars then overlap


def test_dwell_times_and_chatter(tmp_path):
    run = with_modes(
        tmp_path, lambda t, name: "off" if name == "mid" and 2 <= t < 5 and t % 1 < 0.3 else "on"
    )
    audit = run.audit()
    assert audit.dwell_times["off"] == pytest.approx(
        {"visits": 3, "total": 1.2, "shortest": 0.4, "mean": 0.4, "longest": 0.4}
    )
    assert audit.dwell_times["on"]["total"] == pytest.approx(3 * 19.8 - 1.2)
    assert audit.transitions == {"on": {"on": 0, "off": 3}, "off": {"on": 3, "off": 0}}
    assert found(audit, "chattering") == [("chattering", 2, 4.0)]


def test_own_properties_are_judged_where_the_record_can_tell(tmp_path):
    rows = [(t, n, "" if n == "last" and 6 <= t <= 7 else v, x) for t, n, v, x in swaying()]
    run = with_modes(tmp_path, lambda t, name: "hands off" if t >= 6 else "on", rows)
    cases = {
        "room": ({"always": "gap > 10"}, "held"),
        "leader": ({"always": "speed < 20.9 and gap > 10", "vehicles": [3]}, "failed"),
        "either": ({"always": "speed < 20.9 or not gap < 10", "vehicles": [3]}, "held"),
        "no_gap": ({"always": "gap > 10", "vehicles": [3]}, "undecided"),
        "fresh": ({"always": "beacon_age < 1"}, "undecided"),
        "stale": ({"after": "link_stale", "within": 1, "holds": "speed > 0"}, "undecided"),
        "words": ({"always": "mode != 'hands off' or time_in_mode < 13"}, "failed"),
        "seen": ({"after": "mode_switch", "within": 2, "holds": "speed > 0"}, "held"),
        "blind": ({"after": "mode_switch", "within": 2, "holds": "speed > 50", "vehicles": [1]}, "undecided"),
        "missed": ({"after": "mode == 'hands off'", "within": 2, "holds": "speed > 50"}, "failed"),
    }
    audit = run.audit(properties=[{"name": name, **table} for name, (table, _) in cases.items()])
    assert {name: one["verdict"] for name, one in audit.properties.items()} == {
        k: v[1] for k, v in cases.items()
    }
    assert audit.properties["room"]["margin"] == pytest.approx(min(gap(1, T).min(), gap(2, T).min()) - 10)
    assert (
        "The property room at 100 samples of vehicle 3: a value that it reads is missing." in audit.unchecked
    )
    with pytest.raises(InputError, match="is not a mode"):
        run.audit(properties={"name": "p", "always": "mode == 'following'"})


# The middle car is above 21 m/s from 2.75 to 5.43 s, and below 20 m/s from 6.59 to 11.59 s.
@pytest.mark.parametrize(
    ("enters", "leaves", "word", "departures"),
    [
        (3.4, 7.4, "careful", []),
        (3.0, 7.0, "careful", [("timing", 2, 3.0)]),
        (3.4, 6.8, "careful", [("timing", 2, 6.8)]),
        (2.0, 6.6, "careful", [("guard", 2, 2.0)]),
        (4.6, 8.6, "careful", [("missed_switch", 2, 3.4)]),
        (3.4, 9.0, "careful", [("missed_switch", 2, 7.4)]),
        (
            1.0,
            1.2,
            "spare",
            [("illegal_transition", 2, 1.0), ("illegal_transition", 2, 1.2), ("missed_switch", 2, 3.4)],
        ),
    ],
)
def test_departures_from_a_supervisor(tmp_path, enters, leaves, word, departures):
    run = with_modes(
        tmp_path, lambda t, n: word if n == "mid" and enters <= t < leaves else "ACC", swaying(50)
    )
    audit = run.audit(scenario=RULES, modes={"ACC": "following"})
    rules = ("timing", "guard", "missed_switch", "illegal_transition")
    listed = [(rule, vehicle, round(t, 6)) for rule, vehicle, t in found(audit, *rules) if vehicle == 2]
    assert listed == departures
    assert any("--mode ACC=following" in text for text in run.audit(scenario=RULES).unchecked)


def test_a_simulated_run_keeps_its_own_rules_and_no_others(tmp_path):
    ours = simulate("high_density", {"duration": 20, "integrator": "scipy"})
    run = hybridring.import_run(ours.export("sumo-fcd", tmp_path / "a.xml"))
    audit = run.audit(scenario="high_density")
    assert audit.ok
    assert audit.transitions["cruise"]["following"] == ours.summary["mode_switches"] > 0
    for headway, rule in ((1.0, "guard"), (2.0, "missed_switch")):
        assert (
            rule
            in run.audit(scenario=hybridring.load("high_density", {"controller.headway": headway})).counts
        )


def test_names_and_words_stay_text(tmp_path):
    rows = [(t, {"mid": "=1+1", "last": "<b>\x1b[0mx"}.get(n, n), v, x) for t, n, v, x in swaying(20)]
    run = with_modes(tmp_path, lambda t, name: "@on" if t < 1 else "o\x07ff", rows, out=tmp_path / "run")
    for table in ("trajectory", "switches"):
        with run.export("csv", tmp_path / table, table=table).open() as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert {"'=1+1", "'@on"} <= cells
    records = json.loads(run.export("perfetto", tmp_path / "a.json").read_text())["traceEvents"]
    assert "vehicle 2 (=1+1)" in [one["args"].get("name") for one in records]
    assert hybridring.import_run(run.export("sumo-fcd", tmp_path / "a.xml")).imported.names[1] == "=1+1"
    assert [event.to_mode for event in run.playback(type="mode_switch", vehicle="=1+1")] == ["o\x07ff"]
    for arguments in (("audit", run.folder), ("events", run.folder)):
        shown = cli(*arguments).stdout
        assert "<b>\\x1b[0mx" in shown
        assert not re.search("[\x07\x1b]", shown)


def test_diff_tells_missing_from_equal(tmp_path):
    rows = swaying()
    a, b = (imported(tmp_path, text_of(rows), name, length=LENGTH) for name in ("a.csv", "b.csv"))
    assert a.diff(b).same
    rows[30] = (*rows[30][:2], "", rows[30][3])
    assert not a.diff(imported(tmp_path, text_of(rows), length=LENGTH)).same_behaviour
    longer = imported(tmp_path, text_of(swaying()), length=LENGTH + 1)
    assert a.diff(longer).state["gap"]["difference"] == pytest.approx(1)


def test_an_imported_run_is_not_taken_for_a_simulated_one(tmp_path):
    (tmp_path / "a.csv").write_text(text_of(swaying()))
    done = cli("import", "a.csv", "--out", "run", "--length", "4", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["imported"]["kind"] == "table"
    run = hybridring.open_run(tmp_path / "run")
    assert next(run.events())["format"] == 2
    for refused in (lambda: run.scenario, lambda: run.explain(1, 0)):
        with pytest.raises(InputError, match="was imported"):
            refused()
    log = run.folder / "events.jsonl"
    log.write_text(log.read_text().replace('"mode":""', '"mode":"x"'))
    assert "digest" in hybridring.open_run(run.folder).audit().counts


def test_a_first_stay_may_have_begun_before_the_record(tmp_path):
    rule = {"reason": "bored", "from": ["following"], "to": "careful", "when": "time_in_mode > 5"}
    back = {"reason": "back", "from": "careful", "to": "following", "when": "time_in_mode > 5"}
    rules = {"supervisor": {"modes": [{"name": "careful"}], "rules": [rule, back]}}
    run = with_modes(
        tmp_path, lambda t, n: "careful" if n == "mid" and 1 <= t < 2 else "following", swaying(20)
    )
    assert found(run.audit(scenario=rules), "guard") == [("guard", 2, 2.0)]
