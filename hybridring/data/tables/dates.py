"""A column of dates or clock times to seconds."""

import math
import re
from datetime import date
from functools import lru_cache

from hybridring.data.reading import quote
from hybridring.data.tables.cells import GPS_TIME, MONTHS, kind, match_stamp
from hybridring.data.tables.column_choice import is_day_of
from hybridring.data.tables.table import Table

_DAY = 86_400
_EPOCH = date(1970, 1, 1).toordinal()
_GPS_EPOCH = date(1980, 1, 6).toordinal()
_FIX = "write times as 2024-01-31 12:00:00.5 or 12:00:00.5"


def read_dates(table: Table, index: int) -> list[float]:
    """Seconds from the first instant, NaN where a cell has none."""
    return _read(table, index)[1]


def read_instants(table: Table, index: int) -> tuple[int, list[float]]:
    """A whole second, counted from 1970 or for clock times from midnight, and the seconds after it."""
    first, seconds = _read(table, index)
    return first[0], [second + first[1] for second in seconds]


def instant(stamp: re.Match[str]) -> float:
    """Seconds from 1970, or from midnight; NaN if there is no such time. 01/02 is read day first."""
    try:
        return (_ordinal(stamp["date"], True) - _EPOCH if stamp["date"] else 0) * _DAY + _clock(stamp)
    except ValueError:
        return math.nan


def _read(table: Table, index: int) -> tuple[tuple[int, float], list[float]]:
    cells = table.cells(index)
    if is_day_of(table, index):
        days = table.cells(index - 1)
        cells = [c if kind(c) == "missing" else f"{d} {c}" for d, c in zip(days, cells, strict=True)]
    results, failures, firsts = [], [], []
    for day_first in (True, False):
        seconds: list[float] = []
        try:
            firsts.append(_fill(seconds, cells, day_first))
            results.append(seconds)
        except ValueError:
            failures.append(len(seconds))
        if not any(re.match(r"\D*\d\d?[-/]\d", cell) for cell in cells):
            break  # Only 01/02/2024 can be read both ways.
    if not results:
        at = max(failures)
        message = f"{quote(cells[at])} is not a time, or is written unlike those above it; {_FIX}"
        raise table.error(message, at)
    for at, (one, other) in enumerate(zip(results[0], results[-1], strict=True)):
        if abs(one - other) > 0:
            message = f"{quote(cells[at])} may have the day or the month first; {_FIX}"
            raise table.error(message, at)
    return firsts[0], results[0]


def _fill(seconds: list[float], cells: list[str], day_first: bool) -> tuple[int, float]:
    """Appends to `seconds`, whose length tells the caller which cell raised ValueError.

    Returns the first instant, as its midnight and the seconds since.
    """
    first, midnights, previous = None, 0, 0.0
    for cell in cells:
        stamp = match_stamp(cell)
        if not stamp and kind(cell) == "missing":
            seconds.append(math.nan)
            continue
        if week := GPS_TIME.fullmatch(cell):
            day, clock, form = _GPS_EPOCH + 7 * int(week[1]), float(week[2].replace(",", ".")), (True, True)
        elif not stamp:
            raise ValueError
        else:
            clock = _clock(stamp)
            if not stamp["date"] and previous > _DAY - 3600 * 6 and clock < 3600 * 6:
                midnights += 1
            previous = clock
            day = _ordinal(stamp["date"], day_first) if stamp["date"] else midnights
            form = bool(stamp["date"]), bool(stamp["zone"])
        first = first or (day, clock, form)
        if form != first[2]:
            raise ValueError
        seconds.append((day - first[0]) * _DAY + (clock - first[1]))
    return (max(0, first[0] - _EPOCH) * _DAY, first[1]) if first else (0, 0.0)


def _clock(stamp: re.Match[str]) -> float:
    """Seconds since midnight, in UTC if a zone is given."""
    text = (stamp["clock"] or "0:00:00").replace(",", ".")
    parts = [float(part) for part in text.split(":")]
    if len(parts) == 2:
        if not (stamp["date"] or stamp["half"] or "." in text):
            raise ValueError  # 12:30 may be hours or minutes
        parts = [0, *parts] if "." in text else [*parts, 0]
    elif parts[1] >= 60:
        raise ValueError
    hours, minutes, seconds = parts
    if seconds >= 61:
        raise ValueError
    if stamp["half"]:
        hours = hours % 12 + 12 * (stamp["half"].lower() == "pm")
    if (zone := (stamp["zone"] or "z").replace(":", ""))[0] in "+-":
        minutes -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    return 3600 * hours + 60 * minutes + seconds


@lru_cache(maxsize=64)
def _ordinal(text: str, day_first: bool) -> int:
    if text.lower() == "0 days":  # a pandas duration
        return 0
    numbers = [int(part) for part in re.findall(r"\d+", text)]
    if name := re.search(r"[a-z]{3}", text.lower()):
        (day, year), month = numbers, MONTHS.index(name[0]) + 1
    elif text[:4].isdigit():
        year, month, day = numbers
    else:
        day, month, year = numbers if day_first else (numbers[1], numbers[0], numbers[2])
    return date(year + 2000 * (year < 100), month, day).toordinal()
