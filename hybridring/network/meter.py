"""Message figures, in memory that does not grow with the run."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from hybridring.units import NS

BIN_WIDTH = 0.01  # of the natural logarithm of latency, so quantiles are right to 0.5%
_LEAST = 1000  # ns; the first bin holds everything below
_BINS = 3100  # reaches past the longest run
QUANTILES = {"p50": 0.5, "p90": 0.9, "p95": 0.95, "p99": 0.99}
_SUMS = ("delivered", "latency", "intervals", "waited", "age_area", "age_time", "age_peaks")
_MAXIMA = ("negative_least_latency", "latency", "interval", "age")


class Tally(NamedTuple):
    """What a link has counted by itself."""

    kind: str
    sender: int
    receiver: int
    sent: int
    duplicated: int
    ignored: int
    loss_bursts: int
    time_stale: int
    dropped: dict[str, int]  # by cause


class Meter:
    def __init__(self, links: int) -> None:
        self._links = links
        self._sum = {name: np.zeros(links) for name in _SUMS}
        self._max = {name: np.full(links, -math.inf) for name in _MAXIMA}
        # One row a bin: the rows that no latency reaches are never touched, and so take no memory.
        self._histogram = np.zeros((_BINS, links), dtype=np.uint32)

    def digest(self, arrivals: Any) -> None:
        """Takes rows of link, latency, time since the link's last accepted message, and that one's age.

        That time is negative for a first or an ignored message.
        Sums run in arrival order, so that the batches do not show in them.
        """
        link = arrivals[:, 0].astype(np.int64)
        latency, interval, peak = np.ascontiguousarray(arrivals[:, 1:].T)
        np.add.at(self._sum["delivered"], link, 1.0)
        np.add.at(self._sum["latency"], link, latency)
        np.maximum.at(self._max["latency"], link, latency)
        np.maximum.at(self._max["negative_least_latency"], link, -latency)
        np.add.at(self._histogram.reshape(-1), _bin(latency) * self._links + link, np.uint32(1))
        if not (follows := interval >= 0).all():
            link, interval, peak = link[follows], interval[follows], peak[follows]
        np.add.at(self._sum["intervals"], link, 1.0)
        np.add.at(self._sum["waited"], link, interval)
        np.add.at(self._sum["age_peaks"], link, peak)
        np.maximum.at(self._max["interval"], link, interval)
        # Each interval is one tooth of the age of information's sawtooth.
        np.add.at(self._sum["age_area"], link, interval * (peak - interval / 2))
        np.add.at(self._sum["age_time"], link, interval)
        np.maximum.at(self._max["age"], link, peak)

    def close(self, link: int, silence: int, age: int) -> None:
        """Counts the age of a link's last message up to the time at which the link or the run ends."""
        self._sum["age_area"][link] += silence * (age - silence / 2)
        self._sum["age_time"][link] += silence
        self._max["age"][link] = max(self._max["age"][link], age)

    def figures(self, tallies: list[Tally]) -> dict[str, Any]:
        """Overall, by kind and by link."""
        kinds: dict[str, list[int]] = {}
        for index, tally in enumerate(tallies):
            kinds.setdefault(tally.kind, []).append(index)
        middles = [
            row
            for start in range(0, self._links, 1024)
            for row in self._quantile_middles(slice(start, start + 1024))
        ]
        return self._figures_of(list(range(len(tallies))), tallies) | {
            "kinds": {
                kind: self._figures_of(links, [tallies[k] for k in links]) for kind, links in kinds.items()
            },
            "links": [
                {"kind": one.kind, "sender": one.sender, "receiver": one.receiver}
                | self._figures_of([index], [one], middles[index])
                for index, one in enumerate(tallies)
            ],
        }

    def _figures_of(
        self, links: list[int], tallies: list[Tally], middles: list[float] | None = None
    ) -> dict[str, Any]:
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
                **_quantiles(
                    middles or self._quantile_middles(links, together=True)[0], least, most["latency"]
                ),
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

    def _quantile_middles(self, links: Any, together: bool = False) -> list[list[float]]:
        """For each link, or for all together, the middle of the bin that each quantile falls in."""
        most = self._max["latency"][links].max(initial=0)
        low, high = _bin(np.array([-self._max["negative_least_latency"][links].max(initial=-most), most]))
        counts = self._histogram[low : high + 1, links]
        counts = (counts.sum(axis=1, keepdims=True) if together else counts).cumsum(axis=0)
        bins = low + np.array([(counts < share * counts[-1]).sum(axis=0) for share in QUANTILES.values()]).T
        middles: list[list[float]] = np.where(bins > 0, _LEAST * np.exp((bins - 0.5) * BIN_WIDTH), 0).tolist()
        return middles


def _quantiles(middles: list[float], least: float, most: float) -> dict[str, float | None]:
    if least > most:
        return dict.fromkeys(QUANTILES)
    return {q: _seconds(min(max(round(m), least), most)) for q, m in zip(QUANTILES, middles, strict=True)}


def _bin(latency: Any) -> Any:
    return np.ceil(np.log(np.maximum(latency, _LEAST) / _LEAST) / BIN_WIDTH).astype(np.int64)


def _seconds(nanoseconds: float, per: float = 1) -> float | None:
    return nanoseconds / per / NS + 0.0 if per and math.isfinite(nanoseconds) else None
