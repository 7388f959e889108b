"""Streams the trajectory to Parquet."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

MEASURED = ("position", "speed", "acceleration", "gap", "spacing_error", "throttle")
_ROWS = 16_384  # in a row group, which is all that is held in memory


class TrajectoryWriter:
    """The file gets its name only when it is whole, since Parquet without its footer cannot be read."""

    def __init__(self, path: Path, count: int, modes: Sequence[str], with_throttle: bool) -> None:
        self._path, self._partial = path, path.with_suffix(".partial")
        self._count, self._modes, self._with_throttle = count, pa.array(modes), with_throttle
        samples = max(_ROWS // count, 1)
        self._values = np.zeros((samples, len(MEASURED), count))
        self._codes = np.zeros((samples, count), dtype=np.int8)
        self._times: list[float] = []
        self._writer = pq.ParquetWriter(
            self._partial,
            self._table().schema,
            use_dictionary=["t", "vehicle", "mode"],
            write_statistics=["t"],
            store_schema=False,
        )

    def add(self, t: float, mode_codes: Any) -> Any:
        """Opens the rows of one instant. Returns the array to fill, a row for each name in MEASURED."""
        if len(self._times) == len(self._values):
            self._flush()
        self._codes[len(self._times)] = mode_codes
        self._times.append(t)
        return self._values[len(self._times) - 1]

    def close(self) -> None:
        self._flush()
        self._writer.close()
        self._partial.rename(self._path)

    def abandon(self) -> None:
        with suppress(OSError):  # the disk may be full, which is then the error being handled
            self._writer.close()
        self._writer.is_open = False
        self._partial.unlink(missing_ok=True)

    def _flush(self) -> None:
        self._writer.write_table(self._table())
        self._times.clear()

    def _table(self) -> Any:
        samples = len(self._times)
        measured = {name: self._values[:samples, row].ravel() for row, name in enumerate(MEASURED)}
        throttle = measured.pop("throttle")
        columns = {
            "t": np.repeat(np.array(self._times, dtype=float), self._count),
            "vehicle": np.tile(np.arange(1, self._count + 1, dtype=np.int32), samples),
            **measured,
            "mode": pa.DictionaryArray.from_arrays(self._codes[:samples].ravel(), self._modes),
        }
        if self._with_throttle:
            columns["throttle"] = pa.array(throttle, mask=np.isnan(throttle))
        return pa.table(columns)
