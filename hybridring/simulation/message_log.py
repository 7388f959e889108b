"""A link's lines in the log."""

from collections.abc import Callable
from typing import Any

from orjson import dumps

from hybridring.runs.format import PAYLOADS
from hybridring.runs.writer import LINE
from hybridring.units import NS

_BEACON = PAYLOADS["beacon"]


class MessageLog:
    """Fills in the same two dictionaries for every message, at half the cost of building them anew."""

    __slots__ = ("_append", "_delivered", "_ends", "_fields", "_payload", "_sent")

    def __init__(self, append: Callable[[bytes], None], ends: dict[str, Any]) -> None:
        self._append, self._ends, self._fields = append, ends, PAYLOADS[ends["kind"]]
        self._payload: dict[str, Any] = {}
        self._sent = {"t": 0.0, "event": "message_sent", "id": "", **ends, "payload": self._payload}
        self._delivered = {"t": 0.0, "event": "message_delivered", "id": "", **ends}

    def sent(
        self, now: int, name: str, payload: tuple[Any, ...], latency: int | None, copy: int | None
    ) -> None:
        line = self._sent
        line["t"] = now / NS
        line["id"] = name
        line["latency"] = None if latency is None else latency / NS
        values = self._payload
        if (names := self._fields) is _BEACON:  # spelt out, which is three times faster
            values[names[0]], values[names[1]], values[names[2]], values[names[3]], values[names[4]] = payload
        else:
            values.update(zip(names, payload, strict=True))
        self._append(dumps(line if copy is None else line | {"duplicate_latency": copy / NS}, None, LINE))

    def delivered(self, now: int, name: str, latency: int) -> None:
        line = self._delivered
        line["t"] = now / NS
        line["id"] = name
        line["latency"] = latency / NS
        self._append(dumps(line, None, LINE))

    def discarded(self, now: int, name: str, event: str, cause: str) -> None:
        self._append(
            dumps({"t": now / NS, "event": event, "id": name, **self._ends, "cause": cause}, None, LINE)
        )
