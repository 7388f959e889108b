"""Opens a data file, and tells a workbook from text by its content."""

import re
from dataclasses import replace

from hybridring import limits
from hybridring.data.columns import matching
from hybridring.data.reading import Reading
from hybridring.data.rows import check_lines, split_rows
from hybridring.data.table import Table, find_table
from hybridring.data.text import decode, read_bytes
from hybridring.data.workbook import read_sheets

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
    check_lines(text, reading)
    return _COLOUR.sub("", text)


def as_table(content: str | bytes, reading: Reading, column: str | int | None) -> Table:
    if isinstance(content, str):
        table = find_table(split_rows(content, reading), reading)
        if table is None:
            raise reading.error(_NO_TABLE)
        return table
    tables = {}
    for title, rows in read_sheets(content, reading).items():
        if table := find_table(rows, replace(reading, layout=f"xlsx, sheet {title!r}", skipped={}, notes={})):
            tables[title] = table
    # A sheet of notes may hold a number or two, but no header.
    fitting = [t for t in tables.values() if isinstance(column, str) and matching(t, column)]
    fitting = (
        fitting
        or [t for t in tables.values() if len(t.rows) > 2 or t.names[-1].text]
        or list(tables.values())
    )
    if len(fitting) > 1:
        mend = "hide the other sheets, or name a column that only one has"
        raise reading.error(f"has tables on several sheets ({', '.join(map(repr, tables))}); {mend}")
    if not fitting:
        raise reading.error(_NO_TABLE)
    return fitting[0]
