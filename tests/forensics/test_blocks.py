"""Reading in blocks, and passing over lines, gives what reading every line by itself gives."""

import json
from contextlib import contextmanager
from functools import cache
from random import Random

import pytest
from forensics_support import BUSY, RULED, simulated
from hypothesis import given, reject
from random_scenarios import rule_scenario, scenarios, seeded

from hybridring.errors import InputError
from hybridring.forensics.audit import audit
from hybridring.forensics.audit.in_blocks import BlockChecks
from hybridring.forensics.diff import diff
from hybridring.forensics.event_checks import checked_lines
from hybridring.forensics.events.selection import select
from hybridring.forensics.explain import explain_all
from hybridring.forensics.explain.passing_over import needed_lines
from hybridring.forensics.log_blocks import log_blocks
from hybridring.runs import chunks
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import MESSAGES

ROUGH = {"loss": 0.25, "duplication": 0.2, "latency": {"model": "uniform", "high": 0.35}, "timeout": 0.3}
FALLING_BACK = {key: RULED[key] for key in ("road", "fleet", "controller")} | {"duration": 10}
LATE = {"reason": "late", "from": "degraded", "to": "following", "when": "beacon_age > 0.5 and speed > 0"}
RUNS = {
    "coordinated": lambda: simulated("coordinated", BUSY),
    "falling back": lambda: simulated(FALLING_BACK, {"v2v": ROUGH | {"ahead": 2}}),
    "too old": lambda: simulated(
        FALLING_BACK, {"v2v": ROUGH | {"max_age": 0.3}, "supervisor.rules": [LATE | {"dwell": 0.4}]}
    ),
    "ticks": lambda: simulated(FALLING_BACK, {"v2v": ROUGH, "output.log": "ticks", "duration": 6}),
    "changed": lambda: simulated(
        FALLING_BACK, {"v2v": ROUGH, "changes": [{"at": 5, "set": {"v2v.timeout": 0.2, "v2v.ahead": 2}}]}
    ),
    "radio": lambda: simulated("crowded_stop", {"duration": 3}),
}
ODD = (None, True, 0, 1, 2, 3, -1, 0.05, 0.31, 2**63, 1e308, "", "status", "too_old", [], {}, *MESSAGES)


@cache
def original(name):
    return RUNS[name]()


@contextmanager
def chunks_of(size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "CHUNK_BYTES", size)
        patch.setattr("hybridring.forensics.explain.passing_over.MOST_LINES", size // 50)
        yield


@contextmanager
def line_by_line():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BlockChecks, "lines_to_check", lambda self, block: block.lines())
        patch.setattr("hybridring.forensics.explain.needed_lines", lambda run, _: checked_lines(run))
        yield


def tampered(run, folder, random):
    """With one line, or a few in a row, removed, repeated, moved or altered."""
    lines = run.log.read_bytes().splitlines(keepends=True)
    by_type = {}
    for place, line in enumerate(lines[1:], 1):
        by_type.setdefault(json.loads(line)["event"], []).append(place)
    at = random.choice(by_type[random.choice([*by_type, *[k for k in MESSAGES if k in by_type] * 3])])
    event, how = json.loads(lines[at]), random.choice(["remove", "repeat", "move", "vanish", *["alter"] * 5])
    if how == "remove":
        del lines[at : at + random.choice([1, 1, 2])]
    elif how == "vanish":
        lines = [line for line in lines if f'"id":"{event.get("id")}"'.encode() not in line]
    elif how in ("repeat", "move"):
        line = lines[at] if how == "repeat" else lines.pop(at)
        lines.insert(max(at + random.choice([-9, -2, -1, 1, 2, 9]), 1), line)
    else:
        alter(random.choice([event, event, event.get("payload", event)]), random)
        lines[at] = json.dumps(event, separators=(",", ":")).encode() + b"\n"
    (folder / "events.jsonl").write_bytes(b"".join(lines))
    return RunFolder(folder)


def alter(table, random):
    key = random.choice([*table, "latency", "duplicate_latency", "airtime"])
    value = table.get(key)
    if random.random() < 0.15:
        table.pop(key, None)
    elif random.random() < 0.35 or not isinstance(value, int | float | str):
        table[key] = random.choice(ODD)
    elif isinstance(value, str):
        table[key] = random.choice([value[:-1] + "7", value + "0", value.replace("-1-", "-2-")])
    else:
        table[key] = value + random.choice([1, -1] if isinstance(value, int) else [1e-7, -1e-7, 0.2])


def audited(run):
    result = audit(run).as_dict()
    return result | {"findings": sorted(map(str, result["findings"]))}


def explained(run, vehicle=None):
    try:
        return [explanation.as_dict() for explanation in explain_all(run, vehicle)]
    except InputError as error:
        return str(error)


def assert_same_in_blocks(run, size, read):
    with line_by_line():
        expected = read(run)
    with chunks_of(size):
        assert read(run) == expected


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize(
    "seeds", [range(5), pytest.param(range(5, 60), marks=pytest.mark.validation)], ids=str
)
def test_a_tampered_log_has_the_same_findings_and_damaged_lines(name, seeds, tmp_path):
    for random in map(Random, seeds):
        run = tampered(original(name), tmp_path, random)
        assert_same_in_blocks(run, random.choice([1500, 6000, 40_000]), audited)
        assert [line for block in log_blocks(run) for line in block.lines()] == list(checked_lines(run))


@pytest.mark.parametrize("name", RUNS)
def test_a_sound_log_has_the_same_audit_and_explanations(name):
    for read in (audited, explained, lambda run: explained(run, 2)):
        assert_same_in_blocks(original(name), 20_000, read)


@pytest.mark.parametrize(
    "seed", [0, 7, *(pytest.param(k, marks=pytest.mark.validation) for k in range(8, 30))]
)
def test_a_switch_long_after_the_last_is_explained_alike(seed):
    """Rare switches on rough links, so that most lines are passed over."""
    random = Random(seed)
    high = random.choice([0.05, 0.25, 0.6])
    v2v = {"loss": random.choice([0, 0.1, 0.3]), "duplication": 0.2, "ahead": 2, "timeout": 2}
    v2v |= {"latency": {"model": "uniform", "high": high}, **random.choice([{}, {"max_age": 0.95 * high}])}
    modes = "following", "cautious"
    rules = [
        {"reason": f"to_{to}", "from": source, "to": to, "when": "beacon_age >= 0", "dwell": 1.7}
        for source, to in (modes, modes[::-1])
    ]
    keys = {"v2v": v2v, "supervisor.rules": rules, "duration": 12, "controller": {"law": "ploeg"}}
    if seed % 3 == 1:
        keys["radio"] = {"technology": ["802.11p", "lte-v2x"][seed % 2], "background": {"density": 0.2}}
    run = simulated(RULED | {"constants": {}}, keys)
    assert run.summary["mode_switches"] > 10
    assert "max_age" in v2v or len(list(needed_lines(run, None))) < 0.9 * run.log.read_bytes().count(b"\n")
    assert_same_in_blocks(run, 100_000, explained)


@pytest.mark.validation
def test_so_has_that_of_any_scenario():
    def check(scenario):
        run = simulated(scenario, {"output.log": "messages", "duration": 12})
        for read in (audited, explained):
            assert_same_in_blocks(run, 25_000, read)

    @seeded(40)
    @given(scenarios("compiled"))
    def check_any(scenario):
        try:
            check(scenario)
        except InputError:
            reject()

    check_any()
    for seed in range(40):
        check(rule_scenario(seed))


@pytest.mark.parametrize("name", ["coordinated", "falling back", "ticks"])
def test_the_checkers_are_shown_few_of_a_sound_logs_beacons(name, monkeypatch):
    shown, choose = [], BlockChecks.lines_to_check
    monkeypatch.setattr(
        BlockChecks, "lines_to_check", lambda *given: (shown.append(one) or one for one in choose(*given))
    )
    with chunks_of(20_000):
        audit(run := original(name))
    beacon = b'"id":"beacon'
    assert sum(beacon in line.raw for line in shown) < 0.1 * run.log.read_bytes().count(beacon)


def test_an_explanation_reads_few_beacons_of_quiet_links():
    run = simulated("v2v", {"duration": 30, "v2v.loss": 0.1})
    assert sum(1 for _ in needed_lines(run, None)) < 0.1 * run.log.read_bytes().count(b"beacon-")


@pytest.mark.parametrize("name", ["coordinated", "radio"])
def test_the_columns_hold_every_message_line(name):
    run = original(name)
    events = list(enumerate(map(json.loads, run.log.read_bytes().splitlines()), 1))
    found = []
    with chunks_of(20_000):
        for rows in (block.messages for block in log_blocks(run)):
            types = [MESSAGES[code] for code in rows.type]
            ids = [f"{rows.series.prefixes[k]}{n}" for k, n in zip(*rows.series[1:], strict=True)]
            found += zip(rows.line, rows.t, types, ids, rows.sender, rows.receiver, strict=True)
    fields = "t", "event", "id", "sender", "receiver"
    assert found == [(line, *map(event.get, fields)) for line, event in events if event["event"] in MESSAGES]


@pytest.mark.parametrize("types", [None, "mode_switch", "message_dropped,link_stale"])
@pytest.mark.parametrize("vehicle", [None, 0, 2])
def test_a_selection_misses_nothing(types, vehicle):
    run = original("coordinated")
    with chunks_of(5000):
        found = [line for line, _ in select(run, types, vehicle, 1, 21)]
    assert found == [
        line
        for line, event in enumerate(map(json.loads, run.log.read_bytes().splitlines()), 1)
        if 1 <= event["t"] <= 21 and (not types or event["event"] in types) and concerns(event, vehicle)
    ]


def concerns(event, vehicle):
    named = [event.get(field) for field in ("vehicle", "sender", "receiver", "lead")]
    named += [*event.get("leaders", []), *event.get("members", [])]
    return vehicle is None or vehicle in named + [0] * (
        event["event"] in ("command_issued", "platoon_formed")
    )


def test_a_switch_that_shares_a_line_with_a_message_is_not_passed_over(tmp_path):
    text = original("coordinated").log.read_bytes()
    at = text.rindex(b"\n", 0, text.rindex(b'"event":"mode_switch"'))
    (tmp_path / "events.jsonl").write_bytes(text[:at] + text[at + 1 :])
    with pytest.raises(InputError, match=f"line {text.count(10, 0, at) + 1}: it is not JSON"):
        list(select(RunFolder(tmp_path), "mode_switch"))


@pytest.mark.parametrize("size", [700, 20_000, 2**21])
def test_diff_finds_the_one_line_that_differs(size, tmp_path):
    run = original("coordinated")
    lines = run.log.read_bytes().splitlines(keepends=True)
    sendings = [k for k, line in enumerate(lines) if b'"braking_capability":6.0},"lat' in line]
    for at in sendings[:: len(sendings) // 3]:
        altered = lines[at].replace(b":6.0}", b":6.5}")
        (tmp_path / "events.jsonl").write_bytes(b"".join([*lines[:at], altered, *lines[at + 1 :]]))
        with chunks_of(size):
            found = diff(run, RunFolder(tmp_path))
        assert (found.first_divergence["line_a"], found.first_divergence["line_b"]) == (at + 1, at + 1)
        assert (found.switches_unchanged, found.switches_differing) == (run.summary["mode_switches"], 0)
