"""A measured latency trace."""

from pathlib import Path
from typing import Any

from hybridring.data.choices import Choices
from hybridring.data.opening import as_table, read_content
from hybridring.data.packet_logs.from_table import latency_column, read_packets
from hybridring.data.packet_logs.histogram import read_histogram
from hybridring.data.packet_logs.latency_checks import add_offset_and_check
from hybridring.data.packet_logs.links import of_vehicle, picked
from hybridring.data.packet_logs.trace import LatencyTrace, Packets, assemble
from hybridring.data.reading import Reading, option_name
from hybridring.data.tables.column_choice import candidates, choose_column
from hybridring.data.tables.column_units import resolve_unit
from hybridring.data.tables.table import Table
from hybridring.data.tools.fcd import is_xml
from hybridring.data.tools.fping import read_fping
from hybridring.data.tools.irtt import read_irtt
from hybridring.data.tools.omnet import is_omnet, read_vectors
from hybridring.data.tools.ping import read_ping
from hybridring.data.tools.wireshark import read_echoes

_FOR_TABLES = (
    *("time_column", "time_unit", "sheet", "sent", "received", "sequence"),
    *("vehicle_id", "sender_column", "receiver_column"),
)


def read_latency(
    path: Path, column: str | int | None = None, unit: str | None = None, **more: Any
) -> LatencyTrace:
    """Reads a table, OMNeT++ vectors, or the output of a tool like ping. `more` are the other `Choices`."""
    reading, choices = Reading(path), Choices(column, unit, **more)
    if is_xml(path):
        raise reading.error("is XML, from which no latencies are read; for SUMO's FCD, use --as speed")
    content = read_content(reading)
    packets = _from_tool(content, reading, choices) if isinstance(content, str) else None
    if packets is None:
        # The table is let go before the samples are put in order, as both take much memory.
        read, reading = _from_table(as_table(content, reading, column, choices.sheet), choices)
        return read if isinstance(read, LatencyTrace) else assemble(read, reading)
    for key in choices.given(*_FOR_TABLES):
        raise reading.error(f"the output of {reading.layout} is not a table; leave out {option_name(key)}")
    packets.links = picked(packets.links, choices, reading)
    add_offset_and_check(packets, choices.offset, reading, from_clocks=False)
    return assemble(packets, reading)


def _from_tool(text: str, reading: Reading, choices: Choices) -> Packets | None:
    if is_omnet(text):
        return read_vectors(text, reading, choices)
    column = str(choices.column).lower()
    packets = (
        read_irtt(text, reading, column)
        or read_fping(text, reading)
        or read_echoes(text, reading)
        or read_ping(text, reading)
    )
    if packets:
        reading.column = reading.column or "time"
        if column not in ("none", "1", "time", "rtt", reading.column):
            others = " but rtt, rd and sd" if reading.layout == "irtt" else ""
            raise reading.error(
                f"the output of {reading.layout} has no columns{others}; leave out {option_name('column')}"
            )
        reading.unit = resolve_unit(reading, reading.column, "ms", choices.unit, "latency")
    return packets


def _from_table(table: Table, choices: Choices) -> tuple[Packets | LatencyTrace, Reading]:
    if choices.vehicle_id is not None:
        table = of_vehicle(table, choices.vehicle_id)
    if not choices.given("sent", "received", "time_column") and choices.sequence in (None, "none"):
        named = (
            candidates(table, "latency")
            if choices.column is None
            else [choose_column(table, choices.column, "latency")]
        )
        if histogram := read_histogram(table, named, choices):
            return histogram, table.reading
    return read_packets(table, latency_column(table, choices), choices), table.reading
