"""The tables of an xlsx workbook."""

import datetime
import io
import warnings
import zipfile
from dataclasses import replace
from typing import Any

from hybridring import limits
from hybridring.data.reading import Reading, listed, quote
from hybridring.data.tables.rows import Row
from hybridring.data.tables.table import Table, find_table
from hybridring.data.text import size_text
from hybridring.errors import InputError

_ROWS = 2**20  # the format's own bound


def is_workbook(start: bytes, reading: Reading) -> bool:
    """By the first bytes of a file."""
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise reading.error("is an old .xls or a password-protected workbook; save it as xlsx or CSV")
    return start.startswith(b"PK\x03\x04")


def read_tables(data: bytes, reading: Reading, sheet: str | int | None) -> dict[str, Table]:
    """By title: those of the visible sheets, or of the one that `sheet` names or counts from 1."""
    return {
        title: table
        for title, rows in _read_sheets(data, reading, sheet).items()
        if (
            table := find_table(rows, replace(reading, layout=f"xlsx, sheet {title!r}", skipped={}, notes={}))
        )
    }


def _read_sheets(data: bytes, reading: Reading, sheet: str | int | None) -> dict[str, list[Row]]:
    import openpyxl

    try:
        _check_size(data, reading)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            return {s.title: _rows(s, reading) for s in _wanted(book.worksheets, sheet, reading)}
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise reading.error(
            "is a zip archive but not a valid xlsx workbook; unpack it, or save it as CSV"
        ) from None


def _wanted(sheets: list[Any], sheet: str | int | None, reading: Reading) -> list[Any]:
    visible = [one for one in sheets if one.sheet_state == "visible"]
    if sheet is None:
        return visible
    named = [one for one in sheets if one.title.strip().casefold() == str(sheet).strip().casefold()]
    if found := named or [one for number, one in enumerate(visible, 1) if str(number) == str(sheet)]:
        return found[:1]
    titles = listed(quote(one.title) for one in visible)
    raise reading.error(f"has no sheet {quote(str(sheet))}; choose from {titles}")


def _check_size(data: bytes, reading: Reading) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.DATA_FILE_BYTES:
            limit = size_text(limits.DATA_FILE_BYTES)
            raise reading.error(f"unpacks to more than the limit of {limit}; shorten it, or save it as CSV")
        # The test unpacks in small pieces, and so catches a member that understates its size.
        methods = {member.compress_type for member in archive.infolist()}
        if methods - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED} or archive.testzip():
            raise zipfile.BadZipFile


def _rows(sheet: Any, reading: Reading) -> list[Row]:
    sheet.reset_dimensions()  # Some writers declare a size that would cut the data short.
    rows, cells = [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values)
        if number > _ROWS or cells > limits.DATA_CELLS:
            bounds = f"{_ROWS:,} rows or {limits.DATA_CELLS:,} cells"
            raise reading.error(
                f"sheet {sheet.title!r} is above the limit of {bounds}; delete what is not data"
            )
        rows.append((number, ["" if value is None else _text(value) for value in values]))
    return rows


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value).strip()
