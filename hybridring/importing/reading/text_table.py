"""A text table of any length. Its first lines decide the layout, and the rest streams."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from hybridring import limits
from hybridring.data.reading import EMPTY, Reading
from hybridring.data.stream import Progress, head, opened
from hybridring.data.tables.header import is_comment
from hybridring.data.tables.rows import LAYOUTS, LONG_LINE, Row, csv_rows, split, split_rows
from hybridring.data.tables.table import FOOTER, SHORT_ROW, find_table
from hybridring.data.text import decode
from hybridring.importing.reading.column_stream import Batch, ColumnStream, decimal_mark

_HEAD, _HEAD_LINES = 2**22, 400  # bytes and lines that decide the encoding and the layout
_PIECE = 2**19  # characters
NO_TABLE = "has no rows of numbers under a header; give SUMO FCD, an OpenACC table, or a table of samples"


def text_columns(reading: Reading, progress: Progress) -> ColumnStream:
    data = head(reading.path, _HEAD)
    whole = len(data) < _HEAD
    text, reading.encoding = decode(data if whole else _whole_lines(data), reading.path)
    if not text.strip():
        raise reading.error(EMPTY)
    lines = text.split("\n", _HEAD_LINES)
    whole = whole and len(lines) <= _HEAD_LINES
    # SUMO writes a row with only the time for each step in which the road is empty.
    if sumo := re.match(r"(?:timestep_)?time([;,\t|])(?:\w+_)?id\1", lines[0]):
        names, *rows = (split(line, sumo[1]) for line in lines[:_HEAD_LINES])
        mark = decimal_mark(chain(*rows), semicolons=sumo[1] == ";")
        return ColumnStream(names, _Body(reading, progress, sumo[1], [names], first=2).read, [], mark)
    trial = replace(reading, skipped={}, notes={})  # since these lines are read again with the rest
    if (table := find_table(split_rows("\n".join(lines[:_HEAD_LINES]), trial), trial)) is None:
        raise reading.error(NO_TABLE)
    separator = next(key for key, name in LAYOUTS.items() if name == trial.layout)
    names, last = [name.text for name in table.names], table.rows[-1][0] if whole else None
    body = _Body(reading, progress, separator, [names, *table.above[-2:]], table.rows[0][0], last)
    return ColumnStream(
        names, body.read, table.above, decimal_mark(table.number_cells(), semicolons=separator == ";")
    )


def _whole_lines(data: bytes) -> bytes:
    if b"\0" in data:  # UTF-16 or UTF-32
        return data[: max(data.rfind(b"\n"), 0) // 4 * 4]
    return data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1] or data


@dataclass(frozen=True)
class _Body:
    reading: Reading
    progress: Progress
    separator: str
    headers: list[list[str]]  # the names, and then the rows that a joined file would repeat with them
    first: int  # the line of the first sample
    last: int | None = None  # that of the last, in a file short enough to know it

    def read(self, wanted: Sequence[int]) -> Iterator[Batch]:
        for number, lines in self._pieces():
            rows = [row for row in self._split(number, lines) if self._is_sample(*row)]
            if rows:
                columns = ([cells[at] for _, cells in rows] for at in wanted)
                yield np.array([line for line, _ in rows]), [pa.array(one, pa.string()) for one in columns]

    def _pieces(self) -> Iterator[tuple[int, list[str]]]:
        """Whole lines, and the number of the first."""
        number = 1
        with opened(self.reading.path, self.progress) as file:
            text = io.TextIOWrapper(file, self.reading.encoding)
            try:
                while piece := text.read(_PIECE):
                    rest = text.readline(limits.DATA_LINE_CHARS)
                    lines = (piece + rest).replace("\ufeff", "").rstrip("\x1a").removesuffix("\n").split("\n")
                    if len(lines[-1]) >= limits.DATA_LINE_CHARS:
                        raise self.reading.error(LONG_LINE, number + len(lines) - 1)
                    skipped = max(self.first - number, 0)
                    yield number + skipped, list(islice(lines, skipped, None))
                    number += len(lines)
            except UnicodeDecodeError:
                problem = f"is {text.encoding} up to here, but not further on; save it as UTF-8"
                raise self.reading.error(problem, number) from None

    def _split(self, number: int, lines: list[str]) -> list[Row]:
        if self.separator.strip(" "):
            with suppress(csv.Error):
                return list(csv_rows(lines, self.separator, number))
        return [(at, split(line, self.separator)) for at, line in enumerate(lines, number)]

    def _is_sample(self, line: int, cells: list[str]) -> bool:
        """Pads a short row with empty cells."""
        width = len(self.headers[0])
        if len(cells) == width and cells[0][:1].isdigit() and self.last is None:
            return True
        if not any(map(str.strip, cells)) or is_comment(cells) or cells in self.headers:
            return False
        if self.last is not None and line > self.last:
            self.reading.skip(FOOTER, line)
            return False
        extra = any(map(str.strip, cells[width:]))
        # Between spaces a missing field leaves no trace, and shifts those after it.
        if extra or (self.separator == " " and len(cells) < width):
            fix = "name every column, quote numbers that have a comma, and write NaN for a missing field"
            raise self.reading.error(f"has {len(cells)} fields under {width} column names; {fix}", line)
        if len(cells) < width:
            self.reading.note(SHORT_ROW, line)
            cells += [""] * (width - len(cells))
        return True
