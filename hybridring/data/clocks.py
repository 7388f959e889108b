"""A column of instants, kept exact enough to take one from another."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from hybridring.data.dates import read_instants
from hybridring.data.numbers import Floats, read_digits
from hybridring.data.reading import quote
from hybridring.data.table import Table
from hybridring.units import UNITS

_LATEST = 1e12  # s


@dataclass(frozen=True, eq=False)
class Clock:
    base: int  # whole seconds, kept apart since a float holds an epoch time only to 0.2 µs
    seconds: Floats  # after `base`; NaN where a cell has none
    unit: str

    def after(self, base: int) -> Floats:
        return self.seconds + float(self.base - base)


def read_clock(table: Table, index: int, unit: str | None) -> Clock:
    if table.kinds[index] == "date":
        base, instants = read_instants(table, index)
        return Clock(base, np.array(instants), "date")
    cells = table.cells(index)
    digits, written = read_digits(table, index, cells, unit, "time")
    factors = {name: Decimal(repr(factor)) for name, factor in UNITS["time"].items()}
    largest = 0.0
    for cell, (number, its_unit) in digits.items():
        size = abs(float(number)) * UNITS["time"][its_unit]
        if size > _LATEST:
            problem = f"the time in {quote(table.label(index))} is past the limit of 1e12 s"
            raise table.reading.error(f"{problem}; check its unit", table.rows[cells.index(cell)][0])
        largest = max(largest, size)
    base = int(largest) if largest > 1e6 else 0
    values = {
        cell: float((Decimal(number) if float(number) else 0) * factors[its_unit] - base)
        for cell, (number, its_unit) in digits.items()
    }
    return Clock(base, np.array([values.get(cell, math.nan) for cell in cells]), written)
