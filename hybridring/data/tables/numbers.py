"""A column of cells to numbers in SI."""

import math
import re
from itertools import compress, filterfalse
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybridring.data.reading import Tally, quote
from hybridring.data.tables.cells import NUMBER_FORMS, kind, possible_marks, split_number, with_decimal_point
from hybridring.data.tables.column_units import DIMENSION, resolve_unit
from hybridring.data.tables.table import SHORT_ROW, Table
from hybridring.units import UNITS

Floats = NDArray[np.float64]
_PLAIN = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?")


class Digits(NamedTuple):
    """For each row. Lists that share their strings with the table take far less room than pairs."""

    numbers: list[str]  # with a decimal point and no other mark; empty where the cell has none
    units: list[str]
    written: str  # the units of the column


def read_column(table: Table, index: int, given: str | None, role: str) -> tuple[Floats, str]:
    """The values in SI, NaN where a cell has none, and the unit that they were written in."""
    digits, factors = read_digits(table, index, given, role), UNITS[DIMENSION[role]]
    pairs = zip(digits.numbers, digits.units, strict=True)
    values = (float(number) * factors[unit] if number else math.nan for number, unit in pairs)
    if role != "time":  # Fifteen digits make 37 ms the same float as 0.037 s, but would round a timestamp.
        values = (float(f"{value:.15g}") for value in values)
    return np.fromiter(values, float), digits.written


def read_digits(table: Table, index: int, given: str | None, role: str) -> Digits:
    cells = table.cells(index)
    reading, label = table.reading, table.label(index)
    if not any(cells):
        raise reading.error(
            f"{quote(label)} is empty; choose another column, or save formulas with their values"
        )
    unusual = {cell: split_number(cell) for cell in dict.fromkeys(filterfalse(_PLAIN.fullmatch, cells))}
    for cell, number in unusual.items():
        if not number and kind(cell) != "missing":
            message = f"{quote(cell)} in {quote(label)} is not a number; correct it, or leave the cell empty"
            raise table.error(message, cells.index(cell))
    numbers, besides = ([(unusual.get(cell, (cell, "")) or ("", ""))[at] for cell in cells] for at in (0, 1))
    name = table.names[index]
    stated = None if role == "speed" and name.unit == "ms" else name.unit  # "speed_ms" may mean m/s
    units = {}
    for beside in dict.fromkeys(compress(besides, numbers)) or [""]:
        units[beside] = resolve_unit(reading, label, beside or stated, given, role)
        if stated and units[beside] != resolve_unit(reading, label, stated, given, role):
            raise reading.error(f"{quote(label)} has cells in {beside}; correct them or the column's name")
    mark = _decimal_mark(table, index, numbers)
    if table.spaced:
        _check_short_rows(table, index)
    return Digits(
        [with_decimal_point(digits, mark) for digits in numbers],
        [units.get(beside, "") for beside in besides],
        ", ".join(dict.fromkeys(units.values())),
    )


def _decimal_mark(table: Table, index: int, numbers: list[str]) -> str:
    """Point or comma. `numbers` are the digits of each row."""

    def refuse(digits: str, problem: str) -> Exception:
        line, cells = table.rows[numbers.index(digits)]
        fix = "save the column with decimal points and no thousands separators"
        return table.reading.error(
            f"{quote(cells[index])} in {quote(table.label(index))} {problem}; {fix}", line
        )

    marked = [digits for digits in numbers if "." in digits or "," in digits]
    possible = {".", ","}
    for digits in marked:
        possible = {mark for mark in possible if NUMBER_FORMS[mark].fullmatch(digits)}
        if not possible:
            raise refuse(digits, "uses a different decimal mark from the numbers above it")
    if len(possible) == 1 or not marked:
        return max(possible)
    # Every marked number looks like 1,234 or 1.234, so the other columns must tell.
    mark = "." if "." in marked[0] else ","
    others = (split_number(cell) for _, row in table.rows[:200] for cell in row[:100])
    shown = {marks.pop() for number in others if number and len(marks := possible_marks(number[0])) == 1}
    european = table.reading.layout.startswith("semicolon")
    whole = any(digits.isdigit() and int(digits) >= 100 for digits in numbers)
    usual = not whole if european else mark == "."
    if all(mark in digits for digits in marked) and (mark in shown or (usual and not shown)):
        if european and mark == "." and not shown:
            label = quote(table.label(index))
            remark = f"the point in {label} is taken as a decimal point, not as a thousands separator"
            advice = "Save the file with decimal commas and no thousands separators."
            table.reading.notes[remark] = Tally(len(marked), table.rows[numbers.index(marked[0])][0], advice)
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
    # Counted only once, though each column that is read comes here.
    tally = table.reading.notes.setdefault(SHORT_ROW, Tally(len(short), short[0][0]))
    for line, cells in short:
        at = min(index, len(cells) - 1)
        if (value := _magnitude(cells[at])) is not None:
            distances = [
                max(low - value, value - high, 0) for low, high in spans[at : at + width - len(cells) + 1]
            ]
            if min(distances) < distances[0]:
                problem = f"a field is missing, perhaps at or before {quote(table.label(index))}"
                raise table.reading.error(f"{problem}; write NaN in its place", line)
            # Loggers do not leave out a row's first field.
            if 0 < index < len(cells) and distances[0] in distances[1:] and not tally.advice:
                tally.advice = (
                    f"The value read as {quote(table.label(index))} in line {line} fits a later column "
                    "just as well; write NaN in place of each missing field."
                )


def _magnitude(cell: str) -> float | None:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return None
    return math.asinh(value) if math.isfinite(value) else None


def _span(cells: list[str]) -> tuple[float, float]:
    values = [value for value in map(_magnitude, cells) if value is not None]
    return min(values, default=math.inf), max(values, default=-math.inf)
