"""Reads a file of any kind into rows of numbers."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hybridring import limits
from hybridring.data.reading import Reading, quote
from hybridring.importing.options import Options
from hybridring.importing.reading.converters import NONE, Numbers, Times, Words
from hybridring.importing.reading.formats import open_sheet
from hybridring.importing.reading.openacc import as_long, is_openacc
from hybridring.importing.reading.quantities import ROLES, find_columns, kind_of
from hybridring.importing.spool import Rows, Spool

_NOISE = 1.0  # m/s; a sensor at rest may read this far below zero


class Record:
    """Its rows have `line`, and a field for each role that a column has: a number in SI, or a word's code."""

    def __init__(self, path: Path, options: Options, scratch: Path) -> None:
        self.reading = reading = Reading(path)
        self.warnings: list[str] = []
        self.order: list[str] = []  # from the front, where the file itself gives one
        sheet = open_sheet(reading, options.sheet)
        self.kind = kind_of(sheet.names)
        if is_openacc(sheet) and "vehicle" not in options.columns:
            self.kind, (sheet, self.order) = "openacc", as_long(sheet, reading)
        self._sheet, self.columns = sheet, find_columns(sheet.names, options.columns, options.units, reading)
        self.vehicles = Words("vehicle", limits.VEHICLES, reading)
        self.lanes, self.types = (
            Words("lane", limits.IMPORTED_LANES, reading),
            Words("type", limits.VEHICLES, reading),
        )
        self.modes = Words("mode", limits.OWN_MODES, reading)
        words = {"vehicle": self.vehicles, "lead": self.vehicles, "lane": self.lanes}
        words |= {"type": self.types, "mode": self.modes}
        self.numbers = {
            role: (Times if role == "time" else Numbers)(role, column, sheet.decimal_mark, reading)
            for role, column in self.columns.items()
            if ROLES[role].dimension
        }
        self._readers: dict[str, Numbers | Words] = {**self.numbers}
        self._readers |= {role: words[role] for role in words if role in self.columns}
        self.filled: set[str] = set()  # the roles whose columns hold anything
        self.rows = Spool(self._batches(), scratch)
        if "speed" not in self.filled:
            raise reading.error("has no sample of a vehicle with a time and a speed; export the data again")

    def _batches(self) -> Iterator[Rows]:
        fields = [(role, float if role in self.numbers else np.int32) for role in self._readers]
        for lines, columns in self._sheet.read([column.at for column in self.columns.values()]):
            cells = dict(zip(self.columns, columns, strict=True))
            if self.kind == "sumo-fcd":
                lines, cells = _of_vehicles(lines, cells)
            if len(lines):
                rows = np.zeros(len(lines), [("line", np.int64), *fields])
                rows["line"] = lines
                for role, reader in self._readers.items():
                    rows[role] = reader.of(cells[role], lines)
                yield self._checked(rows)

    def _checked(self, rows: Rows) -> Rows:
        unplaced = np.isnan(rows["time"]) | (rows["vehicle"] == NONE)
        self.tally("no time or no vehicle", rows[unplaced])
        rows = rows[~unplaced]
        # A float holds a time since 1970 to a microsecond, and the digits beyond are noise.
        rows["time"] = np.where(np.abs(rows["time"]) > 1e6, rows["time"].round(6), rows["time"].round(9))
        if self.kind == "sumo-fcd" and {"gap", "lead"} <= self.columns.keys():  # with no leader, these are -1
            for role in {"gap", "lead_speed"} & self.columns.keys():
                rows[role][(rows["lead"] == NONE) & (rows[role] == -1)] = np.nan
        for role, least in (("speed", -_NOISE), ("length", 0)):
            for row in rows[rows[role] < least][:1] if role in self.columns else ():
                problem = f"the {role} in {quote(self.columns[role].label)} is negative"
                raise self.reading.error(f"{problem}; correct it, or leave the cell empty", int(row["line"]))
        for role in self._readers.keys() - self.filled:
            if (~np.isnan(rows[role]) if role in self.numbers else rows[role] != NONE).any():
                self.filled.add(role)
        return rows

    def tally(self, reason: str, skipped: Rows) -> None:
        self.reading.skip_all(reason, skipped["line"])

    def name(self, code: int) -> str:
        return quote(list(self.vehicles.codes)[code])

    @property
    def unitless(self) -> list[str]:
        """The roles that are taken to be in SI units, though nothing says so."""
        bare = [role for role, numbers in self.numbers.items() if not numbers.unit and role in self.filled]
        exported = {"spacing_error", "beacon_age"} <= self.columns.keys()  # a run's own trajectory
        return bare if self.kind == "table" and not exported else []


def _of_vehicles(lines: Any, cells: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Without SUMO's empty steps, and its persons and containers, which are on an edge but on no lane."""

    def given(role: str) -> Any:
        return pc.not_equal(cells[role].cast(pa.string()).fill_null(""), "").to_numpy(zero_copy_only=False)

    kept = given("vehicle")
    if {"lane", "edge"} <= cells.keys():
        kept = kept & (given("lane") | ~given("edge"))
    return lines[kept], {role: column.filter(kept) for role, column in cells.items()}
