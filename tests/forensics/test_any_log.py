"""However a log is mutated, every command gives a result or a clear error."""

import json
import shutil
import tempfile
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import pytest
from forensics_support import busy, invoke, lines_of, ruled
from hypothesis import given
from hypothesis import strategies as st
from random_scenarios import seeded
from support import ROOT

from hybridring.errors import InputError
from hybridring.forensics.events.playback import playback, state_at
from hybridring.forensics.properties.built_in import check_properties
from hybridring.runs.folder import RunFolder

GONE = object()
ODD = [
    *(GONE, None, True, False, 0, -1, 1, 3, 5, 2**63, 0.0, 1e-320, 0.5, 1e7, 1e308, -1e308),
    *("", "x", "=1", "\x1b[2J\n", "é", "cruise", "beacon", "command", "sensed", "mode_switch", "run_started"),
    *([], [0], [[1]], [{}], {}, {"value": 1}, {"t": []}),
]
SOURCES = {"busy": lambda: busy("ticks"), "ruled": lambda: ruled("ticks"), "ruled, no ticks": ruled}
SOURCES |= {name: partial(RunFolder, ROOT / "tests/replay/format_2" / name) for name in ("radio", "imported")}


@cache
def specimen(source):
    """A short log with each kind of line, and the messages around the switches."""
    events, seen, kept = lines_of(SOURCES[source]()), set(), set()
    for k, event in enumerate(events):
        kind = event["event"], event.get("kind"), event.get("reason", event.get("cause")), event.get("formed")
        if kind not in seen:
            kept |= {k, max(k - 1, 0)}
        seen.add(kind)
    named = {events[k].get(field) for k in kept for field in ("id", "message")} - {None}
    chosen = [event for k, event in enumerate(events) if k in kept or event.get("id") in named]
    crash = {"t": 30, "event": "collision", "vehicle": 1, "lead": 2, "speed": 3, "lead_speed": 1}
    ending = {"t": 30, "event": "diverged", "vehicle": 1, "since": 2}
    return json.dumps([*chosen[:-2], crash, ending, ending | {"circle": ["late", "calm"]}, *chosen[-2:]])


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


@st.composite
def mutated_logs(draw, source):
    events = json.loads(specimen(source))
    line, choose = st.integers(0, len(events) - 1), draw(st.randoms(use_true_random=False)).choice
    for k in draw(st.lists(line, min_size=1, max_size=3)):
        holder, key = choose(list(places(events[k])))
        if (value := choose(ODD)) is GONE:
            del holder[key]
        else:
            holder[key] = json.loads(json.dumps(value))
    for j, k in draw(st.lists(st.tuples(line, line), max_size=1)):
        events[j], events[k] = events[k], events[j]
    text = "".join(json.dumps(event, separators=(",", ":")) + "\n" for event in events).encode()
    cut = draw(st.integers(0, len(text)))
    return choose([text] * 4 + [text[:cut], text[:cut] + b"\xff\0" + text[cut:]])


def use_every_reader(folder):
    run = str(folder)
    commands = [
        *(["events", run, "--vehicle", "3"], ["events", run], ["audit", run], ["explain", run]),
        *(["explain", run, "--vehicle", "4", "--at", "9"], ["diff", run, str(folder / "original.jsonl")]),
        ["diagram", run],
    ]
    exports = (["perfetto"], ["csv", "--table", "events"])
    for arguments in (
        *commands,
        *([*command, "--json"] for command in commands[1:]),
        *(["export", run, "--out", f"{run}/{how[0]}", "--format", *how] for how in exports),
    ):
        with suppress(InputError):
            result = invoke(*arguments)
            assert result.exit_code in (0, 1)
            assert "\x1b" not in result.stdout
            if "--json" in arguments and arguments[0] != "events":
                json.loads(result.stdout, parse_constant=not_json)
    for use in (check_properties, lambda run: list(playback(run)), lambda run: state_at(run, 0.05)):
        with suppress(InputError):
            use(RunFolder(folder))


def not_json(constant):
    raise AssertionError(constant)


@pytest.mark.validation
@pytest.mark.parametrize(("source", "examples"), list(zip(SOURCES, (80, 25, 15, 30, 15), strict=True)))
def test_any_log_gives_a_result_or_a_clear_error(source, examples):
    @seeded(examples)
    @given(st.data())
    def check(data):
        with tempfile.TemporaryDirectory() as name:
            folder, original = Path(name), json.loads(specimen(source))
            (folder / "events.jsonl").write_bytes(data.draw(mutated_logs(source)))
            (folder / "original.jsonl").write_text("".join(f"{json.dumps(event)}\n" for event in original))
            shutil.copy(
                (SOURCES[source]() if source == "imported" else busy()).path / "trajectory.parquet", folder
            )
            use_every_reader(folder)

    check()
