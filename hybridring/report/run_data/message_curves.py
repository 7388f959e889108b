"""Latency, age of information and loss over time, for the messages of one kind."""

import math

import numpy as np

from hybridring.forensics.groups import greatest_before
from hybridring.forensics.trajectory import Window
from hybridring.report.run_data.samples import Array

_BUCKETS = 200
_TOLERANCE = 1e-10  # s: a time this close to a bucket's end is in the next bucket


class Channel:
    """Sums messages over their links, a bucket of time after another. Links are numbered from 0."""

    def __init__(self, window: Window, period: float, links: int) -> None:
        self.sent = self.lost = 0
        self._window, self._ends = window, _bucket_ends(window, period)
        self._newest = np.full(links, np.nan)  # when the newest message that each link delivered was sent
        self._is_open = np.ones(links, bool)
        self._rows: list[tuple[float, ...]] = []  # one for each bucket that is over
        self._bucket = _Bucket(0.0, self._ends[0], self._newest)

    def add(self, t: Array, link: Array, latency: Array, decided: Array, lost: Array) -> None:
        """Lines in the order of the log. Only a delivery has a `latency`; the others have NaN.

        `decided` marks the line that first says whether a message arrives, and `lost` those that say no.
        """
        self.lost += int(lost.sum())
        buckets = np.maximum.accumulate(self._bucket_at(t))  # time may run backwards in a damaged log
        starts = np.flatnonzero(np.diff(buckets, prepend=-1))
        for rows in map(slice, starts, [*starts[1:], None]):
            self._advance(buckets[rows.start])
            self._bucket.decided += int(decided[rows].sum())
            self._bucket.lost += int(lost[rows].sum())
            arrived = ~np.isnan(latency[rows])
            self._deliver(t[rows][arrived], link[rows][arrived], latency[rows][arrived])

    def set_open(self, t: float, link: int, is_open: bool) -> None:
        """A closed link's last beacon has no age, since its receiver has forgotten it."""
        self._advance(int(self._bucket_at(np.array(t))))
        self._is_open[link] = is_open
        if not math.isnan(self._newest[link]):
            self._bucket.forget(t, self._newest[link])
            self._newest[link] = np.nan

    def curves(self) -> dict[str, Array]:
        """Rows of time, least, mean and greatest, in the units of `style.MESSAGE_SIGNALS`."""
        self._advance(len(self._ends) - 1)
        rows = [*self._rows, self._bucket.row(self._newest)]
        table = np.array(rows[1:] if self._window[0] else rows).T
        table[~np.isfinite(table)] = np.nan
        values = {"latency": table[1:4] * 1000, "age": table[4:7] * 1000}
        if self.lost:
            values["lost"] = table[[7, 7, 7]] * 100
        return {name: np.vstack([table[0], value]) for name, value in values.items()}

    def _bucket_at(self, t: Array) -> Array:
        return np.searchsorted(self._ends[:-1] - _TOLERANCE, t, side="right")

    def _advance(self, bucket: int) -> None:
        while len(self._rows) < bucket:
            self._rows.append(self._bucket.row(self._newest))
            self._bucket = _Bucket(self._bucket.end, self._ends[len(self._rows)], self._newest)

    def _deliver(self, t: Array, link: Array, latency: Array) -> None:
        self._bucket.add_latencies(latency)
        heard = self._is_open[link]
        t, link, sent = t[heard], link[heard], (t - latency)[heard]
        times, ranks = np.unique(sent, return_inverse=True)
        before = np.fmax(self._newest[link], np.append(times, np.nan)[greatest_before(link, ranks)])
        newer = ~(sent <= before)  # the others were overtaken
        self._bucket.add_updates(t[newer], latency[heard][newer], before[newer])
        np.fmax.at(self._newest, link, sent)


class _Bucket:
    """Each link's age is a sawtooth, which rises with time and drops when a newer message arrives."""

    def __init__(self, start: float, end: float, newest: Array) -> None:
        self.start, self.end = start, end
        self.decided = self.lost = 0
        self._delivered, self._latency_sum = 0, 0.0
        self._least_latency, self._greatest_latency = math.inf, -math.inf
        ages = start - newest[~np.isnan(newest)]
        self._least_age, self._greatest_age = ages.min(initial=math.inf), -math.inf
        # The time for which links have an age, and its integral, should nothing arrive.
        self._time = len(ages) * (end - start)
        self._area = (end - start) * (ages.sum() + self._time / 2)

    def add_latencies(self, latency: Array) -> None:
        self._delivered += len(latency)
        self._latency_sum += latency.sum()
        self._least_latency = latency.min(initial=self._least_latency)
        self._greatest_latency = latency.max(initial=self._greatest_latency)

    def add_updates(self, t: Array, latency: Array, before: Array) -> None:
        """Each replaces a message that was sent at `before`, which is NaN for a link's first."""
        first, left, peak = np.isnan(before), self.end - t, t - before
        self._time += left[first].sum()
        self._area += (left * np.where(first, latency + left / 2, latency - peak)).sum()
        self._least_age = latency.min(initial=self._least_age)
        self._greatest_age = np.fmax.reduce(peak, initial=self._greatest_age)

    def forget(self, t: float, sent: float) -> None:
        left = self.end - t
        self._time -= left
        self._area -= left * (t - sent + left / 2)
        self._greatest_age = max(self._greatest_age, t - sent)

    def row(self, newest: Array) -> tuple[float, ...]:
        """Its middle; the least, mean and greatest latency; the same of age; and the share lost."""
        mean_latency = self._latency_sum / (self._delivered or math.nan)
        greatest_age = np.fmax.reduce(self.end - newest, initial=self._greatest_age)
        return (
            (self.start + self.end) / 2,
            *(self._least_latency, mean_latency, self._greatest_latency),
            *(self._least_age, self._area / (self._time or math.nan), greatest_age),
            self.lost / (self.decided or math.nan),
        )


def _bucket_ends(window: Window, period: float) -> Array:
    """If the window starts late, the first bucket holds all that comes before it."""
    start, end = window
    # A whole number of periods, or the curves would beat against the sending; a few, or they are noise.
    periods = (end - start) / period
    width = period * math.ceil(max(periods / _BUCKETS, min(periods / 40, 5)))
    ends = [start or min(width, end)]
    while ends[-1] < end:
        following = ends[-1] + width
        ends.append(following if following + width / 2 < end else end)
    return np.array(ends)
