"""Streams the trajectory to Parquet."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hybridring.scenario.signals import FLAGS

_TYPES = {
    **dict.fromkeys(FLAGS, bool),
    **dict.fromkeys(("place", "beacons_missed", "leader_beacons_missed"), int),
    "lead": np.int32,
}


class TrajectoryWriter:
    """The file gets its name only when it is whole, since Parquet without its footer cannot be read."""

    def __init__(
        self, path: Path, columns: Sequence[str], modes: Sequence[str], with_missing: bool = False
    ) -> None:
        """`with_missing` writes NaN as a missing cell in every column."""
        self._with_missing = with_missing
        self._path, self._partial = path, path.with_suffix(".partial")
        self._columns, self._modes = columns, pa.array(modes, pa.string())
        self._writer = pq.ParquetWriter(
            self._partial,
            self._table(dict.fromkeys(columns, np.zeros((0, 1)))).schema,
            use_dictionary=["t", "vehicle", "mode"],
            write_statistics=["t"],
            store_schema=False,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error is None:
            self._writer.close()
            self._partial.rename(self._path)
            return
        with suppress(OSError):  # the disk may be full, which is then the error being handled
            self._writer.close()
        self._writer.is_open = False
        self._partial.unlink(missing_ok=True)

    def write(self, block: Mapping[str, Any]) -> None:
        """For each column, an array with a row an instant and a column a vehicle."""
        self._writer.write_table(self._table(block))

    def _table(self, block: Mapping[str, Any]) -> Any:
        instants, count = block["t"].shape
        columns = {name: self._column(name, block[name].ravel()) for name in self._columns}
        vehicles = np.tile(np.arange(1, count + 1, dtype=np.int32), instants)
        return pa.table({"t": columns.pop("t"), "vehicle": vehicles, **columns})

    def _column(self, name: str, values: Any) -> Any:
        missing = np.isnan(values) if self._with_missing or name == "throttle" else None
        if name in ("mode", "lead") and missing is not None:
            values = np.where(missing, 0, values)
        if name == "mode":
            return pa.DictionaryArray.from_arrays(
                pa.array(values.astype(np.int16), mask=missing), self._modes
            )
        if missing is not None:
            return pa.array(values.astype(_TYPES.get(name, float), copy=False), mask=missing)
        return values.astype(_TYPES.get(name, float), copy=False)
