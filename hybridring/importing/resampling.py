"""Puts all vehicles' rows on one grid of times, for `--period`."""

from collections.abc import Iterable, Iterator

import numpy as np

from hybridring import limits
from hybridring.errors import InputError
from hybridring.importing.spool import PART, Rows, steps, unbroken


def resampled(rows: Iterable[Rows], period: float, ring: float | None) -> Iterator[Rows]:
    """Numbers are interpolated between a vehicle's neighbouring rows, but never across a missing one."""
    made = 0
    for before, after in steps(rows):
        first, last = (np.floor(side["time"] / period + 1e-6).astype(np.int64) for side in (before, after))
        counts = np.where(unbroken(before, after) & before["inside"] & after["inside"], last - first, 0)
        counts -= (counts > 0) & _on_grid(after, period)
        if (made := made + int(counts.sum())) > limits.IMPORTED_CELLS:
            raise InputError(
                f"--period: makes more than the limit of {limits.IMPORTED_CELLS:,} rows; raise it"
            )
        ends = np.cumsum(counts)
        for start in range(0, ends[-1], PART):
            numbers = np.arange(start, min(start + PART, ends[-1]))
            at = np.searchsorted(ends, numbers, "right")
            times = ((first[at] + 1 + numbers - (ends - counts)[at]) * period).round(9)
            yield _between(before[at], after[at], times, ring)
        # A vehicle that has left the lane must be seen to be gone.
        gone = after[before["inside"] & ~after["inside"] & ~_on_grid(after, period)]
        gone["time"] = (np.ceil(gone["time"] / period) * period).round(9)
        yield gone
    for part in rows:
        part = part[_on_grid(part, period)]
        part["time"] = (np.rint(part["time"] / period) * period).round(9)
        yield part


def _on_grid(rows: Rows, period: float) -> Rows:
    return np.abs(rows["time"] / period - np.rint(rows["time"] / period)) <= 1e-6


def _between(before: Rows, after: Rows, times: Rows, ring: float | None) -> Rows:
    share = (times - before["time"]) / (after["time"] - before["time"])
    for quantity in (quantity for quantity in before.dtype.names if before.dtype[quantity].kind == "f"):
        change = after[quantity] - before[quantity]
        if quantity == "position" and ring:
            change = (change + ring / 2) % ring - ring / 2
        before[quantity] += share * change
    if {"gap", "lead"} <= set(before.dtype.names):  # the two gaps may be to different vehicles
        before["gap"][before["lead"] != after["lead"]] = np.nan
    before["time"] = times
    return before
