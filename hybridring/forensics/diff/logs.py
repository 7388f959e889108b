"""How the logs of two runs differ: their first different event, and their switches."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, islice, takewhile, zip_longest
from operator import eq
from typing import Any, NamedTuple

from hybridring.forensics.diff.settings import differing
from hybridring.forensics.event_checks import checked, parties_in
from hybridring.forensics.flattening import flattened
from hybridring.runs.chunks import Chunk, Needed, all_but, needing
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import MESSAGES, Event
from hybridring.scenario.schema import LOG_LEVELS
from hybridring.supervisor.rulebook import logged_signals

_LEVEL_OF = dict.fromkeys(MESSAGES, 1) | {"sensed": 2, "consulted": 2}
_SWITCH = ("vehicle", "from", "to", "reason")
_SWITCHES = needing({"mode_switch"})


class LogDifference(NamedTuple):
    first: dict[str, Any] | None
    shifted: list[Event]
    unchanged: int


class _Log:
    """One of the two, as far as it is compared. It notes the switches that it reads."""

    def __init__(self, run: RunFolder, level: int, with_signals: bool, mixed: bool) -> None:
        self._run, self._parties = run, parties_in(run)
        self._with_signals, self._mixed = with_signals, mixed
        self._left_out = {name for name, least in _LEVEL_OF.items() if least > level}
        self.chunks: Iterator[Chunk] = islice(run.chunks(), 1, None)  # after the header
        self.needed = _SWITCHES if mixed else all_but(self._left_out)
        self.switches: dict[tuple[Any, ...], list[float]] = defaultdict(list)

    def events(self) -> Iterator[tuple[int, Event]]:
        for chunk in self.chunks:
            yield from self.read(chunk, self.needed)

    def read(self, chunk: Chunk, needed: Needed | None) -> Iterator[tuple[int, Event]]:
        for line, logged in self._run.undamaged(checked(line, self._parties) for line in chunk.lines(needed)):
            if event := self._comparable(logged):
                if event["event"] == "mode_switch":
                    self.note(event)
                yield line, event

    def note(self, switch: Event) -> None:
        self.switches[tuple(switch[name] for name in _SWITCH)].append(switch["t"])

    def _comparable(self, event: Event) -> Event | None:
        name = event["event"]
        if self._mixed:  # a record knows only the switches, and not their reasons
            known = ("t", "event", *_SWITCH)
            return {key: event[key] for key in known} | {"reason": "any"} if name == "mode_switch" else None
        if not self._with_signals and event.pop("signals", None) is not None and name == "consulted":
            return None
        if name == "run_finished":  # its digest covers the header too
            return {key: event[key] for key in ("t", "event", "status")}
        return None if name in self._left_out else event


def compare_logs(a: RunFolder, b: RunFolder, notes: list[str]) -> LogDifference:
    mixed = bool(a.imported) != bool(b.imported)
    if mixed and not (a.modes and b.modes):
        return LogDifference(None, [], 0)
    levels = [0 if run.imported else LOG_LEVELS.index(run.scenario.output.log) for run in (a, b)]
    if levels[0] != levels[1] and not mixed:
        notes.append(f"The log levels differ, so events are compared at level {LOG_LEVELS[min(levels)]}.")
    with_signals = bool(a.imported or b.imported) or logged_signals(a.scenario) == logged_signals(b.scenario)
    if min(levels) == _LEVEL_OF["consulted"] and not with_signals:
        notes.append("The rules read different values, so `consulted` lines and `signals` are not compared.")

    one, other = (_Log(run, min(levels), with_signals, mixed) for run in (a, b))
    for chunk in _equal_start(one, other):
        for _, event in one.read(chunk, _SWITCHES):
            if event["event"] == "mode_switch":
                other.note(event)
    first = None
    for in_a, in_b in zip_longest(one.events(), other.events(), fillvalue=(None, None)):
        if first is None and in_a[1] != in_b[1]:
            first = _divergence(*in_a, *in_b)
            one.needed = other.needed = _SWITCHES
    return LogDifference(first, *_shifted(one.switches, other.switches))


def _equal_start(a: _Log, b: _Log) -> Iterator[Chunk]:
    """The lines that both logs begin with, byte for byte. It leaves each at the first line that differs."""
    while True:
        one, other = (next(log.chunks, Chunk(0, b"")) for log in (a, b))
        if not one.text or one.text != other.text:
            break
        yield one
    count = sum(takewhile(bool, map(eq, one.raw_lines, other.raw_lines)))
    equal, rest = one.split(count)
    a.chunks, b.chunks = chain([rest], a.chunks), chain([other.split(count)[1]], b.chunks)
    yield equal


def _divergence(line_a: int | None, a: Event | None, line_b: int | None, b: Event | None) -> dict[str, Any]:
    fields = differing(flattened(a), flattened(b)) if a and b and a["event"] == b["event"] else {}
    t = min(event["t"] for event in (a, b) if event)
    return {"t": t, "a": a, "b": b, "line_a": line_a, "line_b": line_b, "fields": fields}


def _shifted(a: dict[Any, list[float]], b: dict[Any, list[float]]) -> tuple[list[Event], int]:
    """Sets aside the switches that both runs make at one time, and pairs the rest of each kind in order."""
    shifted: list[Event] = []
    unchanged = 0
    for kind in a | b:
        both = a.get(kind, []), b.get(kind, [])
        common = set(both[0]) & set(both[1])
        unchanged += sum(t in common for t in both[0])
        for in_a, in_b in zip_longest(*([t for t in times if t not in common] for times in both)):
            shift = None if in_a is None or in_b is None else round(in_b - in_a, 9)
            shifted.append(dict(zip(_SWITCH, kind, strict=True)) | {"a": in_a, "b": in_b, "shift": shift})
    shifted.sort(key=lambda switch: min(switch[side] for side in "ab" if switch[side] is not None))
    return shifted, unchanged
