"""A column of cells to numbers in SI."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from hybridring.data.cells import WRITTEN, kind, split_number
from hybridring.data.column_units import DIMENSION, likely_unit, settle_unit
from hybridring.data.reading import Tally, quote
from hybridring.data.table import Table
from hybridring.units import UNITS

Floats = NDArray[np.float64]
_PLAIN = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?")


def read_column(table: Table, index: int, given: str | None, role: str) -> tuple[Floats, str]:
    """The values in SI, NaN where a cell has none, and the unit that they were written in."""
    cells, factors = table.cells(index), UNITS[DIMENSION[role]]
    digits, written = read_digits(table, index, cells, given, role)
    values = {}
    for cell, (number, unit) in digits.items():
        value = float(number) * factors[unit]
        # Fifteen digits make 37 ms the same float as 0.037 s, but would blunt a timestamp.
        values[cell] = value if role == "time" else float(f"{value:.15g}")
    return np.array([values.get(cell, math.nan) for cell in cells]), written


def read_digits(
    table: Table, index: int, cells: list[str], given: str | None, role: str
) -> tuple[dict[str, tuple[str, str]], str]:
    """Each cell that holds a number, as plain digits and their unit; and the units of the column."""
    reading, label = table.reading, table.label(index)
    if not any(cells):
        raise reading.error(
            f"{quote(label)} is empty; choose another column, or save formulas with their values"
        )
    numbers = {}
    for cell in dict.fromkeys(cells):
        if number := (cell, "") if _PLAIN.fullmatch(cell) else split_number(cell):
            numbers[cell] = number
        elif kind(cell) != "missing":
            message = f"{quote(cell)} in {quote(label)} is not a number; correct it, or leave the cell empty"
            raise reading.error(message, table.rows[cells.index(cell)][0])
    name = table.names[index]
    stated = None if role == "speed" and name.unit == "ms" else name.unit  # "speed_ms" may mean m/s
    units, likely = {}, likely_unit(table, index, role)
    for beside in dict.fromkeys(unit for _, unit in numbers.values()) or [""]:
        units[beside] = settle_unit(reading, label, beside or stated, given, role, likely)
        if stated and units[beside] != settle_unit(reading, label, stated, given, role):
            raise reading.error(f"{quote(label)} has cells in {beside}; correct them or the column's name")
    mark = _decimal_mark(table, index, {digits: cell for cell, (digits, _) in numbers.items()})
    group = "," if mark == "." else "."
    for cell, (digits, beside) in numbers.items():
        numbers[cell] = digits.replace(group, "").replace(mark, "."), units[beside]
    if table.spaced:
        _check_short_rows(table, index)
    return numbers, ", ".join(dict.fromkeys(units.values()))


def _marks(digits: str) -> set[str]:
    return {mark for mark, form in WRITTEN.items() if form.fullmatch(digits)}


def _decimal_mark(table: Table, index: int, cells: dict[str, str]) -> str:
    """Point or comma. `cells` maps the digits of each number to its cell."""

    def refuse(digits: str, problem: str) -> Exception:
        line = table.rows[table.cells(index).index(cells[digits])][0]
        mend = "save the column with decimal points and no thousands separators"
        return table.reading.error(
            f"{quote(cells[digits])} in {quote(table.label(index))} {problem}; {mend}", line
        )

    marked = [digits for digits in cells if "." in digits or "," in digits]
    possible = {".", ","}
    for digits in marked:
        possible = {mark for mark in possible if WRITTEN[mark].fullmatch(digits)}
        if not possible:
            raise refuse(digits, "has another decimal mark than the numbers above it")
    if len(possible) == 1 or not marked:
        return max(possible)
    # Every marked number looks like 1,234 or 1.234, so the other columns must tell.
    mark = "." if "." in marked[0] else ","
    others = (split_number(cell) for _, row in table.rows[:200] for cell in row[:100])
    shown = {marks.pop() for number in others if number and len(marks := _marks(number[0])) == 1}
    european = table.reading.layout.startswith("semicolon")
    whole = any(digits.isdigit() and int(digits) >= 100 for digits in cells)
    usual = not whole if european else mark == "."
    if all(mark in digits for digits in marked) and (mark in shown or (usual and not shown)):
        return mark
    raise refuse(marked[0], "may have a decimal mark or a thousands separator")


def _check_short_rows(table: Table, index: int) -> None:
    """Between spaces a missing field leaves no trace, and shifts the fields after it to the left."""
    width = len(table.names)
    short = [row for row in table.rows if len(row[1]) < width]
    if not short:
        return
    full = [cells for _, cells in table.rows if len(cells) >= width]
    spans = [_span([cells[i] for cells in full[:: len(full) // 2000 + 1]]) for i in range(width)]
    for line, cells in short:
        at = min(index, len(cells) - 1)
        if (value := _magnitude(cells[at])) is not None:
            distances = [
                max(low - value, value - high, 0) for low, high in spans[at : at + width - len(cells) + 1]
            ]
            if min(distances) < distances[0]:
                problem = f"a field is missing, perhaps at or before {quote(table.label(index))}"
                raise table.reading.error(f"{problem}; write NaN in its place", line)
    table.reading.notes["short row, taken to lack its last fields"] = Tally(len(short), short[0][0])


def _magnitude(cell: str) -> float | None:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return None
    return math.asinh(value) if math.isfinite(value) else None


def _span(cells: list[str]) -> tuple[float, float]:
    values = [value for value in map(_magnitude, cells) if value is not None]
    return min(values, default=math.inf), max(values, default=-math.inf)
