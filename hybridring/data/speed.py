"""A speed profile, such as a drive cycle or a logged trip."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hybridring import limits
from hybridring.data.choices import Choices
from hybridring.data.opening import as_table, read_content
from hybridring.data.packet_logs.from_table import check_one_clock
from hybridring.data.packet_logs.links import of_links, of_vehicle, pick
from hybridring.data.packet_logs.sequence_column import read_sequence_numbers
from hybridring.data.packet_logs.sequence_numbers import send_indices
from hybridring.data.packet_logs.trace import Indices
from hybridring.data.reading import Reading, option_example, option_name, quote
from hybridring.data.tables.clocks import check_time_range
from hybridring.data.tables.column_choice import choose_column, time_candidates
from hybridring.data.tables.column_names import parse_name
from hybridring.data.tables.column_values import rises
from hybridring.data.tables.dates import read_dates
from hybridring.data.tables.known_formats import with_known_units
from hybridring.data.tables.numbers import Floats, read_column
from hybridring.data.tables.rows import Row
from hybridring.data.tables.table import Table
from hybridring.data.tools.fcd import is_xml, read_fcd

_NOISE = 0.1  # m/s; a sensor at rest may read this far below zero
_IMPOSSIBLE = 100.0  # m/s²; far beyond any vehicle, even with the noise of a speed sensor
_LINK_KEYS = ("sender", "receiver", "sender_column", "receiver_column")
_PERIOD = f"give the time between rows with {option_name('period', 'SECONDS')}"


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
    **more: Any,
) -> SpeedProfile:
    """Reads a table of speeds. `period` stands in for a time column; `more` are the other `Choices`."""
    choices = Choices(column, unit, time_column, time_unit, period, **more)
    return add_times(read_speed_column(path, choices), choices)


def _open(path: Path, choices: Choices) -> Table:
    """The rows of the one vehicle that is meant."""
    reading = Reading(path)
    if choices.offset is not None:
        raise reading.error(f"offset applies only to latencies; leave out {option_name('offset')}")
    if is_xml(path):
        for key in choices.given("sheet", *_LINK_KEYS, "sequence"):
            raise reading.error(f"is XML, not a table; leave out {option_name(key)}")
        return _fcd_table(reading, choices.vehicle_id)
    table = as_table(read_content(reading), reading, choices.column, choices.sheet)
    table.names = with_known_units(table.names, {"time": choices.time_unit, "speed": choices.unit})
    if choices.given(*_LINK_KEYS):
        table = of_links(table, choices)
    table = of_vehicle(table, choices.vehicle_id)
    if choices.sequence is not None and (numbers := read_sequence_numbers(table, choices)):
        order = np.argsort(send_indices(numbers, None, table.note), kind="stable")
        table.rows = [table.rows[at] for at in order]
    return table


def _fcd_table(reading: Reading, wanted: str | int | None) -> Table:
    """The times and speeds of one vehicle of an FCD file in XML, which is streamed."""
    reading.layout, rows, vehicles = "SUMO FCD", list[Row](), dict[str, None]()
    for line, time, attributes in read_fcd(reading.path):
        if len(vehicles) < limits.VEHICLES or attributes["id"] == str(wanted):
            vehicles[attributes["id"]] = None
        if attributes["id"] == str(wanted) or (wanted is None and len(vehicles) == 1):
            rows.append((line, [repr(time), attributes.get("speed", "")]))
            if len(rows) > limits.DATA_CELLS:
                raise reading.error(f"has more than the limit of {limits.DATA_CELLS:,} samples; shorten it")
    if not vehicles:
        raise reading.error("holds no vehicle; export it again")
    reading.vehicle = pick(vehicles, wanted, "vehicle_id", reading)
    return Table(reading, [parse_name("time (s)"), parse_name("speed (m/s)")], ["number", "number"], rows)


def read_speed_column(path: Path, choices: Choices) -> SpeedColumn:
    table, unit = _open(path, choices), choices.unit
    reading, index = table.reading, choose_column(table, choices.column, "speed", unit)
    reading.column = table.label(index)
    speeds, reading.unit = read_column(table, index, unit, "speed")
    for at in np.flatnonzero((speeds < -_NOISE) | (speeds > limits.MAGNITUDE))[:1]:
        problem = "is negative" if speeds[at] < 0 else f"is above the limit of {limits.MAGNITUDE:g} m/s"
        cell = f"{quote(table.cells(index)[at])} in {quote(reading.column)}"
        raise table.error(f"{cell} {problem}; correct it, or leave the cell empty", at)
    reading.note_all("slightly negative, taken as 0", table.lines[speeds < 0])
    reading.skip_all("no speed", table.lines[np.isnan(speeds)])
    if np.count_nonzero(~np.isnan(speeds)) < 2:
        raise reading.error(
            f"{quote(reading.column)} has fewer than two speeds; a profile needs at least two"
        )
    return SpeedColumn(table, index, np.where(speeds <= 0, 0.0, speeds))


def add_times(column: SpeedColumn, choices: Choices) -> SpeedProfile:
    table, reading = column.table, column.table.reading
    check_one_clock(table, choices)
    clocks = [getattr(choices, key) for key in choices.given("time_column", "sent", "received")]
    time_column, time_unit, period = clocks[0] if clocks else None, choices.time_unit, choices.period
    if period is None:
        times = _read_times(column, time_column, time_unit)
    elif time_column is not None or time_unit is not None:
        raise reading.error("period replaces a time column; give either period, or time_column and time_unit")
    elif not limits.SHORTEST_PERIOD <= period <= limits.DURATION:
        raise reading.error(f"period must be from {limits.SHORTEST_PERIOD:g} to {limits.DURATION:,} s")
    else:
        times = np.arange(len(table.rows), dtype=np.float64) * period
    lines = table.lines
    reading.skip_all("no time", lines[np.isnan(times) & ~np.isnan(column.speeds)])
    kept = np.flatnonzero(~np.isnan(times) & ~np.isnan(column.speeds))
    repeated = (np.diff(times[kept]) == 0) & (np.diff(column.speeds[kept]) == 0)
    reading.skip_all("same time and speed as the row before", lines[kept[1:][repeated]])
    kept = np.setdiff1d(kept, kept[1:][repeated])
    if len(kept) < 2:
        raise reading.error(
            f"fewer than two rows have both a speed and a distinct time; add rows, or {_PERIOD}"
        )
    # A float holds an epoch time to a microsecond, and the digits beyond are noise.
    times = np.round(times[kept] - times[kept[0]], 6 if abs(times[kept[0]]) > 1e6 else 9)
    steps = np.diff(times)
    for at in kept[1:][steps <= 0][:1]:
        problem = f"the time in {quote(reading.time_column or '')} does not increase"
        raise table.error(f"{problem}; keep one vehicle's rows, sorted by time", at)
    _note_odd_steps(steps, np.diff(column.speeds[kept]), lines[kept[1:]], reading)
    return SpeedProfile(times, column.speeds[kept], reading)


def _note_odd_steps(steps: Floats, changes: Floats, lines: Indices, reading: Reading) -> None:
    """`steps` in time and `changes` of speed lead to the rows in `lines`."""
    gaps = steps > 10 * np.median(steps)
    # Equal speeds on both sides are a stop or a cruise, which needs no rows in between.
    advice = "The speed is interpolated across a gap; add the missing rows, or cut the file there."
    remark = "gap of over ten usual steps before this row"
    reading.note_all(remark, lines[gaps], advice if changes[gaps].any() else "")
    remark = (
        f"an acceleration above {_IMPOSSIBLE:g} m/s² leads to this row, so a value or a unit may be wrong"
    )
    advice = "Check the units of speed and time, and correct or remove a wrong row."
    reading.note_all(remark, lines[np.abs(changes) > _IMPOSSIBLE * steps], advice)


def _read_times(column: SpeedColumn, time_column: str | int | None, time_unit: str | None) -> Floats:
    table, reading = column.table, column.table.reading
    if time_column is None and len(clocks := time_candidates(table)) != 1:
        sent = [i for i, name in enumerate(table.names) if name.suggests("sent") and i in clocks]
        time_column = sent[0] + 1 if len(sent) == 1 else None  # as for a trace from the same file
    if time_column is None and time_candidates(table) in ([], [column.index]):
        others = (i for i, k in enumerate(table.kinds) if k == "number" and i != column.index)
        other = next((i for i in others if rises(table, i) and not table.names[i].text), None)
        how = (
            f" with {option_name('time_column')}"
            if other is None
            else f", as in {option_example('time_column', other + 1)}"
        )
        raise reading.error(f"no column is named as the time; choose one{how}; or {_PERIOD}")
    index = choose_column(table, time_column, "time")
    label = table.label(index)
    if index == column.index:
        raise reading.error(f"{quote(label)} cannot be both speed and time; choose another, or {_PERIOD}")
    if table.kinds[index] == "date":
        times, unit = np.array(read_dates(table, index)), "date"
    else:
        times, unit = read_column(table, index, time_unit, "time")
    check_time_range(table, index, times)
    reading.time_column, reading.time_unit = label, unit
    return times
