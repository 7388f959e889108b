"""Message figures, in memory that does not grow with the run."""

import math
import struct
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hybridring.units import NS

BIN_WIDTH = 0.01  # of the natural logarithm of latency, so quantiles are right to 0.5%
_LEAST = 1000  # ns; the first bin holds everything below
_BINS = 3100  # reaches past the longest run
QUANTILES = {"p50": 0.5, "p90": 0.9, "p95": 0.95, "p99": 0.99}
_SUMS = ("delivered", "latency", "intervals", "waited", "age_area", "age_time", "age_peaks")
_MAXIMA = ("negative_least_latency", "latency", "interval", "age")


@dataclass(slots=True)
class Tally:
    """What a link counts by itself."""

    kind: str
    sender: int
    receiver: int
    sent: int = 0
    duplicated: int = 0
    ignored: int = 0
    loss_bursts: int = 0
    time_stale: int = 0
    dropped: Counter[str] = field(default_factory=Counter)

    def ends(self) -> dict[str, Any]:
        return {"kind": self.kind, "sender": self.sender, "receiver": self.receiver}


class Meter:
    """Links append (index, sent, arrived) to `journal`, with ~index for a message that they ignored."""

    def __init__(self, links: int) -> None:
        self.journal: list[int] = []
        self.tallies: list[Tally] = []
        self._sum = {name: np.zeros(links) for name in _SUMS}
        self._max = {name: np.full(links, -math.inf) for name in _MAXIMA}
        self._last_sent, self._last_arrived = np.full((2, links), -1, dtype=np.int64)
        # One row a bin: the rows that no latency reaches are never touched, and so take no memory.
        self._histogram = np.zeros((_BINS, links), dtype=np.uint32)

    def digest(self) -> None:
        """Folds the journal in. Sums run in arrival order, so that the batches do not show in them."""
        if not self.journal:
            return
        packed = struct.pack(f"{len(self.journal)}q", *self.journal)  # faster than numpy's conversion
        index, sent, arrived = np.frombuffer(packed, dtype=np.int64).reshape(-1, 3).T
        self.journal.clear()
        link, latency = np.where(index < 0, ~index, index), (arrived - sent).astype(float)
        np.add.at(self._sum["delivered"], link, 1.0)
        np.add.at(self._sum["latency"], link, latency)
        np.maximum.at(self._max["latency"], link, latency)
        np.maximum.at(self._max["negative_least_latency"], link, -latency)
        np.add.at(self._histogram.reshape(-1), _bin(latency) * len(self._last_sent) + link, np.uint32(1))
        order = np.argsort(index, kind="stable")[np.count_nonzero(index < 0) :]
        if len(order):
            self._accepted(index[order], sent[order], arrived[order])

    def _accepted(self, link: Any, sent: Any, arrived: Any) -> None:
        first = np.diff(link, prepend=-1) != 0
        last = np.roll(first, -1)
        sent_before = np.where(first, self._last_sent[link], np.roll(sent, 1))
        arrived_before = np.where(first, self._last_arrived[link], np.roll(arrived, 1))
        self._last_sent[link[last]], self._last_arrived[link[last]] = sent[last], arrived[last]
        known = arrived_before >= 0
        link = link[known]
        interval, peak = ((arrived - before)[known].astype(float) for before in (arrived_before, sent_before))
        np.add.at(self._sum["intervals"], link, 1.0)
        np.add.at(self._sum["waited"], link, interval)
        np.add.at(self._sum["age_peaks"], link, peak)
        np.maximum.at(self._max["interval"], link, interval)
        self._add_tooth(link, interval, peak)

    def _add_tooth(self, link: Any, interval: Any, peak: Any) -> None:
        """One tooth of the age of information's sawtooth."""
        np.add.at(self._sum["age_area"], link, interval * (peak - interval / 2))
        np.add.at(self._sum["age_time"], link, interval)
        np.maximum.at(self._max["age"], link, peak)

    def figures(self, end: int) -> dict[str, Any]:
        """Overall, by kind and by link. Call it once, when the run has ended."""
        self.digest()
        heard = np.flatnonzero(self._last_arrived >= 0)
        since = [(end - last[heard]).astype(float) for last in (self._last_arrived, self._last_sent)]
        self._add_tooth(heard, *since)
        kinds: dict[str, list[int]] = {}
        for index, tally in enumerate(self.tallies):
            kinds.setdefault(tally.kind, []).append(index)
        return self._of(list(range(len(self.tallies)))) | {
            "kinds": {kind: self._of(links) for kind, links in kinds.items()},
            "links": [tally.ends() | self._of([index]) for index, tally in enumerate(self.tallies)],
        }

    def _of(self, links: list[int]) -> dict[str, Any]:
        tallies = [self.tallies[index] for index in links]
        total = {name: math.fsum(map(values.item, links)) for name, values in self._sum.items()}
        most = {name: max(map(values.item, links), default=-math.inf) for name, values in self._max.items()}
        causes: Counter[str] = Counter()
        for tally in tallies:
            causes.update(tally.dropped)
        sent, duplicated = sum(t.sent for t in tallies), sum(t.duplicated for t in tallies)
        delivered, dropped = round(total["delivered"]), causes.total()
        least = -most["negative_least_latency"]
        return {
            "sent": sent,
            "duplicated": duplicated,
            "delivered": delivered,
            "dropped": dropped,
            "in_flight": sent + duplicated - delivered - dropped,
            "ignored": sum(t.ignored for t in tallies),
            "dropped_by_cause": dict(sorted(causes.items())),
            "mean_loss_burst": dropped / sum(t.loss_bursts for t in tallies) if dropped else None,
            "latency": {
                "mean": _seconds(total["latency"], delivered),
                "min": _seconds(least),
                **self._quantiles(links, least, most["latency"]),
                "max": _seconds(most["latency"]),
            },
            "inter_arrival": {
                "mean": _seconds(total["waited"], total["intervals"]),
                "max": _seconds(most["interval"]),
            },
            "age": {
                "mean": _seconds(total["age_area"], total["age_time"]),
                "mean_peak": _seconds(total["age_peaks"], total["intervals"]),
                "peak": _seconds(most["age"]),
            },
            "time_stale": sum(t.time_stale for t in tallies) / NS,
        }

    def _quantiles(self, links: list[int], least: float, most: float) -> dict[str, float | None]:
        if least > most:
            return dict.fromkeys(QUANTILES)
        low, high = _bin(np.array([least, most]))
        counts = self._histogram[low : high + 1, links].sum(axis=1).cumsum()
        bins = low + np.searchsorted(counts, np.array(list(QUANTILES.values())) * counts[-1])
        middles = np.where(bins > 0, _LEAST * np.exp((bins - 0.5) * BIN_WIDTH), 0).tolist()
        return {q: _seconds(min(max(round(m), least), most)) for q, m in zip(QUANTILES, middles, strict=True)}


def _bin(latency: Any) -> Any:
    return np.ceil(np.log(np.maximum(latency, _LEAST) / _LEAST) / BIN_WIDTH).astype(np.int64)


def _seconds(nanoseconds: float, per: float = 1) -> float | None:
    return nanoseconds / per / NS + 0.0 if per and math.isfinite(nanoseconds) else None
