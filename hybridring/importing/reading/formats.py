"""Tells the kinds of file apart by their content, and opens XML, Parquet and workbooks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hybridring import limits
from hybridring.data.reading import Reading, quote
from hybridring.data.stream import head
from hybridring.data.tables.table import find_table
from hybridring.data.tables.workbook import read_sheets
from hybridring.data.text import read_bytes
from hybridring.data.tools.fcd import Sample, is_xml, read_fcd, seconds
from hybridring.importing.reading.column_stream import BATCH, Batch, Sheet
from hybridring.importing.reading.text_table import NO_TABLE, text_sheet

# The first vehicle need not have them all.
_ATTRIBUTES = (
    "id",
    "speed",
    "acceleration",
    "lane",
    "mode",
    "length",
    "leaderID",
    "leaderSpeed",
    "leaderGap",
)


def open_sheet(reading: Reading, title: str | None) -> Sheet:
    start = head(reading.path, 4)
    if start == b"PK\x03\x04":
        return _workbook_sheet(reading, title)
    if title is not None:
        raise reading.error("is no xlsx workbook, and so has no sheets; leave out --sheet")
    if start == b"\xd0\xcf\x11\xe0":
        raise reading.error("is an old .xls or a password-protected workbook; save it as xlsx or CSV")
    if start == b"PAR1":
        return _parquet_sheet(reading)
    return _xml_sheet(reading) if is_xml(reading.path) else text_sheet(reading)


def _xml_sheet(reading: Reading) -> Sheet:
    """With the names that SUMO gives the same data in a table."""
    seen = (name for sample in islice(read_fcd(reading.path), 1000) for name in sample.attributes)
    attributes = list(dict.fromkeys([*_ATTRIBUTES, *seen]))[: limits.DATA_COLUMNS]

    def time(sample: Sample) -> float:
        try:
            return seconds(sample.time)
        except ValueError:
            raise reading.error(
                f"its timestep's time {quote(sample.time)} is no time; correct it", sample.line
            ) from None

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        samples = read_fcd(reading.path)
        while batch := list(islice(samples, BATCH // 4)):
            columns = (
                [one.attributes.get(attributes[at - 1], "") for one in batch]
                if at
                else list(map(time, batch))
                for at in wanted
            )
            yield np.array([one.line for one in batch]), list(map(pa.array, columns))

    return Sheet(["timestep_time", *(f"vehicle_{name}" for name in attributes)], read)


def _parquet_sheet(reading: Reading) -> Sheet:
    damage = (pa.ArrowException, OSError, UnicodeError)
    damaged = reading.error("is Parquet that is damaged, gzipped or cut off; unpack it, or write it again")
    try:
        names: list[str] = pq.read_schema(reading.path).names
    except damage:
        raise damaged from None
    if len(set(names)) < len(names):
        raise reading.error("has two columns of one name; rename one")

    def plain(column: Any, name: str) -> Any:
        """Text gives a float32 the digits that were written, and a date its usual form."""
        if pa.types.is_nested(column.type) or pa.types.is_duration(column.type):
            raise reading.error(f"{quote(name)} holds {column.type}; write it as numbers or text")
        column = column if column.type == pa.float64() else column.cast(pa.string()).fill_null("")
        column.validate(full=True)
        return column

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        done, chosen = 0, [names[at] for at in wanted]
        try:
            with pq.ParquetFile(reading.path, pre_buffer=False, buffer_size=2**20) as file:
                for batch in file.iter_batches(BATCH, columns=list(dict.fromkeys(chosen))):
                    yield done + 1 + np.arange(len(batch)), [plain(batch[name], name) for name in chosen]
                    done += len(batch)
        except (*damage, KeyError):
            raise damaged from None

    return Sheet(names, read)


def _workbook_sheet(reading: Reading, title: str | None) -> Sheet:
    sheets = read_sheets(read_bytes(reading.path, limits.DATA_FILE_BYTES), reading, title)
    found = {name: find_table(rows, replace(reading, skipped={}, notes={})) for name, rows in sheets.items()}
    tables = {name: table for name, table in found.items() if table and len(table.names) > 2}
    if len(tables) > 1:
        raise reading.error(
            f"has tables on several sheets; give --sheet one of {', '.join(map(quote, tables))}"
        )
    if not tables:
        raise reading.error(NO_TABLE)
    ((name, table),) = tables.items()

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        yield np.array([line for line, _ in table.rows]), [pa.array(table.cells(at)) for at in wanted]

    above = [cells for line, cells in sheets[name] if line < table.rows[0][0]]
    return Sheet([one.text for one in table.names], read, above)
