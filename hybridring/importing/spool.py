"""Keeps rows on disk, and gives them back in order of time, so that memory does not grow with the file."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np

from hybridring.runs.imported import UNBROKEN

PART = 2**16  # rows that are sorted at once, beside those of one instant
_EVERY = 128  # one time in so many is kept in memory, to cut the parts by
Rows = Any  # a structured array with at least `time` and `vehicle`


class Spool:
    """Each part has whole instants. Rows of one instant keep their order."""

    def __init__(self, batches: Iterable[Rows], scratch: Path) -> None:
        self._folder, self.count = Path(mkdtemp(dir=scratch)), 0
        marks, unsorted = [np.zeros(0)], self._folder / "unsorted"
        with unsorted.open("wb") as file:
            for rows in batches:
                self._type = rows.dtype
                marks.append(np.sort(rows["time"])[-self.count % _EVERY :: _EVERY].copy())
                self.count += len(rows)
                file.write(rows.tobytes())
        step = max(PART // _EVERY, 1)
        self._cuts = np.unique(np.sort(np.concatenate(marks))[step::step])
        with unsorted.open("rb") as file:
            while self.count and (data := file.read(PART * self._type.itemsize)):
                self._deal(np.frombuffer(data, self._type))
        unsorted.unlink()

    def _deal(self, rows: Rows) -> None:
        rows = by_time(rows)
        parts, starts = np.unique(np.searchsorted(self._cuts, rows["time"], "right"), return_index=True)
        for part, share in zip(parts, np.split(rows, starts[1:]), strict=True):
            with (self._folder / str(part)).open("ab") as file:
                file.write(share.tobytes())

    def __iter__(self) -> Iterator[Rows]:
        for part in range(len(self._cuts) + 1):
            if (path := self._folder / str(part)).exists():
                yield by_time(np.fromfile(path, self._type))


def by_time(rows: Rows) -> Rows:
    times = rows["time"]
    return rows if (times[1:] >= times[:-1]).all() else rows[np.argsort(times, kind="stable")]


def steps(parts: Iterable[Rows]) -> Iterator[tuple[Rows, Rows]]:
    """Each row that has an earlier one of its vehicle, as the second of a pair with the last of those."""
    last = None
    for part in parts:
        rows = part if last is None else np.concatenate([last, part])
        if len(rows):
            rows = rows[np.argsort(rows["vehicle"], kind="stable")]
            same = rows["vehicle"][1:] == rows["vehicle"][:-1]
            last = rows[np.append(~same, True)]
            if same.any():
                yield rows[:-1][same], rows[1:][same]


def unbroken(before: Rows, after: Rows) -> Any:
    """Which steps are no longer than their vehicle's usual one, and so span no missing row."""
    spans, (_, own, counts) = after["time"] - before["time"], np.unique(before["vehicle"], False, True, True)
    usual = spans[np.lexsort([spans, own])][np.cumsum(counts) - counts + (counts - 1) // 2]
    return spans < UNBROKEN * usual[own]
