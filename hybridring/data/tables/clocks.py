"""A column of timestamps, kept exact enough to subtract one from another."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from hybridring.data.reading import quote
from hybridring.data.tables.column_values import fraction_of
from hybridring.data.tables.dates import read_instants
from hybridring.data.tables.numbers import Floats, read_column, read_digits
from hybridring.data.tables.table import Table
from hybridring.units import UNITS

_LATEST = 1e12  # s


@dataclass(frozen=True, eq=False)
class Clock:
    base: int  # whole seconds, kept apart since a float holds an epoch time only to 0.2 µs
    seconds: Floats  # after `base`; NaN where a cell has none
    unit: str

    def after(self, base: int) -> Floats:
        return self.seconds + float(self.base - base)


def check_time_range(table: Table, index: int, seconds: Floats) -> None:
    for at in np.flatnonzero(np.abs(seconds) > _LATEST)[:1]:
        problem = f"the time in {quote(table.label(index))} is above the limit of 1e12 s"
        raise table.error(f"{problem}; check the unit of the column", at)


def read_clock(table: Table, index: int, unit: str | None) -> Clock:
    if table.kinds[index] == "date":
        base, instants = read_instants(table, index)
        return Clock(base, np.array(instants), "date")
    numbers, units, written = read_digits(table, index, unit, "time")
    pairs = zip(numbers, units, strict=True)
    sizes = np.fromiter(
        (abs(float(number)) * UNITS["time"][its] if number else 0 for number, its in pairs), float
    )
    check_time_range(table, index, sizes)
    base = int(sizes.max()) if sizes.max() > 1e6 else 0
    factors = {name: Decimal(repr(factor)) for name, factor in UNITS["time"].items()}
    exact = (
        (Decimal(number) * factors[its] if size else 0) - base if number else math.nan
        for number, its, size in zip(numbers, units, sizes, strict=True)
    )
    seconds = np.fromiter(exact, float)
    if (fraction := fraction_of(table, index)) is not None:
        seconds += read_column(table, fraction, None, "time")[0]
    return Clock(base, seconds, written)
