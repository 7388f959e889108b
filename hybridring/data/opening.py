"""Opens a data file, and tells a workbook from text by its content."""

import re
from dataclasses import replace

from hybridring import limits
from hybridring.data.reading import Reading, blank, setting
from hybridring.data.tables.column_choice import matching
from hybridring.data.tables.rows import check_lines, split_rows
from hybridring.data.tables.table import Table, find_table
from hybridring.data.tables.workbook import read_sheets
from hybridring.data.text import decode, read_bytes
from hybridring.data.tools.omnet import is_omnet

_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}[mK]")  # left by a terminal
_NO_TABLE = "has no rows of numbers; give it a CSV, TSV, whitespace or xlsx table with one sample a row"


def load(reading: Reading) -> str | bytes:
    """The text of the file, or the bytes of a workbook."""
    data = read_bytes(reading.path, limits.DATA_FILE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return data
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise reading.error("is an old .xls or a password-protected workbook; save it as xlsx or CSV")
    text, reading.encoding = decode(data, reading.path)
    if not text or text.isspace():
        raise reading.error("is empty; export the data again")
    if text.lstrip()[:1] == "{":
        raise reading.error("is JSON; save its samples as CSV, or for irtt the text that it prints")
    if not is_omnet(text):  # whose export has a whole vector on one line
        check_lines(text, reading)
    return _COLOUR.sub("", text)


def as_table(
    content: str | bytes, reading: Reading, column: str | int | None, sheet: str | int | None = None
) -> Table:
    if isinstance(content, str):
        if sheet is not None:
            raise reading.error(f"is text, and has no sheets; leave out {blank('sheet')}")
        if is_omnet(content):
            raise reading.error("is the output of OMNeT++, from which only latencies are read")
        table = find_table(split_rows(content, reading), reading)
        if table is None:
            raise reading.error(_NO_TABLE)
        return table
    tables = {}
    for title, rows in read_sheets(content, reading, sheet).items():
        if table := find_table(rows, replace(reading, layout=f"xlsx, sheet {title!r}", skipped={}, notes={})):
            tables[title] = table
    # A sheet of notes may hold a number or two, but no header.
    fitting = [t for t in tables.values() if isinstance(column, str) and matching(t.names, column)]
    fitting = (
        fitting
        or [t for t in tables.values() if len(t.rows) > 2 or t.names[-1].text]
        or list(tables.values())
    )
    if len(fitting) > 1:
        first = next(title for title, table in tables.items() if table is fitting[0])
        mend = f"choose one, as in {setting('sheet', first)}"
        raise reading.error(f"has tables on several sheets ({', '.join(map(repr, tables))}); {mend}")
    if not fitting:
        raise reading.error(_NO_TABLE)
    return fitting[0]
