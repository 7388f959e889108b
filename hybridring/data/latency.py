"""A measured latency trace."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hybridring import limits
from hybridring.data.columns import choose, settle_unit
from hybridring.data.numbers import Floats, read_column
from hybridring.data.ping import read_ping
from hybridring.data.reading import Reading, quote
from hybridring.data.source import as_table, load
from hybridring.data.table import Table


@dataclass(frozen=True, eq=False)
class LatencyTrace:
    seconds: Floats  # in file order; NaN is a lost sample
    reading: Reading


def read_latency(path: Path, column: str | int | None = None, unit: str | None = None) -> LatencyTrace:
    """Reads a table or the output of ping. `column` is a name, or a number counted from 1."""
    reading = Reading(path)
    content = load(reading)
    milliseconds = read_ping(content, reading) if isinstance(content, str) else None
    if milliseconds is None:
        return _from_table(as_table(content, reading, column), column, unit)
    if not milliseconds:
        raise reading.error("is the output of ping, but shows no probe; let ping run for longer")
    if str(column).lower() not in ("none", "1", "time", "rtt"):
        raise reading.error("the output of ping has no columns; leave out --column (column in a scenario)")
    reading.column, reading.unit = "time", settle_unit(reading, "time", "ms", unit, "latency")
    return LatencyTrace(np.round(np.array(milliseconds) / 1000, 12), reading)


def _from_table(table: Table, column: str | int | None, unit: str | None) -> LatencyTrace:
    reading, index = table.reading, choose(table, column, "latency")
    reading.column = table.label(index)
    seconds, reading.unit = read_column(table, index, unit, "latency")
    for at in np.flatnonzero(seconds > limits.DURATION)[:1]:
        problem = f"{quote(table.cells(index)[at])} in {quote(reading.column)} is past the limit of"
        mend = "choose a column of delays, not of timestamps, and leave a lost sample empty"
        raise reading.error(f"{problem} {limits.DURATION:,} s; {mend}", table.rows[at][0])
    for reason, lost in (
        ("no number, taken as lost", np.isnan(seconds)),
        ("negative, taken as lost", seconds < 0),
    ):
        for at in np.flatnonzero(lost):
            reading.note(reason, table.rows[at][0])
    return LatencyTrace(np.where(seconds < 0, np.nan, np.abs(seconds)), reading)
