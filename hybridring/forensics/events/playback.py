"""A finished run as it unfolds: its events one by one, and its state at any time."""

import time
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from hybridring.errors import InputError
from hybridring.events import LogEvent, typed
from hybridring.fields import number
from hybridring.forensics.event_checks import sound_events
from hybridring.forensics.events.selection import Time, Types, checked_time, select
from hybridring.forensics.trajectory import STATE, Block, blocks, with_trajectory
from hybridring.runs.folder import RunFolder
from hybridring.runs.imported import UNBROKEN


def playback(
    run: RunFolder,
    speed: float | None = None,
    type: Types = None,
    vehicle: int | str | None = None,
    start: Time = None,
    end: Time = None,
) -> Iterator[LogEvent]:
    """Typed events: at once, or at `speed` simulated seconds to the second."""
    chosen = (typed(line, event) for line, event in select(run, type, vehicle, start, end))
    if speed is None:
        return chosen
    try:
        speed = number(above=0, least=1e-3)(speed)
    except ValueError as error:
        raise InputError(f"speed: {error}") from None
    return _paced(chosen, speed, checked_time("start", start or 0))


def _paced(events: Iterator[LogEvent], speed: float, start: float) -> Iterator[LogEvent]:
    began = time.monotonic()  # one origin, so that the consumer's own time causes no drift
    for event in events:
        if (early := began + (event.t - start) / speed - time.monotonic()) > 0:
            time.sleep(early)
        yield event


@dataclass(frozen=True)
class VehicleState:
    """In an imported run, whatever was not recorded at that time is None."""

    t: float
    vehicle: int
    position: float | None
    speed: float | None
    acceleration: float | None
    gap: float | None
    mode: str | None


class _Cursor:
    """A run's switches, and the block of its trajectory that was read last. Moving forward is cheap."""

    def __init__(self, run: RunFolder, allow_import: bool) -> None:
        self.switches: dict[int, list[tuple[float, str]]] = defaultdict(list)
        for _, event in sound_events(run, {"mode_switch"}):
            self.switches[event["vehicle"]].append((event["t"], event["to"]))
        # A second handle, since the cache's values must not keep its keys alive.
        self._source = RunFolder(run.log) if run.has_trajectory else with_trajectory(run, allow_import)
        self._block: Block | None = None

    def block_around(self, t: float) -> Block:
        if self._block is None or t < self._block["t"][0, 0]:
            self._rest = blocks(self._source, (*STATE, "lead", "mode") if self._source.imported else STATE)
            self._block = next(self._rest, None)
        while self._block is not None and t > self._block["t"][-1, 0]:
            last, more = self._block, next(self._rest, None)
            self._block = more and {name: np.vstack([last[name][-1:], more[name]]) for name in last}
        if self._block is None:
            raise InputError(
                f"{self._source.path}: the trajectory ends before {t:g} s; remove it to have it rebuilt"
            )
        return self._block


_cursors: WeakKeyDictionary[RunFolder, _Cursor] = WeakKeyDictionary()


def state_at(run: RunFolder, t: float | str, allow_import: bool = False) -> dict[int, VehicleState]:
    """Each vehicle's state by its number. Modes are exact; motion is interpolated between samples."""
    at = checked_time("t", t)
    if run not in _cursors:
        _cursors[run] = _Cursor(run, allow_import)
    cursor = _cursors[run]
    if at > run.last_time:
        raise InputError(f"t: {at:g} s is after the end of the log; give {run.last_time} or less")
    if run.imported:
        return _recorded(cursor.block_around(at), at, run.imported.period)
    states = {}
    for vehicle, motion in enumerate(_interpolated(cursor.block_around(at), at).T.tolist(), 1):
        switches = cursor.switches[vehicle]
        made = bisect_right(switches, at, key=lambda switch: switch[0])
        mode = switches[made - 1][1] if made else run.header["initial_modes"][vehicle - 1]
        states[vehicle] = VehicleState(at, vehicle, **dict(zip(STATE, motion, strict=True)), mode=mode)
    return states


def _recorded(block: Block, t: float, period: float) -> dict[int, VehicleState]:
    """Linear between neighbouring samples, but never across a hole in the record."""
    times = block["t"][:, 0]
    after = int(np.searchsorted(times, t))
    before = after if after == 0 or times[after] == t else after - 1
    step = times[after] - times[before]
    share = 0.0 if not step else (t - times[before]) / step if step < UNBROKEN * period else np.nan
    motion = {
        name: block[name][before] + share * (block[name][after] - block[name][before]) for name in STATE
    }
    leads = np.nan_to_num(block["lead"][[before, after]])
    motion["gap"][leads[0] != leads[1]] = np.nan
    states = {}
    for at, mode in enumerate(block["mode"][before]):
        known = {name: None if np.isnan(values[at]) else float(values[at]) for name, values in motion.items()}
        states[at + 1] = VehicleState(t, at + 1, **known, mode=None if np.isnan(share) else mode)
    return states


def _interpolated(block: Block, t: float) -> Any:
    times = block["t"][:, 0]
    row = int(np.searchsorted(times, t))
    if row == 0 or times[row] == t:
        return np.array([block[name][row] for name in STATE])
    x, v, a, gap = (block[name][row - 1 : row + 1] for name in STATE)
    step = times[row] - times[row - 1]
    s = (t - times[row - 1]) / step

    def hermite(value: Any, slope: Any) -> Any:
        bend = step * s * (1 - s) * ((1 - s) * slope[0] - s * slope[1])
        return value[0] + s * s * (3 - 2 * s) * (value[1] - value[0]) + bend

    # A stop between two samples would bend the cubics into reversing.
    position, speed = np.clip(hermite(x, v), x[0], x[1]), np.maximum(hermite(v, a), 0.0)
    moved = position - x[0]
    return np.array([position, speed, a[0] + s * (a[1] - a[0]), gap[0] + np.roll(moved, -1) - moved])
