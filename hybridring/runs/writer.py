"""Writes the event log."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import structlog

from hybridring.runs.compression import LogFile
from hybridring.runs.format import Event
from hybridring.units import NS

LINE = orjson.OPT_APPEND_NEWLINE


class EventLog:
    """Buffers lines, and keeps the count and digest that close the log.

    `emit` goes through structlog. Message and tick lines come by the million, and go to `append` in blocks.
    The count and digest are those of the plain text.
    """

    def __init__(self, path: Path, compression: str = "none") -> None:
        self._pending: list[bytes] = []
        self.append = self._pending.append
        self._file = LogFile(path, compression)
        self.text_takers: list[Callable[[bytes], None]] = []  # of the whole lines in each flush
        self.stores = True  # while it is off, lines go only to the takers
        self.listeners: list[Callable[[Event], None]] = []  # of what `emit` writes
        self._count, self._digest = 0, hashlib.sha256()
        # Everything is given here, so that a host program's structlog.configure() cannot drop an event.
        self._logger = structlog.wrap_logger(
            self,
            processors=[self._tell_listeners, _render],
            wrapper_class=structlog.BoundLogger,
            context_class=dict,
        ).bind()

    def emit(self, now: int, event: str, **fields: Any) -> None:
        self._logger.record(event, t=now / NS, **fields)

    def _tell_listeners(self, logger: Any, method: str, fields: Any) -> Any:
        for listener in self.listeners:
            listener(fields)
        return fields

    def record(self, line: bytes) -> None:
        """structlog's sink."""
        self.append(bytes(memoryview(line)))  # a copy, since orjson's bytes carry kilobytes of slack

    def flush(self, last: bool = False) -> None:
        """Hands the buffered lines to the system, after which killing the process cannot lose them."""
        text = b"".join(self._pending)
        self._pending.clear()
        self._count += int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))
        self._digest.update(text)
        if self.stores:
            self._file.write(text, last)
        for take in self.text_takers:
            take(text)

    def finish(self, now: int, status: str) -> None:
        self.flush()
        self.emit(now, "run_finished", status=status, count=self._count, digest=digest_text(self._digest))
        self.flush(last=True)

    def close(self) -> None:
        self._file.close()


def digest_text(digest: Any) -> str:
    return f"sha256:{digest.hexdigest()}"


def _render(logger: Any, method: str, fields: Any) -> bytes:
    ordered: Event = {"t": fields["t"], "event": fields["event"], **fields}
    return orjson.dumps(ordered, option=LINE)
