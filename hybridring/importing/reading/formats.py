"""Tells the kinds of file apart by their content, and opens XML, Parquet and workbooks."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hybridring import limits
from hybridring.data.reading import Reading, listed, quote
from hybridring.data.stream import Progress, head, read_unpacked
from hybridring.data.tables.table import FOOTER
from hybridring.data.tables.workbook import is_workbook, read_tables
from hybridring.data.tools.fcd import Sample, is_xml, read_fcd
from hybridring.importing.reading.column_stream import BATCH, Batch, ColumnStream, decimal_mark
from hybridring.importing.reading.text_table import NO_TABLE, text_columns

# The first vehicles of a file need not have all of these.
_ATTRIBUTES = (
    *("id", "speed", "acceleration", "lane", "mode", "length"),
    *("leaderID", "leaderSpeed", "leaderGap"),
)


def open_columns(reading: Reading, sheet: str | None, progress: Progress) -> ColumnStream:
    """`progress` follows the share of the file that has been read."""
    start = head(reading.path, 4)
    if is_workbook(start, reading):
        return _workbook_columns(reading, sheet)
    if sheet is not None:
        raise reading.error("is not an xlsx workbook, and so has no sheets; leave out --sheet")
    if start == b"PAR1":
        return _parquet_columns(reading, progress)
    return (_xml_columns if is_xml(reading.path) else text_columns)(reading, progress)


def _xml_columns(reading: Reading, progress: Progress) -> ColumnStream:
    """With the names that SUMO gives the same data in a table."""
    seen = (name for sample in islice(read_fcd(reading.path), 1000) for name in sample.attributes)
    attributes = list(dict.fromkeys([*_ATTRIBUTES, *seen]))[: limits.DATA_COLUMNS]

    def column(batch: list[Sample], at: int) -> Any:
        if at == 0:
            return pa.array([sample.time for sample in batch])
        return pa.array([sample.attributes.get(attributes[at - 1], "") for sample in batch])

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        samples = read_fcd(reading.path, progress)
        while batch := list(islice(samples, BATCH // 4)):
            yield np.array([sample.line for sample in batch]), [column(batch, at) for at in wanted]

    return ColumnStream(["timestep_time", *(f"vehicle_{name}" for name in attributes)], read)


def _parquet_columns(reading: Reading, progress: Progress) -> ColumnStream:
    damage = (pa.ArrowException, OSError, UnicodeError)
    damaged = reading.error("is Parquet that is damaged, gzipped or cut off; unpack it, or write it again")
    try:
        names: list[str] = pq.read_schema(reading.path).names
    except damage:
        raise damaged from None
    if len(set(names)) < len(names):
        raise reading.error("has two columns with the same name; rename one")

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
                    progress(done / max(file.metadata.num_rows, 1))
        except (*damage, KeyError):
            raise damaged from None

    return ColumnStream(names, read)


def _workbook_columns(reading: Reading, sheet: str | None) -> ColumnStream:
    found = read_tables(read_unpacked(reading.path), reading, sheet)
    tables = {title: table for title, table in found.items() if len(table.names) > 2}
    if len(tables) > 1:
        raise reading.error(f"has tables on several sheets; give --sheet one of {listed(map(quote, tables))}")
    if not tables:
        raise reading.error(NO_TABLE)
    (table,) = tables.values()
    if footer := table.reading.skipped.get(FOOTER):
        reading.skipped[FOOTER] = footer

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        yield table.lines, [pa.array(table.cells(at)) for at in wanted]

    return ColumnStream(
        [one.text for one in table.names], read, table.above, decimal_mark(table.number_cells())
    )
