"""Turns the journal into log lines. Each kind of line has a template, and a block is filled in at once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import orjson

from hybridring.dynamics.vehicle import SOURCES
from hybridring.expressions.parser import MODE
from hybridring.laws.situation import EXTRAS
from hybridring.network.fates import BLAMING_CAUSES, CAUSES
from hybridring.runs.format import PASSAGE, PAYLOADS
from hybridring.scenario.channel_expressions import trigger_of
from hybridring.scenario.schema import Scenario
from hybridring.simulation.handlers import journal
from hybridring.simulation.link_ends import Ends
from hybridring.supervisor.inputs import FLAGS, VARYING_INPUTS

_FLOAT, _WHOLE = "\0f", "\0d"  # no text in a log can hold a NUL
_STATION = "\0n"  # a whole number that comes among the floats
_PASSAGE = dict.fromkeys(PASSAGE, _FLOAT)
# Whole numbers are filled in first. Then each NUL becomes a %, for the floats, and \1 marks a .0 to cut off.
_MARKS = {rb'"\u0000f"': b"\0s", rb'"\u0000n"': b"\0s\1", rb'"\u0000d"': b"%d", rb"\u0000d": b"%d"}
_KINDS, _SUBJECTS = 16, 2**28  # to pack a line's kind, subject and detail into one key


class Lines(dict[int, bytes]):
    """The templates by their keys. `command` gives the payload for a receiver and the code of its news."""

    def __init__(
        self,
        scenario: Scenario,
        modes: Sequence[str],
        signals: list[str],
        ends: list[Ends],
        command: Callable[[int, int], tuple[Any, ...]],
    ) -> None:
        self._ends, self._command, self._has_radio = ends, command, scenario.radio is not None
        self._modes, self._signals = modes, signals
        self._trigger_reads = trigger.reads if (trigger := trigger_of(scenario)) else ()

    def text(self, lines: Any, values: Any) -> bytes:
        kind, subject, detail, number = lines.astype(np.int64).reshape(-1, 4).T
        keys = kind + _KINDS * (subject + _SUBJECTS * detail)
        numbered = b"".join(map(self.__getitem__, keys.tolist())) % tuple(number.tolist())
        floats = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].split(b",")
        text = numbered.replace(b"\0", b"%") % tuple(floats)
        return text.replace(b".0\1", b"") if self._has_radio else text

    def __missing__(self, key: int) -> bytes:
        rest, kind = divmod(key, _KINDS)
        detail, subject = divmod(rest, _SUBJECTS)
        fields = (
            self._sensed(subject, detail) if kind == journal.SENSED else self._message(kind, subject, detail)
        )
        line = orjson.dumps({"t": _FLOAT, **fields}, option=orjson.OPT_APPEND_NEWLINE).replace(b"%", b"\0\0")
        for mark, field in _MARKS.items():
            line = line.replace(mark, field)
        self[key] = line
        return line

    def _message(self, kind: int, series: int, detail: int) -> dict[str, Any]:
        ends = self._ends[series // 2]
        link = {"id": ends.prefix(series) + _WHOLE, **ends._asdict()}
        if kind == journal.DELIVERED:
            return {"event": "message_delivered", **link, "latency": _FLOAT, **(_PASSAGE if detail else {})}
        if kind == journal.LOST_ON_AIR:
            blamed = {"interferer": _STATION} if CAUSES[-detail] in BLAMING_CAUSES else {}
            return {"event": "message_dropped", **link, "cause": CAUSES[-detail], **_PASSAGE, **blamed}
        if kind == journal.DROPPED:
            return {"event": "message_dropped", **link, "cause": CAUSES[-detail]}
        if kind == journal.IGNORED:
            return {"event": "message_ignored", **link, "cause": journal.IGNORED_FOR[detail]}
        line = {"event": "message_sent", **link, "payload": self._payload(ends, detail)}
        if ends.kind == "beacon" and detail > 1 and self._trigger_reads:
            mode = self._modes[detail // 2 - 1]
            line["trigger"] = {name: mode if name == MODE else _FLOAT for name in self._trigger_reads}
        added = "added_" if kind in (journal.QUEUED, journal.QUEUED_TWICE) else ""
        line[f"{added}latency"] = _FLOAT
        if kind in (journal.SENT_TWICE, journal.QUEUED_TWICE):
            line[f"{added}duplicate_latency"] = _FLOAT
        return line

    def _payload(self, ends: Ends, detail: int) -> dict[str, Any]:
        names = PAYLOADS[ends.kind]
        if ends.kind == "beacon":
            return {**dict.fromkeys(names, _FLOAT), **({"extra": [_FLOAT] * EXTRAS} if detail % 2 else {})}
        values = (self._modes[detail],) if ends.kind == "status" else self._command(ends.receiver, detail)
        return dict(zip(names, values, strict=True))

    def _sensed(self, subject: int, bits: int) -> dict[str, Any]:
        mode, source = divmod(subject, len(SOURCES))
        flags = {name: bool(bits >> (FLAGS - 1 - k) & 1) for k, name in enumerate(VARYING_INPUTS[:FLAGS])}
        head = {"event": "sensed", "vehicle": _WHOLE, "mode": self._modes[mode], "source": SOURCES[source]}
        signals = {"signals": dict.fromkeys(self._signals, _FLOAT)} if self._signals else {}
        return {**head, **flags, **dict.fromkeys(VARYING_INPUTS[FLAGS:], _FLOAT), **signals}
