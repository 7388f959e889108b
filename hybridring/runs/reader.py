"""Streams an event log, checking the shape of each line."""

import codecs
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from hybridring import limits
from hybridring.errors import InputError
from hybridring.runs.format import FIELDS, FORMAT, NEWEST_FORMAT, Absent, Event

CUT_OFF = "the line is cut off"
MESSAGE = b',"event":"message_'  # marks the lines that make up most of a log
_MISSING = Absent()


class Line(NamedTuple):
    number: int  # from 1
    raw: bytes
    event: Event | None  # None if the line is damaged
    problem: str = ""


def scan(path: Path, skip: bytes = b"") -> Iterator[Line]:
    """Every line that does not hold `skip`, damaged or not. Unknown events pass, so that formats can grow."""
    with path.open("rb") as file:
        for number, raw in enumerate(iter(lambda: file.readline(limits.LOG_LINE_BYTES + 1), b""), 1):
            if len(raw) > limits.LOG_LINE_BYTES:
                problem = f"longer than the limit of {limits.LOG_LINE_BYTES // 2**20} MiB for a line"
                raise InputError(f"{path}: line {number}: {problem}; name a run folder's events.jsonl")
            if (skip and skip in raw) or raw.isspace():
                continue
            # What an editor or git does to a file on its way is no change to the log.
            if raw.endswith(b"\r\n"):
                raw = raw[:-2] + b"\n"
            if number == 1:
                raw = raw.removeprefix(codecs.BOM_UTF8)
            try:
                event = orjson.loads(raw)
            except orjson.JSONDecodeError:
                yield Line(number, raw, None, "it is not JSON" if raw.endswith(b"\n") else CUT_OFF)
                continue
            if raw.count(b"[") + raw.count(b"{") > limits.NESTING and limits.too_deep(event):
                problem = f"it is nested deeper than the limit of {limits.NESTING} levels"
            else:
                problem = _misshapen(event)
            yield Line(number, raw, None if problem else event, problem)


def read_events(path: Path, types: Collection[str] = ()) -> Iterator[tuple[int, Event]]:
    """Each event, or each of `types`, with its line number.

    A cut-off last line ends the log; other damage is an error.
    """
    without_messages = types and not any(name.startswith("message_") for name in types)
    for number, _, event, problem in scan(path, MESSAGE if without_messages else b""):
        if event is not None:
            if not types or event["event"] in types:
                yield number, event
        elif problem != CUT_OFF:
            raise InputError(f"{path}: line {number}: {problem}; `hybridring audit` lists all the damage")


def read_header(path: Path) -> Event:
    mend = "name a folder that `hybridring run` wrote"
    first = next(scan(path), None)
    if first is None:
        raise InputError(f"{path}: the file is empty, so it is no event log; {mend}")
    try:
        version = orjson.loads(first.raw)["format"]
    except (orjson.JSONDecodeError, KeyError, TypeError):
        version = None
    if type(version) is int and version > NEWEST_FORMAT:
        problem = f"format {version} is newer than format {NEWEST_FORMAT}, which this hybridring reads"
        raise InputError(f"{path}: {problem}; upgrade hybridring")
    if first.event is None or first.event["event"] != "run_started" or version not in (FORMAT, NEWEST_FORMAT):
        if first.raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            mend = "it was saved again as UTF-16; save it as UTF-8"
        problem = first.problem or f"it is not a run_started event of format {FORMAT} or {NEWEST_FORMAT}"
        raise InputError(f"{path}: line 1: {problem}, so this is no hybridring event log; {mend}")
    return first.event


def _misshapen(event: Any) -> str:
    if type(event) is not dict or type(event.get("event")) is not str:
        return "it is not an object with an `event`"
    if type(event.get("t")) not in (float, int) or not 0 <= event["t"] <= limits.DURATION:
        return "it has no time `t` within a run"
    for name, types in FIELDS.get(event["event"], {}).items():
        if type(event.get(name, _MISSING)) not in types:
            return f"its `{name}` is missing or of the wrong type"
    return ""
