"""Rows to a table: named columns, and only the rows that are samples."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from hybridring.data.reading import Reading
from hybridring.data.tables.cells import VALUES, Kind, kind
from hybridring.data.tables.column_names import Name, parse_name, words
from hybridring.data.tables.header import find_header, is_comment, looks_like_header, width
from hybridring.data.tables.rows import LAYOUTS, Row
from hybridring.errors import InputError

_RULE = re.compile(r"[-=+:_]{3,}|(?:```|~~~)\w*|sep=.?")
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|mean|average|avg|median|min|max|count|std|stdev)\W*", re.I)
_SAMPLE = 400  # rows that decide the layout
FOOTER = "total or remark below the table"  # why a row is skipped
SHORT_ROW = "short row, taken to lack its last fields"


@dataclass
class Table:
    reading: Reading
    names: list[Name]
    kinds: list[Kind]  # what each column mostly holds
    rows: list[Row]
    above: list[list[str]] = field(default_factory=list)  # the rows before the first sample

    def cells(self, index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]

    def number_cells(self) -> Iterator[str]:
        """Those of all the columns that hold numbers."""
        return (cell for at, usual in enumerate(self.kinds) if usual == "number" for cell in self.cells(at))

    def label(self, index: int) -> str:
        return self.names[index].text or f"column {index + 1}"

    def note(self, remark: str, row: int = 0, advice: str = "") -> None:
        self.reading.note(remark, self.rows[row][0], advice)

    def error(self, message: str, row: int) -> InputError:
        return self.reading.error(message, self.rows[row][0])

    @property
    def lines(self) -> NDArray[np.int64]:
        return np.array([line for line, _ in self.rows])

    @property
    def spaced(self) -> bool:
        return self.reading.layout == LAYOUTS[" "]


def find_table(every_row: list[Row], reading: Reading) -> Table | None:
    """None if the rows hold no number."""
    rows = [row for row in every_row if any(row[1]) and not _is_rule(row[1])]
    head = _head(rows)
    sample = [cells for cells in head if not is_comment(cells)]
    kinds = _kinds(sample[len(sample) // 2 :]) or _kinds(sample)
    if len(kinds) > 1:
        rows = _without_status_lines(rows, kinds, reading)
        head = _head(rows)
    found = find_header(head, kinds, reading.layout == LAYOUTS[" "])
    if found is None:
        return None
    header, header_rows, start = found
    for index in range(start):
        if index not in header_rows:
            reading.skip("title or metadata above the table", rows[index][0])
    body = _body(rows[start:], header, kinds, reading)
    if not body:
        return None
    first, last = body[0][0], body[-1][0]
    for line, cells in every_row:
        if first < line < last and not any(cells):
            reading.skip("empty row", line)
    kinds = _kinds([cells for _, cells in body[:: len(body) // _SAMPLE + 1]]) or kinds
    count = max(len(header), len(kinds))
    names = [parse_name(" ".join(name.split())) for name in header + [""] * (count - len(header))]
    above = [cells for _, cells in takewhile(lambda row: row[0] < first, every_row)]
    return Table(reading, names, kinds + ["missing"] * (count - len(kinds)), body, above)


def _without_status_lines(rows: list[Row], kinds: list[Kind], reading: Reading) -> list[Row]:
    """Loggers mix sentences into their rows. Below the header, a sentence is neither a name nor a sample."""
    kept, named = [], False
    for row in rows:
        cells = row[1]
        if len(cells) >= len(kinds) or is_comment(cells):
            named = named or (not is_comment(cells) and looks_like_header(cells))
        elif named and " " in cells[0] and all(kind(cell) == "word" for cell in cells if cell):
            reading.skip("status line", row[0])
            continue
        kept.append(row)
    return kept


def _head(rows: list[Row]) -> list[list[str]]:
    comments = next((index for index, (_, cells) in enumerate(rows) if not is_comment(cells)), 0)
    return [cells for _, cells in rows[: comments + _SAMPLE]]


def _is_rule(cells: list[str]) -> bool:
    return all(not cell or _RULE.fullmatch(cell) for cell in cells) and cells != ["---"]


def _kinds(rows: list[list[str]]) -> list[Kind]:
    """What each column mostly holds; empty if no row has a value. NaN and its like stand for numbers."""
    counts: list[Counter[Kind]] = [Counter() for _ in range(max(map(width, rows), default=0))]
    for cells in rows:
        for count, cell in zip(counts, cells, strict=False):
            if cell:
                count[kind(cell)] += 1
    order: tuple[Kind, ...] = ("number", "date", "word")
    kinds = [max(order, key=count.__getitem__) if count else "missing" for count in counts]
    return kinds if any(usual in VALUES for usual in kinds) else []


def _body(rows: list[Row], header: list[str], kinds: list[Kind], reading: Reading) -> list[Row]:
    end = len(rows)
    while end > 1 and (is_comment(rows[end - 1][1]) or _is_footer(rows[end - 1][1], kinds)):
        end -= 1
    labels = [cells[0] for _, cells in rows[-_SAMPLE:]]
    if any(kinds[0] == "word" and cells[0] and labels.count(cells[0]) > 1 for _, cells in rows[end:][:50]):
        end = len(rows)  # "min" and "max" label the samples themselves.
    body, workbook = [], reading.encoding is None
    for row in rows[:end]:
        line, cells = row
        if is_comment(cells):
            reading.skip("comment", line)
        elif cells == header:
            reading.skip("repeated header", line)
        elif header and not workbook and any(kind(cell) in VALUES for cell in cells[len(header) :]):
            fix = "name every column, and quote numbers that have a comma"
            raise reading.error(f"has {width(cells)} fields under {len(header)} column names; {fix}", line)
        else:
            body.append(row)
    for line, _ in rows[end:]:
        reading.skip(FOOTER, line)
    return body


def _is_footer(cells: list[str], kinds: list[Kind]) -> bool:
    first = next(index for index, cell in enumerate(cells) if cell)
    if _SUMMARY.fullmatch(words(cells[first][:50].split(":")[0])):
        return True
    misplaced = first == 0 and kinds[0] in VALUES and kind(cells[0]) == "word"
    return misplaced and not re.match(r"[-+#]|\d", cells[0]) and len(kinds) > 1
