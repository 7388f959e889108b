"""The fates of a run's messages, read back from its log."""

import math
from collections.abc import Mapping

import numpy as np

from hybridring import limits
from hybridring.errors import InputError
from hybridring.forensics.log_blocks import LogBlock, log_blocks
from hybridring.forensics.passage import ADDED
from hybridring.message_ids import split_id
from hybridring.network.fates import DROPS, NO_COPY, RECORDED_ROW, Recorded
from hybridring.network.paged import Spool
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import MESSAGES, RADIO_DELAYS, Event
from hybridring.runs.lines import parse
from hybridring.runs.message_columns import (
    DELIVERED,
    DROPPED,
    LEFT_OUT,
    SENT,
    MessageColumns,
    RadioRow,
    Row,
    row_of,
)
from hybridring.units import NS, nanoseconds


def read_recording(
    run: RunFolder, before: Mapping[str, float] | None = None, kept_from: float = math.inf
) -> tuple[dict[str, Recorded], Event]:
    """The fates by id prefix (none at level `switches`), and the last whole event.

    `before` gives, by kind of message, a time from which they are left out. A beacon that went to the radio
    is left to the radio again, unless it was sent from `kept_from` on and the log has its fate.
    Damaged or missing lines only end a series early: comparing the logs is what reports them.
    """
    reader, last = _Reader(run, before or {}, kept_from), run.header
    for block in log_blocks(run):
        reader.take(_messages(run, block))
        events = (parse(0, raw).event for raw in reversed(block.chunk.raw_lines))
        last = next(filter(None, events), last)
    return reader.recording, last


def latency_on_clock(seconds: object, where: str) -> int:
    # Added delays can take a latency past the longest run, though not by this much.
    if (
        isinstance(seconds, int | float)
        and not isinstance(seconds, bool)
        and 0 <= seconds <= limits.MAGNITUDE
    ):
        return nanoseconds(seconds)
    raise InputError(f"{where}: {seconds!r} is not a latency; it must be a number of seconds, 0 or more")


def _messages(run: RunFolder, block: LogBlock) -> MessageColumns:
    """A line with a wrong value elsewhere, as in its payload, still gives its message's fate."""
    if not any(line.problem for line in block.parsed):
        return block.messages
    events = {n: event for n, _, event, _ in block.chunk.lines() if event and event["event"] in MESSAGES}
    for number, event in events.items():
        for name in ("latency", "duplicate_latency", *ADDED) if event["event"] == "message_sent" else ():
            if event.get(name) is not None:
                latency_on_clock(event[name], f"{run.log}: line {number}")
    return MessageColumns([row_of(event, RadioRow) for event in events.values()], np.array([*events], int))


class _Reader:
    def __init__(self, run: RunFolder, before: Mapping[str, float], kept_from: float) -> None:
        self._log, self._before, self._kept_from = run.log, before, kept_from
        self.recording: dict[str, Recorded] = {}
        self._spool = Spool()
        self._in_radio = set[str]()  # the ids of kept beacons whose fate is still to come

    def take(self, messages: MessageColumns) -> None:
        self._add(messages.where(messages.type == SENT))
        types = (DROPPED, DELIVERED) if self._in_radio else (DROPPED,)
        outcomes = messages.where(np.isin(messages.type, types))
        for line, outcome in zip(outcomes.line.tolist(), outcomes.rows, strict=True):
            # A plain loss is already recorded with its sending.
            if outcome.id in self._in_radio or outcome.cause not in (None, "loss"):
                self._settle(outcome, line)

    def _add(self, sent: MessageColumns) -> None:
        if self._before:
            sent = sent.where(sent.t < [self._before.get(row.kind, math.inf) for row in sent.rows])
        by_radio = sent.latency == LEFT_OUT
        latency, copy = sent.latency, sent.floats("duplicate_latency")
        if by_radio.any():
            latency = np.where(by_radio, sent.floats(ADDED[0]), latency)
            copy = np.where(by_radio, sent.floats(ADDED[1]), copy)
            self._in_radio.update(row.id for row in sent.where(by_radio & (sent.t >= self._kept_from)).rows)
        rows = np.empty(len(sent), RECORDED_ROW)
        rows["latency"] = np.where(np.isnan(latency), DROPS["loss"], np.rint(latency * NS))
        rows["copy"] = np.where(np.isnan(latency + copy), NO_COPY, np.rint(copy * NS))
        rows["by_radio"] = by_radio

        prefixes, places, numbers = sent.series
        self.recording |= {new: Recorded(self._spool) for new in prefixes if new not in self.recording}
        stores = [self.recording[prefix].rows for prefix in prefixes]
        packed = rows.view(np.dtype((np.void, RECORDED_ROW.itemsize))).tolist()
        for place, number, row in zip(places.tolist(), numbers.tolist(), packed, strict=True):
            if number == stores[place].count:
                stores[place].append(row)

    def _settle(self, outcome: Row, line: int) -> None:
        """Gives a lost message its cause, and adds a kept beacon's time in the radio to its latency."""
        prefix, number = split_id(outcome.id)
        series, kept = self.recording.get(prefix), outcome.id in self._in_radio
        self._in_radio.discard(outcome.id)
        if series is None or not 0 <= number < len(series):
            return
        latency, copy, by_radio = series[number]
        if outcome.event == "message_dropped":
            if kept or latency < 0:
                series[number] = DROPS.get(outcome.cause or "", DROPS["loss"]), NO_COPY, by_radio and not kept
        elif kept:
            stages = (getattr(outcome, stage) for stage in RADIO_DELAYS)
            where = f"{self._log}: line {line}"
            spent = sum(latency_on_clock(seconds, where) for seconds in stages)
            series[number] = latency + spent, NO_COPY if copy == NO_COPY else copy + spent, False
