"""What became of the beacons that went through a radio, on the links that the log follows."""

import math
from collections import Counter
from typing import Any

import numpy as np

from hybridring.report.run_data.motion import Array, Window
from hybridring.report.style import DELAY_PARTS
from hybridring.runs.format import Event

_BUCKETS = 100


class RadioBeacons:
    def __init__(self, window: Window, period: float) -> None:
        self._window = window
        # Several periods to a bucket, or a mean is that of one or two beacons.
        self._buckets = max(min(int((window[1] - window[0]) / period / 5), _BUCKETS), 1)
        self._rows: dict[int, list[list[float]]] = {}  # by bucket and part: count, total, least, greatest
        self.delivered = 0
        self.causes: Counter[str] = Counter()

    def add(self, event: Event) -> None:
        """A beacon's delivery, or its loss."""
        start, end = self._window
        if event["t"] < start:
            return
        if event["event"] == "message_dropped":
            self.causes[event["cause"]] += 1
            return
        self.delivered += 1
        times: list[Any] = [event.get(part) for part in DELAY_PARTS]
        if all(type(time) in (float, int) for time in times):
            bucket = min(int((event["t"] - start) / (end - start) * self._buckets), self._buckets - 1)
            if bucket not in self._rows:
                self._rows[bucket] = [[0, 0.0, math.inf, -math.inf] for _ in DELAY_PARTS]
            for row, time in zip(self._rows[bucket], times, strict=True):
                row[:] = row[0] + 1, row[1] + time, min(row[2], time), max(row[3], time)

    def curves(self) -> dict[str, Array]:
        """For each part of a delivery's time, rows of time, least, mean and greatest, in ms."""
        if not self._rows:
            return {}
        table = np.full((self._buckets, len(DELAY_PARTS), 4), np.nan)
        table[list(self._rows)] = list(self._rows.values())
        t = np.linspace(*self._window, 2 * self._buckets + 1)[1::2]
        return {
            part: np.array([t, 1000 * least, 1000 * total / count, 1000 * greatest])
            for part, (count, total, least, greatest) in zip(
                DELAY_PARTS, table.transpose(1, 2, 0), strict=True
            )
        }

    def overall(self) -> dict[str, tuple[float, float]]:
        """Each part's mean and greatest, in ms."""
        if not self._rows:
            return {}
        return {
            part: (1000 * total.sum() / count.sum(), 1000 * greatest.max())
            for part, (count, total, _, greatest) in zip(
                DELAY_PARTS, np.transpose(list(self._rows.values()), (1, 2, 0)), strict=True
            )
        }
