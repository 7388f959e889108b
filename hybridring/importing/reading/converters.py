"""Converts a batch of one column's cells to SI numbers, to seconds, or to integer codes for words."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hybridring import limits
from hybridring.data.reading import Reading, quote
from hybridring.data.tables.cells import NUMBER_FORMS, kind, match_stamp, split_number, with_decimal_point
from hybridring.data.tables.column_names import parse_name
from hybridring.data.tables.dates import read_dates
from hybridring.data.tables.table import Table
from hybridring.errors import InputError
from hybridring.importing.reading.quantities import Column, factor

NONE = -1  # the code of a missing word
_NO_WORD = ("", "nan", "NaN", "NA", "N/A", "n/a", "#N/A", "<NA>", "null", "NULL")  # "lost" may be a mode
_EPOCHS = ("1970-01-01 00:00:00", "1970-01-01 00:00:00Z", "0:00:00")
_LARGEST = {"time": 1e11, "speed": limits.SPEED, "lead_speed": limits.SPEED}


def distinct(cells: Any, lines: Any) -> tuple[list[tuple[str, int]], Any]:
    """Each different cell with its first line, and for each cell its place among those."""
    encoded = pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null("")).dictionary_encode()
    places = encoded.indices.to_numpy()
    firsts = lines[np.unique(places, return_index=True)[1]]
    return list(zip(encoded.dictionary.to_pylist(), firsts.tolist(), strict=True)), places


class WordCodes:
    """Numbers the words in the order in which they first come."""

    def __init__(self, what: str, most: int, reading: Reading) -> None:
        self._what, self._most, self._reading = what, most, reading
        self.codes: dict[str, int] = {}

    def of(self, cells: Any, lines: Any) -> Any:
        words, places = distinct(cells, lines)
        return np.array([self.code(*word) for word in words], np.int32)[places]

    def code(self, word: str, line: int = 0) -> int:
        if word in _NO_WORD:
            return NONE
        if word not in self.codes:
            if len(self.codes) >= self._most:
                problem = f"has more than the limit of {self._most:,} {self._what}s"
                fix = f"shorten it, or choose another column with --column {self._what}=NAME"
                raise self._reading.error(f"{problem}; {fix}", line)
            if len(word) > limits.TEXT_CHARS:
                problem = (
                    f"{quote(word)} is longer than the limit of {limits.TEXT_CHARS:,} characters; shorten it"
                )
                raise self._reading.error(problem, line)
            self.codes[word] = len(self.codes)
        return self.codes[word]


class Numbers:
    def __init__(self, quantity: str, column: Column, mark: str, reading: Reading) -> None:
        self._quantity, self._column, self._mark, self._reading = quantity, column, mark, reading
        self._factor = factor(quantity, column.unit) or 1.0
        self.unit = column.unit  # or the one that the cells give

    def of(self, cells: Any, lines: Any) -> Any:
        """NaN where a cell has none."""
        if cells.type != pa.float64() and self._mark == ".":
            with suppress(pa.ArrowInvalid):
                cells = pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64())
        if cells.type == pa.float64():
            with np.errstate(over="ignore"):
                values = cells.to_numpy(zero_copy_only=False) * self._factor
        else:
            different, places = distinct(cells, lines)
            values = np.array([self._number(*cell) for cell in different])[places]
        values = np.where(np.isfinite(values), values, np.nan)
        most = _LARGEST.get(self._quantity, limits.MAGNITUDE)
        for at in np.flatnonzero(np.abs(values) > most)[:1]:
            cell = f"{cells[at].as_py()} in {quote(self._column.label)}"
            problem = f"{cell} is above the limit of {most:g} in SI units"
            raise self._reading.error(
                f"{problem}; give its unit, as in --unit {self._quantity}=UNIT", int(lines[at])
            )
        return values

    def _number(self, cell: str, line: int) -> float:
        if kind(cell) == "missing":
            return math.nan
        digits, beside = split_number(cell) or ("", "")
        scale = factor(self._quantity, beside) if beside else self._factor
        if not NUMBER_FORMS[self._mark].fullmatch(digits):
            problem = "uses a different decimal mark from the first rows" if digits else "is not a number"
        elif scale is None or (self._column.unit and scale != self._factor):
            problem = "is in a different unit from its column"
        else:
            self.unit = self.unit or beside
            return float(with_decimal_point(digits, self._mark)) * scale
        fix = "correct it, or leave the cell empty"
        raise self._reading.error(f"{quote(cell)} in {quote(self._column.label)} {problem}; {fix}", line)


class Times(Numbers):
    """Numbers, or else dates: as seconds since 1970, or since midnight for clock times."""

    _first: tuple[str, int] | None = None
    _origin = 0.0

    def of(self, cells: Any, lines: Any) -> Any:
        if cells.type == pa.float64() or (self._first and self.unit != "date"):
            return super().of(cells, lines)
        different, places = distinct(cells, lines)
        if not self._first:
            self._first = next((cell for cell in different if kind(cell[0]) != "missing"), None)
            if not self._first or not match_stamp(self._first[0]):
                return super().of(cells, lines)
            self.unit, self._origin = "date", self._since_epoch(self._first)
        return self._origin + self._since([self._first, *different])[1:][places]

    def _since_epoch(self, first: tuple[str, int]) -> float:
        for epoch in _EPOCHS:
            with suppress(InputError):
                return float(self._since([(epoch, 0), first])[1])
        # 01/02/2024 is one of two days, which does not matter within the day.
        return float(self._since([(first[0].split()[0] + " 0:00:00", first[1]), first])[1])

    def _since(self, cells: list[tuple[str, int]]) -> Any:
        rows = [(line, [cell]) for cell, line in cells]
        return np.array(read_dates(Table(self._reading, [parse_name(self._column.label)], ["date"], rows), 0))
