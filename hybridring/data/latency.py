"""A measured latency trace."""

from pathlib import Path
from typing import Any

import numpy as np

from hybridring.data.choices import Choices
from hybridring.data.columns import candidates, choose, settle_unit
from hybridring.data.histogram import read_histogram
from hybridring.data.links import of_vehicle
from hybridring.data.packets import latency_column, read_packets
from hybridring.data.ping import read_ping
from hybridring.data.reading import Reading
from hybridring.data.source import as_table, load
from hybridring.data.table import Table
from hybridring.data.trace import LatencyTrace, assemble

__all__ = ["LatencyTrace", "read_latency"]


def read_latency(
    path: Path, column: str | int | None = None, unit: str | None = None, **more: Any
) -> LatencyTrace:
    """Reads a table or the output of ping. `more` are the other fields of `Choices`."""
    reading, choices = Reading(path), Choices(column, unit, **more)
    content = load(reading)
    milliseconds = read_ping(content, reading) if isinstance(content, str) else None
    if milliseconds is None:
        return _from_table(as_table(content, reading, column), choices)
    if not milliseconds:
        raise reading.error("is the output of ping, but shows no probe; let ping run for longer")
    if str(column).lower() not in ("none", "1", "time", "rtt"):
        raise reading.error("the output of ping has no columns; leave out --column (column in a scenario)")
    reading.column, reading.unit = "time", settle_unit(reading, "time", "ms", unit, "latency")
    return LatencyTrace(np.round(np.array(milliseconds) / 1000, 12), reading)


def _from_table(table: Table, choices: Choices) -> LatencyTrace:
    if choices.vehicle_id is not None:
        table = of_vehicle(table, choices.vehicle_id)
    if not choices.given("sent", "received", "sequence", "time_column", "time_unit", "sender", "receiver"):
        named = (
            candidates(table, "latency")
            if choices.column is None
            else [choose(table, choices.column, "latency")]
        )
        if histogram := read_histogram(table, named, choices):
            return histogram
    return assemble(read_packets(table, latency_column(table, choices), choices), table.reading)
