"""A speed profile, such as a drive cycle or a logged trip."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hybridring import limits
from hybridring.data.columns import choose, rises, time_candidates
from hybridring.data.dates import read_dates
from hybridring.data.numbers import Floats, read_column
from hybridring.data.reading import Reading, quote, setting
from hybridring.data.source import as_table, load
from hybridring.data.table import Table

_NOISE = 0.1  # m/s; a sensor at rest may read this far below zero
_PERIOD = "give the seconds between rows, as in --period 0.1, or period = 0.1 in a scenario"


@dataclass(frozen=True, eq=False)
class SpeedProfile:
    times: Floats  # seconds from the first sample, strictly increasing
    speeds: Floats  # m/s
    reading: Reading


@dataclass(frozen=True, eq=False)
class SpeedColumn:
    """The speeds alone, which `inspect` can show even if the file has no usable times."""

    table: Table
    index: int
    speeds: Floats  # m/s, one for each row; NaN where it has none


def read_speed(
    path: Path,
    column: str | int | None = None,
    unit: str | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    period: float | None = None,
) -> SpeedProfile:
    """Reads a table of speeds. `period`, the seconds between rows, stands in for a time column."""
    return add_times(read_speed_column(path, column, unit), time_column, time_unit, period)


def read_speed_column(path: Path, column: str | int | None, unit: str | None) -> SpeedColumn:
    reading = Reading(path)
    table = as_table(load(reading), reading, column)
    reading, index = table.reading, choose(table, column, "speed")
    reading.column = table.label(index)
    speeds, reading.unit = read_column(table, index, unit, "speed")
    for at in np.flatnonzero((speeds < -_NOISE) | (speeds > limits.MAGNITUDE))[:1]:
        problem = "is negative" if speeds[at] < 0 else f"is past the limit of {limits.MAGNITUDE:g} m/s"
        cell = f"{quote(table.cells(index)[at])} in {quote(reading.column)}"
        raise reading.error(f"{cell} {problem}; correct it, or leave the cell empty", table.rows[at][0])
    for at in np.flatnonzero(speeds < 0):
        reading.note("slightly negative, taken as 0", table.rows[at][0])
    for at in np.flatnonzero(np.isnan(speeds)):
        reading.skip("no speed", table.rows[at][0])
    if np.count_nonzero(~np.isnan(speeds)) < 2:
        raise reading.error(
            f"{quote(reading.column)} has fewer than two speeds; a profile needs at least two"
        )
    return SpeedColumn(table, index, np.where(speeds <= 0, 0.0, speeds))


def add_times(
    column: SpeedColumn, time_column: str | int | None, time_unit: str | None, period: float | None
) -> SpeedProfile:
    table, reading = column.table, column.table.reading
    if period is None:
        times = _read_times(column, time_column, time_unit)
    elif time_column is not None or time_unit is not None:
        raise reading.error(
            "period stands in for a time column; leave out either it, or time_column and time_unit"
        )
    elif not limits.SHORTEST_PERIOD <= period <= limits.DURATION:
        raise reading.error(f"period must be from {limits.SHORTEST_PERIOD:g} to {limits.DURATION:,} s")
    else:
        times = np.arange(len(table.rows), dtype=np.float64) * period
    for at in np.flatnonzero(np.isnan(times) & ~np.isnan(column.speeds)):
        reading.skip("no time", table.rows[at][0])
    kept = np.flatnonzero(~np.isnan(times) & ~np.isnan(column.speeds))
    repeated = (np.diff(times[kept]) == 0) & (np.diff(column.speeds[kept]) == 0)
    for at in kept[1:][repeated]:
        reading.skip("same time and speed as the row before", table.rows[at][0])
    kept = np.setdiff1d(kept, kept[1:][repeated])
    if len(kept) < 2:
        raise reading.error(
            f"fewer than two rows have a speed and a time of their own; add rows, or {_PERIOD}"
        )
    # A float holds an epoch time to a microsecond, and the digits beyond are noise.
    times = np.round(times[kept] - times[kept[0]], 6 if abs(times[kept[0]]) > 1e6 else 9)
    steps = np.diff(times)
    for at in kept[1:][steps <= 0][:1]:
        problem = f"the time in {quote(reading.time_column or '')} does not increase"
        raise reading.error(f"{problem}; sort or correct the rows, or {_PERIOD}", table.rows[at][0])
    for at in kept[1:][steps > 10 * np.median(steps)]:
        reading.note("gap of over ten usual steps before this row", table.rows[at][0])
    return SpeedProfile(times, column.speeds[kept], reading)


def _read_times(column: SpeedColumn, time_column: str | int | None, time_unit: str | None) -> Floats:
    table, reading = column.table, column.table.reading
    if time_column is None and time_candidates(table) in ([], [column.index]):
        others = (i for i, k in enumerate(table.kinds) if k == "number" and i != column.index)
        other = next((i for i in others if rises(table, i)), None)
        mend = "" if other is None else f"name one, as in {setting('time_column', other + 1)}; or "
        raise reading.error(f"no column is marked as the time; {mend}{_PERIOD}")
    index = choose(table, time_column, "time")
    label = table.label(index)
    if index == column.index:
        raise reading.error(f"{quote(label)} cannot be both speed and time; choose another, or {_PERIOD}")
    if table.kinds[index] == "date":
        times, unit = np.array(read_dates(table, index)), "date"
    else:
        times, unit = read_column(table, index, time_unit, "time")
    for at in np.flatnonzero(np.abs(times) > 1e12)[:1]:
        mend = "check the unit of the column"
        raise reading.error(
            f"the time in {quote(label)} is past the limit of 1e12 s; {mend}", table.rows[at][0]
        )
    reading.time_column, reading.time_unit = label, unit
    return times
