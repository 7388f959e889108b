"""A log in blocks: the sound message lines of each as columns, and its other lines one by one."""

from collections.abc import Iterator
from functools import cached_property
from heapq import merge
from operator import attrgetter

import msgspec
import numpy as np
import orjson

from hybridring import limits
from hybridring.forensics.event_checks import Parties, checked, parties_in
from hybridring.runs.chunks import Chunk
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import MESSAGES, Event
from hybridring.runs.lines import Line, parse
from hybridring.runs.message_columns import (
    DELIVERED,
    DROPPED,
    LEFT_OUT,
    SENT,
    Integers,
    Mask,
    MessageColumns,
    RadioRow,
    Row,
    row_of,
)

# Part of the work on a block is done once for each link, so a block holds many lines of each.
_BYTES_PER_LINK, _LEAST_BYTES = 40_000, 2**20
_NUMBER = attrgetter("number")


class LogBlock:
    """Each line that is not blank is in `beacons` or in `parsed`. The same checks stand behind both."""

    def __init__(self, chunk: Chunk, beacons: MessageColumns, parsed: list[Line], form: type[Row]) -> None:
        self.chunk, self._form = chunk, form
        self.beacons = beacons  # the beacons' lines that are written as a run writes them
        self.parsed = parsed  # the rest. A damaged one has a problem and no event

    @cached_property
    def others(self) -> list[Line]:
        """The lines that are not in `messages`."""
        return [line for line in self.parsed if not _is_message(line)]

    @cached_property
    def messages(self) -> MessageColumns:
        """All sound message lines, of every kind."""
        more = {
            line.number: row_of(line.event, self._form)
            for line in self.parsed
            if line.event and _is_message(line)
        }
        if not more:
            return self.beacons
        both = MessageColumns([*self.beacons.rows, *more.values()], np.append(self.beacons.line, list(more)))
        order = np.argsort(both.line, kind="stable")
        return MessageColumns(both.rows_at(order), both.line[order])

    def lines(self) -> Iterator[Line]:
        """All of them, in the order of the log."""
        raws, first = self.chunk.raw_lines, self.chunk.first
        lines = (Line(n, raws[n - first], orjson.loads(raws[n - first])) for n in self.beacons.line.tolist())
        return merge(self.parsed, lines, key=_NUMBER)

    def beacon(self, number: int) -> Event:
        """The event on a line of `beacons`."""
        event: Event = orjson.loads(self.chunk.raw_lines[number - self.chunk.first])
        return event


def log_blocks(run: RunFolder) -> Iterator[LogBlock]:
    parties = parties_in(run)
    form = RadioRow if parties.has_radio else Row
    decoder = msgspec.json.Decoder(form)
    links = np.sort(_link_keys(*np.array([*parties.beacon_links], np.int64).reshape(-1, 2).T))
    for chunk in run.chunks(max(len(links) * _BYTES_PER_LINK, _LEAST_BYTES)):
        rows, refused = _decoded(chunk, decoder)
        decoded = MessageColumns(rows, chunk.first + np.delete(np.arange(chunk.count), refused))
        whole = _is_whole(decoded, parties) & np.isin(_link_keys(decoded.sender, decoded.receiver), links)
        refused += (decoded.line[~whole] - chunk.first).tolist()
        raws = ((chunk.first + place, chunk.raw_lines[place]) for place in sorted(refused))
        parsed = [checked(parse(number, raw), parties) for number, raw in raws if not raw.isspace()]
        yield LogBlock(chunk, decoded.where(whole), parsed, form)


def _decoded(chunk: Chunk, decoder: "msgspec.json.Decoder[Row]") -> tuple[list[Row], list[int]]:
    """The rows, and the places of the lines that give none."""
    rows: list[Row] = []
    refused: list[int] = []
    remaining = iter(chunk.raw_lines)
    while True:
        try:
            rows.extend(map(decoder.decode, remaining))  # which keeps the rows before an error
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            refused.append(len(rows) + len(refused))
        else:
            return rows, refused


def _is_whole(rows: MessageColumns, parties: Parties) -> Mask:
    """Whether each row has the fields that its type needs."""
    sent, pending = rows.type == SENT, rows.latency == LEFT_OUT
    whole: Mask = np.where(sent, ~rows.lacks("payload"), (rows.type == DELIVERED) & (rows.latency >= 0))
    if (with_cause := rows.type >= DROPPED).any():
        whole[with_cause] = [row.cause is not None for row in rows.rows_at(np.flatnonzero(with_cause))]
    if not parties.has_radio:
        whole[sent & pending] = False
        return whole
    passage = rows.floats("queue") + rows.floats("access") >= 0
    passage &= (rows.floats("distance") != LEFT_OUT) & (rows.floats("power") != LEFT_OUT)
    whole &= np.isnan(rows.floats("airtime")) | passage
    whole[sent & pending & rows.lacks("added_latency")] = False
    return whole


def _link_keys(sender: Integers, receiver: Integers) -> Integers:
    return sender * (limits.VEHICLES + 1) + receiver


def _is_message(line: Line) -> bool:
    return line.event is not None and line.event["event"] in MESSAGES
