"""The delays and losses of the beacons that went through a radio, on the links that the log follows."""

from collections import Counter

import numpy as np

from hybridring.forensics.trajectory import Window
from hybridring.report.run_data.samples import Array
from hybridring.report.style import DELAY_PARTS
from hybridring.runs.message_columns import DELIVERED, DROPPED, MessageColumns

_BUCKETS = 100


class RadioBeacons:
    def __init__(self, window: Window, period: float) -> None:
        self.delivered = 0
        self.causes: Counter[str] = Counter()
        self._window = window
        # Several periods to a bucket, or a mean is that of one or two beacons.
        buckets = max(min(int((window[1] - window[0]) / period / 5), _BUCKETS), 1)
        shape = buckets, len(DELAY_PARTS)
        self._count, self._total = np.zeros(buckets, int), np.zeros(shape)
        self._least, self._greatest = np.full(shape, np.nan), np.full(shape, np.nan)

    def add(self, rows: MessageColumns) -> None:
        """Beacons' deliveries and losses, up to the end of the window."""
        (start, end), buckets = self._window, len(self._count)
        losses = np.flatnonzero((rows.t >= start) & (rows.type == DROPPED))
        self.causes.update(str(row.cause) for row in rows.rows_at(losses))
        deliveries = rows.where((rows.t >= start) & (rows.type == DELIVERED))
        self.delivered += len(deliveries)
        delays = np.column_stack([1000 * deliveries.floats(part) for part in DELAY_PARTS])
        timed = np.isfinite(delays).all(axis=1)
        bucket = np.minimum((deliveries.t[timed] - start) / (end - start) * buckets, buckets - 1).astype(int)
        np.add.at(self._count, bucket, 1)
        for fold, table in ((np.add, self._total), (np.fmin, self._least), (np.fmax, self._greatest)):
            fold.at(table, bucket, delays[timed])

    def curves(self) -> dict[str, Array]:
        """For each part of a delivery's delay, rows of time, least, mean and greatest, in ms."""
        if not self._count.any():
            return {}
        t = np.linspace(*self._window, 2 * len(self._count) + 1)[1::2]
        means = self._total.T / np.where(self._count, self._count, np.nan)
        parts = zip(DELAY_PARTS, self._least.T, means, self._greatest.T, strict=True)
        return {part: np.array([t, *rows]) for part, *rows in parts}

    def overall(self) -> dict[str, tuple[float, float]]:
        """Each part's mean and greatest, in ms."""
        if not self._count.any():
            return {}
        means, greatest = self._total.sum(axis=0) / self._count.sum(), np.nanmax(self._greatest, axis=0)
        return dict(zip(DELAY_PARTS, zip(means, greatest, strict=True), strict=True))
