"""Reads a file of any kind into rows of numbers."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hybridring import limits
from hybridring.data.reading import Reading, quote
from hybridring.data.stream import Progress
from hybridring.data.tables.known_formats import format_of
from hybridring.importing.options import Options
from hybridring.importing.reading.converters import NONE, Numbers, Times, WordCodes
from hybridring.importing.reading.formats import open_columns
from hybridring.importing.reading.openacc import as_long, is_openacc
from hybridring.importing.reading.quantities import QUANTITIES, find_columns
from hybridring.importing.spool import Rows, Spool

_NOISE = 1.0  # m/s; a sensor at rest may read this far below zero


class Record:
    """Its rows have `line`, and a field for each quantity in the file: an SI number, or a word's code."""

    def __init__(self, path: Path, options: Options, scratch: Path, progress: Progress) -> None:
        self.reading = reading = Reading(path)
        self.warnings: list[str] = []
        self.order: list[str] = []  # from the front, where the file itself gives one
        stream = open_columns(reading, options.sheet, progress)
        self.kind = format_of(stream.names)
        if is_openacc(stream) and "vehicle" not in options.columns:
            self.kind, (stream, self.order) = "openacc", as_long(stream, reading)
        self._stream = stream
        self.columns = find_columns(stream.names, options.columns, options.units, reading)
        self.vehicles = WordCodes("vehicle", limits.VEHICLES, reading)
        self.lanes = WordCodes("lane", limits.IMPORTED_LANES, reading)
        self.types = WordCodes("type", limits.VEHICLES, reading)
        self.modes = WordCodes("mode", limits.OWN_MODES, reading)
        words = {"vehicle": self.vehicles, "lead": self.vehicles, "lane": self.lanes}
        words |= {"type": self.types, "mode": self.modes}
        self.numbers = {
            quantity: (Times if quantity == "time" else Numbers)(
                quantity, column, stream.decimal_mark, reading
            )
            for quantity, column in self.columns.items()
            if QUANTITIES[quantity].dimension
        }
        self._readers: dict[str, Numbers | WordCodes] = {**self.numbers}
        self._readers |= {quantity: words[quantity] for quantity in words if quantity in self.columns}
        self.filled: set[str] = set()  # the quantities whose columns hold anything
        self.rows = Spool(self._batches(), scratch)
        if "speed" not in self.filled:
            raise reading.error("has no sample of a vehicle with a time and a speed; export the data again")

    def _batches(self) -> Iterator[Rows]:
        fields = [(quantity, float if quantity in self.numbers else np.int32) for quantity in self._readers]
        for lines, columns in self._stream.read([column.at for column in self.columns.values()]):
            cells = dict(zip(self.columns, columns, strict=True))
            if self.kind == "sumo-fcd":
                lines, cells = _of_vehicles(lines, cells)
            if len(lines):
                rows = np.zeros(len(lines), [("line", np.int64), *fields])
                rows["line"] = lines
                for quantity, reader in self._readers.items():
                    rows[quantity] = reader.of(cells[quantity], lines)
                yield self._checked(rows)

    def _checked(self, rows: Rows) -> Rows:
        unplaced = np.isnan(rows["time"]) | (rows["vehicle"] == NONE)
        self.skip("no time or no vehicle", rows[unplaced])
        rows = rows[~unplaced]
        # A float holds a time since 1970 to a microsecond, and the digits beyond are noise.
        rows["time"] = np.where(np.abs(rows["time"]) > 1e6, rows["time"].round(6), rows["time"].round(9))
        if self.kind == "sumo-fcd" and {"gap", "lead"} <= self.columns.keys():  # with no leader, these are -1
            for quantity in {"gap", "lead_speed"} & self.columns.keys():
                rows[quantity][(rows["lead"] == NONE) & (rows[quantity] == -1)] = np.nan
        for quantity, least in (("speed", -_NOISE), ("length", 0)):
            for row in rows[rows[quantity] < least][:1] if quantity in self.columns else ():
                problem = f"the {quantity} in {quote(self.columns[quantity].label)} is negative"
                raise self.reading.error(f"{problem}; correct it, or leave the cell empty", int(row["line"]))
        for quantity in self._readers.keys() - self.filled:
            if (~np.isnan(rows[quantity]) if quantity in self.numbers else rows[quantity] != NONE).any():
                self.filled.add(quantity)
        return rows

    def skip(self, reason: str, skipped: Rows) -> None:
        self.reading.skip_all(reason, skipped["line"])

    def name(self, code: int) -> str:
        return quote(list(self.vehicles.codes)[code])

    @property
    def unitless(self) -> list[str]:
        """The quantities that are taken to be in SI units, though nothing says so."""
        bare = [
            quantity
            for quantity, numbers in self.numbers.items()
            if not numbers.unit and quantity in self.filled
        ]
        exported = {"spacing_error", "beacon_age"} <= self.columns.keys()  # a run's own trajectory
        return bare if self.kind == "table" and not exported else []


def _of_vehicles(lines: Any, cells: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Without SUMO's empty steps, and its persons and containers, which are on an edge but on no lane."""

    def given(quantity: str) -> Any:
        return pc.not_equal(cells[quantity].cast(pa.string()).fill_null(""), "").to_numpy(
            zero_copy_only=False
        )

    kept = given("vehicle")
    if {"lane", "edge"} <= cells.keys():
        kept = kept & (given("lane") | ~given("edge"))
    return lines[kept], {quantity: column.filter(kept) for quantity, column in cells.items()}
