"""Opens a data file that fits in memory, and finds its table."""

import re

from hybridring.data.reading import EMPTY, Reading, option_example, option_name
from hybridring.data.stream import read_unpacked
from hybridring.data.tables.column_choice import matching
from hybridring.data.tables.rows import check_lines, split_rows
from hybridring.data.tables.table import Table, find_table
from hybridring.data.tables.workbook import is_workbook, read_tables
from hybridring.data.text import decode
from hybridring.data.tools.omnet import is_omnet

_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}[mK]")  # left by a terminal
_NO_TABLE = "has no rows of numbers; give a CSV, TSV, space-separated or xlsx table with one sample per row"


def read_content(reading: Reading) -> str | bytes:
    """The text of the file, or the bytes of a workbook."""
    data = read_unpacked(reading.path)
    if is_workbook(data, reading):
        return data
    text, reading.encoding = decode(data, reading.path)
    if not text or text.isspace():
        raise reading.error(EMPTY)
    if text.lstrip()[:1] == "{":
        raise reading.error("is JSON; save its samples as CSV or, for irtt, save the text that it prints")
    if not is_omnet(text):  # whose export has a whole vector on one line
        check_lines(text, reading)
    return _COLOUR.sub("", text)


def as_table(
    content: str | bytes, reading: Reading, column: str | int | None, sheet: str | int | None = None
) -> Table:
    if isinstance(content, bytes):
        return _fitting_sheet(read_tables(content, reading, sheet), reading, column)
    if sheet is not None:
        raise reading.error(f"is a text file, and has no sheets; leave out {option_name('sheet')}")
    if is_omnet(content):
        raise reading.error("is the output of OMNeT++, from which only latencies can be read")
    if (table := find_table(split_rows(content, reading), reading)) is None:
        raise reading.error(_NO_TABLE)
    return table


def _fitting_sheet(tables: dict[str, Table], reading: Reading, column: str | int | None) -> Table:
    if not tables:
        raise reading.error(_NO_TABLE)
    named = [
        title for title, one in tables.items() if isinstance(column, str) and matching(one.names, column)
    ]
    # A sheet of notes may hold a number or two, but no header.
    proper = [title for title, one in tables.items() if len(one.rows) > 2 or one.names[-1].text]
    first, *others = named or proper or tables
    if others:
        fix = f"choose one, as in {option_example('sheet', first)}"
        raise reading.error(f"has tables on several sheets ({', '.join(map(repr, tables))}); {fix}")
    return tables[first]
