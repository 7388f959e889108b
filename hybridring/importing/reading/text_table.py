"""A text table of any length. Its first lines decide the layout, and the rest streams."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa

from hybridring import limits
from hybridring.data.reading import Reading
from hybridring.data.stream import head, opened
from hybridring.data.tables.cells import possible_marks
from hybridring.data.tables.header import is_comment
from hybridring.data.tables.rows import LAYOUTS, Row, split, split_rows
from hybridring.data.tables.table import Table, find_table
from hybridring.data.text import decode
from hybridring.importing.reading.column_stream import Batch, Sheet

_HEAD, _HEAD_LINES = 2**22, 400  # bytes and lines that decide the encoding and the layout
_PIECE = 2**19  # characters
NO_TABLE = "has no rows of numbers under a header; give it SUMO FCD, an OpenACC table, or a table of samples"


def text_sheet(reading: Reading) -> Sheet:
    data = head(reading.path, _HEAD)
    whole = len(data) < _HEAD
    text, encoding = decode(data if whole else _whole_lines(data), reading.path)
    reading.encoding = encoding
    if not text.strip():
        raise reading.error("is empty; export the data again")
    lines = text.split("\n", _HEAD_LINES)
    whole = whole and len(lines) <= _HEAD_LINES
    probe = replace(reading, skipped={}, notes={})
    rows = split_rows("\n".join(lines[:_HEAD_LINES]), probe)
    separator = next(key for key, name in LAYOUTS.items() if name == probe.layout)
    # SUMO writes a row with only the time for each step in which the road is empty.
    if sumo := re.match(r"(?:timestep_)?time([;,\t|])(?:\w+_)?id\1", lines[0]):
        return _Stream(reading, encoding, sumo[1], 2, None).sheet(split(lines[0], sumo[1]), [], ".")
    if (table := find_table(rows, probe)) is None:
        raise reading.error(NO_TABLE)
    first = table.rows[0][0]
    stream = _Stream(reading, encoding, separator, first, table.rows[-1][0] if whole else None)
    above = [cells for line, cells in rows if line < first]
    return stream.sheet([name.text for name in table.names], above, _decimal_mark(table))


def _whole_lines(data: bytes) -> bytes:
    if b"\0" in data:  # UTF-16 or UTF-32
        return data[: max(data.rfind(b"\n"), 0) // 4 * 4]
    return data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1] or data


def _decimal_mark(table: Table) -> str:
    """The one that some cell proves. Failing that, the one that is used, where it cannot group thousands."""
    columns = [at for at, kind in enumerate(table.kinds) if kind == "number"]
    cells = {cell for at in columns for cell in table.cells(at) if "." in cell or "," in cell}
    proven = list(map(possible_marks, cells))
    if {"."} in proven or {","} in proven:
        return "," if proven.count({","}) > proven.count({"."}) else "."
    european = table.reading.layout.startswith("semicolon")
    return "," if european and any("," in cell for cell in cells) else "."


class _Stream:
    def __init__(self, reading: Reading, encoding: str, separator: str, first: int, last: int | None) -> None:
        self._reading, self._encoding, self._separator = reading, encoding, separator
        self._first, self._last = first, last  # the lines of the samples, where they are known

    def sheet(self, names: list[str], above: list[list[str]], mark: str) -> Sheet:
        self._width, self._headers = len(names), [cells for cells in [names, *above[-2:]] if any(cells)]
        return Sheet(names, self._read, above, mark)

    def _read(self, wanted: Sequence[int]) -> Iterator[Batch]:
        for number, lines in self._pieces():
            rows = [row for row in self._split(number, lines) if self._is_sample(*row)]
            if rows:
                columns = ([cells[at] for _, cells in rows] for at in wanted)
                yield np.array([line for line, _ in rows]), [pa.array(one, pa.string()) for one in columns]

    def _pieces(self) -> Iterator[tuple[int, list[str]]]:
        """Whole lines, and the number of the first."""
        number = 1
        with opened(self._reading.path) as file:
            text = io.TextIOWrapper(file, self._encoding)
            try:
                while piece := text.read(_PIECE):
                    rest = text.readline(limits.DATA_LINE_CHARS)
                    lines = (piece + rest).replace("\ufeff", "").rstrip("\x1a").removesuffix("\n").split("\n")
                    if len(lines[-1]) >= limits.DATA_LINE_CHARS:
                        problem = f"is longer than the limit of {limits.DATA_LINE_CHARS:,} characters"
                        raise self._reading.error(
                            f"{problem}; put one sample on a line", number + len(lines) - 1
                        )
                    skipped = max(self._first - number, 0)
                    yield number + skipped, list(islice(lines, skipped, None))
                    number += len(lines)
            except UnicodeDecodeError:
                problem = f"is not {self._encoding} all through, as it is up to here; save it as UTF-8"
                raise self._reading.error(problem, number) from None

    def _split(self, number: int, lines: list[str]) -> list[Row]:
        if self._separator.strip(" "):
            reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True, strict=True)
            with suppress(csv.Error):  # a stray quote must not swallow the rows after it
                return [(number + reader.line_num - 1, cells) for cells in reader]
        return [(at, split(line, self._separator)) for at, line in enumerate(lines, number)]

    def _is_sample(self, line: int, cells: list[str]) -> bool:
        """Fills a short row up with empty cells."""
        if len(cells) == self._width and cells[0][:1].isdigit() and self._last is None:
            return True
        if not any(map(str.strip, cells)) or is_comment(cells) or cells in self._headers:
            return False
        if self._last is not None and line > self._last:
            self._reading.skip("total or remark below the table", line)
            return False
        extra = any(map(str.strip, cells[self._width :]))
        # Between spaces a missing field leaves no trace, and shifts those after it.
        if extra or (self._separator == " " and len(cells) < self._width):
            mend = "name every column, quote numbers that have a comma, and write NaN for a missing field"
            raise self._reading.error(f"has {len(cells)} fields under {self._width} names; {mend}", line)
        if len(cells) < self._width:
            self._reading.note("short row, taken to lack its last fields", line)
            cells += [""] * (self._width - len(cells))
        return True
