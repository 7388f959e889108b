"""Parses one line of a log, and checks its shape. Unknown events pass, so that formats can grow."""

from typing import Any, NamedTuple

import orjson

from hybridring import limits
from hybridring.runs.format import FIELDS, Absent, Event

CUT_OFF = "the line is cut off"
_MISSING = Absent()


class Line(NamedTuple):
    number: int  # from 1
    raw: bytes
    event: Event | None  # None if the line is damaged
    problem: str = ""


def parse(number: int, raw: bytes) -> Line:
    try:
        event = orjson.loads(raw)
    except orjson.JSONDecodeError:
        return Line(number, raw, None, "it is not JSON" if raw.endswith(b"\n") else CUT_OFF)
    if raw.count(b"[") + raw.count(b"{") > limits.NESTING and limits.too_deep(event):
        problem = f"it is nested deeper than the limit of {limits.NESTING} levels"
    else:
        problem = _misshapen(event)
    return Line(number, raw, None if problem else event, problem)


def _misshapen(event: Any) -> str:
    if type(event) is not dict or type(event.get("event")) is not str:
        return "it is not an object with an `event`"
    if type(event.get("t")) not in (float, int) or not 0 <= event["t"] <= limits.DURATION:
        return "it has no time `t` within a run"
    for name, types in FIELDS.get(event["event"], {}).items():
        if type(event.get(name, _MISSING)) not in types:
            return f"its `{name}` is missing or of the wrong type"
    return ""
