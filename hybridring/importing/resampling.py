"""The rows of one string, with positions along its road, and on common instants if that is asked for."""

from collections.abc import Iterable, Iterator

import numpy as np

from hybridring import limits
from hybridring.errors import InputError
from hybridring.importing.reading.converters import NONE
from hybridring.importing.reading.quantities import HELPERS
from hybridring.importing.reading.record import Record
from hybridring.importing.road.lanes import Lanes
from hybridring.importing.road.layout import Road
from hybridring.importing.selection import since_origin
from hybridring.importing.spool import PART, Rows, steps, unbroken


def placed(record: Record, rows: Iterable[Rows], lanes: Lanes, road: Road) -> Iterator[Rows]:
    """Its rows have the roles that hold anything, and `inside`, which is false in another lane."""
    for part in rows:
        unknown = (lanes.of(part) == NONE) & ~lanes.chosen[NONE]
        record.tally("no lane", part[unknown])
        part = part[~unknown]
        roles = [role for role in part.dtype.names if role in record.filled - {*HELPERS, "lane"}]
        new = np.zeros(len(part), [("inside", bool), *((role, part.dtype[role]) for role in roles)])
        for role in roles:
            new[role] = road.along(part) if role == "position" else part[role]
        new["inside"] = lanes.chosen[lanes.of(part)]
        yield new


def from_origin(rows: Iterable[Rows], origin: float) -> Iterator[Rows]:
    for part in rows:
        part["time"] = since_origin(part["time"], origin)
        yield part[part["time"] >= 0]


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
    for role in (role for role in before.dtype.names if before.dtype[role].kind == "f"):
        change = after[role] - before[role]
        if role == "position" and ring:
            change = (change + ring / 2) % ring - ring / 2
        before[role] += share * change
    if {"gap", "lead"} <= set(before.dtype.names):  # the two gaps may be to different vehicles
        before["gap"][before["lead"] != after["lead"]] = np.nan
    before["time"] = times
    return before
