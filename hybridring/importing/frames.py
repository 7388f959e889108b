"""Frames: the samples as arrays with a row for each instant and a column for each vehicle."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from hybridring.importing.last_known import LastKnown
from hybridring.importing.reading.converters import NONE
from hybridring.importing.spool import Rows

CELLS = 2**16  # of the whole string, in one frame
Frame = dict[str, Any]


class Presence:
    """When each vehicle, by its code, is first and last in the string."""

    def __init__(self, rows: Iterable[Rows], count: int) -> None:
        self.first, self.last = np.full(count, np.inf), np.full(count, -np.inf)
        self.instants, self.rows, previous, steps = 0, 0, np.zeros(0), [np.zeros(0)]
        for part in rows:
            part = part[part["inside"]]
            np.minimum.at(self.first, part["vehicle"], part["time"])
            np.maximum.at(self.last, part["vehicle"], part["time"])
            times = np.unique(part["time"])
            self.instants, self.rows = self.instants + len(times), self.rows + len(part)
            times = np.append(previous, times)
            previous = times[-1:]
            steps.append(np.diff(times)[:: len(times) // 200 + 1].copy())
        every = np.sort(np.concatenate(steps))
        self.period = round(float(every[(len(every) - 1) // 2]), 9) if len(every) else 0.0
        self.codes: list[int] = np.flatnonzero(self.first <= self.last).tolist()

    @property
    def is_ragged(self) -> bool:
        """Whether an instant has, on average, hardly more than half of the vehicles then present."""
        spans = (self.last - self.first)[self.codes]
        return bool(spans.any() and self.rows / self.instants < 0.55 * spans.sum() / self.last.max())


def frames(rows: Iterable[Rows], order: Sequence[int], presence: Presence) -> Iterator[Frame]:
    """`order` has the vehicles' codes from the rear.

    A frame has `t` for its rows and `index` for its columns, which are only the vehicles then present.
    Each quantity is an array with NaN for what is missing. `there` tells who is in the string, seen or not.
    """
    index = np.full(len(presence.first), NONE)
    index[order] = np.arange(len(order))
    first, last = presence.first[order], presence.last[order]
    inside = LastKnown(len(order))
    for part in rows:
        part = part[index[part["vehicle"]] != NONE]
        instants, length = np.unique(part["time"][part["inside"]]), max(CELLS // len(order), 1)
        pieces = np.split(part, np.searchsorted(part["time"], instants[length::length]))
        for start, piece in zip(range(0, len(instants), length), pieces, strict=False):
            t = instants[start : start + length]
            present = np.flatnonzero((first <= t[-1]) & (last >= t[0]))
            piece = piece[np.isin(index[piece["vehicle"]], present) & np.isin(piece["time"], t)]
            places = np.searchsorted(t, piece["time"]), np.searchsorted(present, index[piece["vehicle"]])
            frame: Frame = {"t": t, "index": present}
            for quantity in set(part.dtype.names) - {"time", "vehicle"}:
                known = (piece["inside"] | (quantity == "inside")) & (
                    (piece[quantity] != NONE) | (piece.dtype[quantity].kind == "f")
                )
                frame[quantity] = np.full((len(t), len(present)), np.nan)
                frame[quantity][places] = np.where(known, piece[quantity], np.nan)
            in_lane = inside.filled(frame.pop("inside"), present)[1:] == 1
            frame["there"] = in_lane & (t[:, None] <= last[present])
            yield frame
