"""Streams the trajectory to Parquet."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hybridring.runs.format import SAMPLED


class TrajectoryWriter:
    """The file gets its name only when it is whole, since Parquet without its footer cannot be read."""

    def __init__(self, path: Path, count: int, modes: Sequence[str], with_throttle: bool) -> None:
        self._path, self._partial = path, path.with_suffix(".partial")
        self._count, self._modes, self._with_throttle = count, pa.array(modes), with_throttle
        self._writer = pq.ParquetWriter(
            self._partial,
            self._table(np.zeros((len(SAMPLED), 0))).schema,
            use_dictionary=["t", "vehicle", "mode"],
            write_statistics=["t"],
            store_schema=False,
        )

    def write(self, block: Any) -> None:
        """Whole instants, with a row of the array for each name in SAMPLED."""
        self._writer.write_table(self._table(block))

    def close(self) -> None:
        self._writer.close()
        self._partial.rename(self._path)

    def abandon(self) -> None:
        with suppress(OSError):  # the disk may be full, which is then the error being handled
            self._writer.close()
        self._writer.is_open = False
        self._partial.unlink(missing_ok=True)

    def _table(self, block: Any) -> Any:
        columns = dict(zip(SAMPLED, block, strict=True))
        t, throttle = columns.pop("t"), columns.pop("throttle")
        columns["mode"] = pa.DictionaryArray.from_arrays(columns["mode"].astype(np.int8), self._modes)
        if self._with_throttle:
            columns["throttle"] = pa.array(throttle, mask=np.isnan(throttle))
        vehicles = np.tile(np.arange(1, self._count + 1, dtype=np.int32), len(t) // self._count)
        return pa.table({"t": t, "vehicle": vehicles, **columns})
