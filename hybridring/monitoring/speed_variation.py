"""How much speed varies along a recorded string. Nothing is known of what disturbed it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

FAINT = 0.05  # m/s; a smaller standard deviation may be all noise
GROWTH = 1.01  # a smaller ratio may be 1, measured over a finite time
FEWEST = 10  # samples
SHARED = 0.8  # of each one's samples; with fewer in common, two vehicles have not met the same disturbance


class _Pairs:
    """Sums over the instants at which both of a pair have a speed."""

    def __init__(self, count: int) -> None:
        self._sums = np.zeros((5, count))

    def fold(self, index: Any, own: Any, other: Any) -> None:
        both = ~np.isnan(own + other)
        own, other = np.where(both, own, 0), np.where(both, other, 0)
        self._sums[:, index] += [part.sum(axis=0) for part in (both, own, own**2, other, other**2)]

    def samples(self, at: int) -> int:
        return int(self._sums[0, at])

    def deviations(self, at: int) -> list[float]:
        """The standard deviations of the two speeds."""
        means = self._sums[1:, at] / self._sums[0, at]
        return [float(np.sqrt(max(square - mean**2, 0))) for mean, square in means.reshape(2, 2)]

    def ratio(self, at: int, most: int, other: str) -> float | str:
        """The ratio of the two deviations, or why there is none. `most` is the longer count of samples."""
        if self.samples(at) < FEWEST:
            return f"fewer than {FEWEST} samples have its speed and that of {other}"
        if self.samples(at) < SHARED * most:
            return f"it is behind {other} for under {SHARED:.0%} of the time that either is recorded"
        own, ahead = self.deviations(at)
        return own / ahead if ahead >= FAINT else f"the speed of {other} varies by under {FAINT:g} m/s"


class SpeedVariation:
    def __init__(self, count: int, ring: bool) -> None:
        self._count, self._ring = count, ring
        self._own, self._neighbours, self._ends = _Pairs(count), _Pairs(count), _Pairs(1)
        self._low, self._high = np.full(count, np.inf), np.full(count, -np.inf)

    def fold(self, index: Any, block: Mapping[str, Any]) -> None:
        """`block` has `speed`, `lead` and `lead_speed`, with a column for each vehicle of `index`."""
        speed, in_order = block["speed"], block["lead"] == (index + 1) % self._count + 1
        self._own.fold(index, speed, speed)
        self._neighbours.fold(index, speed, np.where(in_order, block["lead_speed"], np.nan))
        if (index[0], index[-1]) == (0, self._count - 1):
            self._ends.fold([0], speed[:, :1], speed[:, -1:])
        self._low[index] = np.fmin(self._low[index], np.fmin.reduce(speed))
        self._high[index] = np.fmax(self._high[index], np.fmax.reduce(speed))

    def figures(self) -> dict[str, Any]:
        """As `summary.json` has them."""
        string = [self._vehicle(at) for at in reversed(range(self._count))]
        ratios = [one["amplification"] for one in string if one["amplification"] is not None]
        causes = [f"for vehicle {one['vehicle']}, {one['withheld']}" for one in string if one["withheld"]]
        found: dict[str, float | str] = {
            "amplification": max(ratios) if ratios else causes[0] if causes else "there is only one vehicle",
            "head_to_tail_amplification": self._head_to_tail(),
        }
        withheld = {name: one for name, one in found.items() if isinstance(one, str)}
        return found | dict.fromkeys(withheld) | {"withheld": withheld, "string": string}

    def _head_to_tail(self) -> float | str:
        if self._ring or self._count == 1:
            return "a ring has no head" if self._ring else "there is only one vehicle"
        most = max(self._own.samples(0), self._own.samples(-1))
        ratio = self._ends.ratio(0, most, f"vehicle {self._count}")
        return f"for vehicle 1, {ratio}" if isinstance(ratio, str) else ratio

    def _vehicle(self, at: int) -> dict[str, Any]:
        samples, lead = self._own.samples(at), (at + 1) % self._count
        ratio = None
        if lead or (self._ring and at):
            ratio = self._neighbours.ratio(at, max(samples, self._own.samples(lead)), f"vehicle {lead + 1}")
        return {
            "vehicle": at + 1,
            "speed_range": float(self._high[at] - self._low[at]) if samples else None,
            "speed_deviation": self._own.deviations(at)[0] if samples else None,
            "amplification": None if isinstance(ratio, str) else ratio,
            "withheld": ratio if isinstance(ratio, str) else None,
        }
