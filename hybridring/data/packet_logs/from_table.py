"""A table's rows as packets: their latencies, send times, sequence numbers and links."""

import math
import re
from dataclasses import replace

import numpy as np

from hybridring.data.choices import Choices
from hybridring.data.packet_logs.latency_checks import add_offset_and_check
from hybridring.data.packet_logs.links import table_links
from hybridring.data.packet_logs.loss_markers import without_fillers, without_flagged, without_markers
from hybridring.data.packet_logs.sequence_column import read_sequence_numbers
from hybridring.data.packet_logs.trace import Packets
from hybridring.data.reading import option_name, quote
from hybridring.data.tables.cells import kind, split_number
from hybridring.data.tables.clocks import Clock, read_clock
from hybridring.data.tables.column_choice import candidates, choose_column, part_column, time_candidates
from hybridring.data.tables.column_names import PARTIAL
from hybridring.data.tables.numbers import Floats, read_column
from hybridring.data.tables.table import Table
from hybridring.errors import InputError

_NEVER = re.compile(r"(?:0|-1|-9+)(?:[.,]0*)?")
_NO_SEND_TIME = f"no column is named as the send time; choose one with {option_name('sent')}"


def latency_column(table: Table, choices: Choices) -> int | None:
    """None if the latency is the receive time minus the send time."""
    if choices.column is None:
        named = any(
            name.suggests("latency") and not PARTIAL.search(name.stem)
            for name in (table.names[i] for i in candidates(table, "latency"))
        )
        if choices.received is not None or not named:
            sent = part_column(table, choices.sent, "sent")
            if sent is not None and part_column(table, choices.received, "received") is not None:
                return None
            if sent is None and choices.received is not None and not named:
                raise table.reading.error(_NO_SEND_TIME)
    return choose_column(table, choices.column, "latency", choices.unit)


def read_packets(table: Table, index: int | None, choices: Choices) -> Packets:
    packets = _from_clocks(table, choices) if index is None else _from_column(table, index, choices)
    packets.seconds = without_flagged(table, packets.seconds)
    if index is not None:
        packets.seconds = without_fillers(table, index, packets.seconds)
    packets.links = table_links(table, choices)
    add_offset_and_check(packets, choices.offset, table.reading, from_clocks=index is None)
    packets.numbers = read_sequence_numbers(table, choices, packets)
    return packets


def _from_column(table: Table, index: int, choices: Choices) -> Packets:
    reading, lines = table.reading, table.lines
    reading.column = table.label(index)
    seconds, reading.unit = read_column(table, index, choices.unit, "latency")
    reading.note_all("no number, taken as lost", lines[np.isnan(seconds)])
    packets = Packets(lines, without_markers(table, index, seconds))
    try:
        _add_times(packets, table, index, choices)
    except InputError as error:  # Most uses of a trace need no times.
        if choices.given("sent", "received", "time_column", "time_unit"):
            raise
        reading.untimed = reading.cause(error)
    return packets


def check_one_clock(table: Table, choices: Choices) -> None:
    """Beside a column of latencies or speeds, one column of times is all that is read."""
    if choices.time_column is not None and (others := choices.given("sent", "received")):
        raise table.reading.error(
            f"time_column and {others[0]} both name the time column; leave out one of them"
        )
    if choices.sent is not None and choices.received is not None:
        part_column(table, choices.received, "received")
        table.note(
            "received is not needed, as sent gives the times", advice="It has no effect; leave it out."
        )


def _add_times(packets: Packets, table: Table, latency: int, choices: Choices) -> None:
    index = None
    check_one_clock(table, choices)
    if choices.time_column is None:
        if choices.sent is not None or choices.received is None:
            index = part_column(table, choices.sent, "sent")
        if index is None and (index := part_column(table, choices.received, "received")) is not None:
            clock = _arrivals(table, index, choices.time_unit)
            return _set_times(packets, table, index, clock, packets.seconds + (choices.offset or 0))
    if index is None:
        if choices.time_column is None and time_candidates(table) in ([], [latency]):
            raise table.reading.error(_NO_SEND_TIME)
        index, packets.of_sending = choose_column(table, choices.time_column, "time"), False
    if index == latency:
        raise table.reading.error(
            f"{quote(table.label(index))} cannot be both latency and time; choose another"
        )
    _set_times(packets, table, index, read_clock(table, index, choices.time_unit))


def _set_times(packets: Packets, table: Table, index: int, clock: Clock, before: Floats | float = 0) -> None:
    """The origin is the first row that a speed profile would take from this table."""
    timed = np.flatnonzero(~np.isnan(clock.seconds)).tolist()
    if not timed:
        raise table.reading.error(f"{quote(table.label(index))} holds no time; choose another column")
    speeds = [i for i in candidates(table, "speed") if table.names[i].is_named("speed")]
    rows = (at for at in timed if _has_number(table.rows[at][1], speeds))
    first = float(clock.seconds[next(rows, timed[0])] if speeds else np.nanmin(clock.seconds))
    packets.times, packets.origin = clock.seconds - before - first, clock.base + first
    table.reading.time_column, table.reading.time_unit = table.label(index), clock.unit


def _has_number(cells: list[str], columns: list[int]) -> bool:
    return any(split_number(cells[index]) for index in columns if index < len(cells))


def _from_clocks(table: Table, choices: Choices) -> Packets:
    reading, lines = table.reading, table.lines
    start, end = part_column(table, choices.sent, "sent"), part_column(table, choices.received, "received")
    assert start is not None
    assert end is not None
    if start == end:
        raise reading.error(f"{quote(table.label(end))} cannot be both sent and received; choose another")
    if choices.time_column is not None:
        raise reading.error(
            f"the send times serve as the time column; leave out {option_name('time_column')}"
        )
    if len({choices.unit, choices.time_unit} - {None}) > 1:
        raise reading.error(
            "unit and time_unit both set the unit of the send and receive times; give only one"
        )
    unit = choices.time_unit or choices.unit
    sent = read_clock(table, start, unit)
    received = _arrivals(table, end, unit, sent)
    reading.column = f"{table.label(end)} - {table.label(start)}"
    reading.unit = ", ".join(dict.fromkeys([received.unit, sent.unit]))
    for at in np.flatnonzero(np.isnan(sent.seconds) & ~np.isnan(received.seconds))[:1]:
        problem = f"a packet was received, but {quote(table.label(start))} is empty"
        raise reading.error(f"{problem}; fill it in, or remove the row", int(lines[at]))
    seconds = np.round(received.after(sent.base) - sent.seconds, 9)
    if sent.unit == "date" and ":" in table.cells(start)[0][:3]:  # clock times, on either side of midnight
        seconds = np.where(
            np.abs(seconds) > 43_200, np.round((seconds + 43_200) % 86_400 - 43_200, 9), seconds
        )
    reading.note_all("never received, taken as lost", lines[np.isnan(seconds)])
    packets = Packets(lines, seconds)
    _set_times(packets, table, start, sent)
    return packets


def _arrivals(table: Table, index: int, unit: str | None, sent: Clock | None = None) -> Clock:
    """Loggers write 0 or -1 for a packet that never arrived."""
    cells = table.cells(index)
    never = {
        cell
        for cell in set(cells)
        if kind(cell) == "missing" or _NEVER.fullmatch((split_number(cell) or [""])[0])
    }
    if sent is not None and not any(cells):
        return replace(sent, seconds=np.full(len(cells), math.nan))
    if any(kind(cell) == "date" for cell in list(set(cells) - never)[:20]):
        pairs = zip(table.rows, cells, strict=True)
        rows = [(line, row[:index] if cell in never else row) for (line, row), cell in pairs]
        table = replace(table, rows=rows, kinds=[*table.kinds[:index], "date"])
    clock = read_clock(table, index, unit)
    marked = np.array([cell in never for cell in cells])
    if sent is not None:  # A packet that is sent at 0 may arrive at 0.
        marked &= clock.after(sent.base) != sent.seconds
    return replace(clock, seconds=np.where(marked, math.nan, clock.seconds))
