"""A run as pages and figures draw it. Each part is read when it is first needed."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from string import ascii_uppercase

import numpy as np

from hybridring.errors import InputError
from hybridring.report import style
from hybridring.report.run_data.events import RunEvents, end_time, mode_words, read_events
from hybridring.report.run_data.fleet import FleetInfo, fleet_of
from hybridring.report.run_data.messages import Messages
from hybridring.report.run_data.missing_samples import mode_holes
from hybridring.report.run_data.motion import (
    SMALL_FLEET,
    USUAL_LENGTH,
    Array,
    Motion,
    Window,
    read_motion,
    telling_vehicles,
)
from hybridring.runs.folder import RunFolder
from hybridring.scenario.changes import stages
from hybridring.scenario.ring import vehicle_specs

_FLIGHTS = 50_000
_MOST_VEHICLES = 48


@dataclass
class RunData:
    folder: RunFolder
    name: str
    tag: str  # "A" or "B" in a comparison
    window: Window
    vehicles: list[int]
    share: float
    with_messages: bool
    modes: dict[str, str]  # the colour of each, for both runs of a comparison
    words: frozenset[str]  # the modes that come from a record

    @cached_property
    def fleet(self) -> FleetInfo:
        return fleet_of(self.folder)

    @property
    def is_what_if(self) -> bool:
        """Of an imported run."""
        return bool(self.fleet.names) and not self.folder.imported

    @property
    def has_modes(self) -> bool:
        return bool(self.folder.modes)

    @property
    def lengths(self) -> list[float]:
        """To draw the vehicles with."""
        if self.folder.imported:
            return [length or USUAL_LENGTH for length in self.folder.imported.lengths]
        return [self.folder.scenario.fleet.length] * self.count

    def mode_label(self, name: str) -> str:
        return name if name in self.words else style.mode_label(name)

    def lacks(self, column: str) -> bool:
        """Whether it is a record without any value in that column of the trajectory."""
        return self.folder.imported is not None and column not in self.folder.imported.columns

    @property
    def count(self) -> int:
        return self.folder.count

    def absent(self, what: str) -> InputError:
        return InputError(f"{self.folder.path}: has no {what} to draw, as {self.fleet.source!r} records none")

    @property
    def is_whole(self) -> bool:
        return self.window == (0, end_time(self.folder))

    @property
    def numbered(self) -> Sequence[int]:
        """The vehicles whose numbers and messages the ring shows."""
        everyone = range(1, self.count + 1)
        return everyone if self.count <= SMALL_FLEET else [v for v in self.vehicles if v in everyone]

    @cached_property
    def motion(self) -> Motion:
        return read_motion(self.folder, self.vehicles, self.window, self.share)

    @cached_property
    def mode_holes(self) -> Array:
        with suppress(InputError):  # a damaged trajectory is reported by whatever draws it
            return mode_holes(self.folder)
        return np.empty((0, 3))

    def modes_at(self, t: float) -> list[int]:
        modes = self.events.modes_at(t)
        for vehicle, start, end in self.mode_holes:
            if start <= t < end and self.events.unknown is not None:
                modes[int(vehicle) - 1] = self.events.unknown
        return modes

    @cached_property
    def _log(self) -> tuple[RunEvents, Messages]:
        scenario = None if self.folder.imported else self.folder.scenario
        most, is_open = int(_FLIGHTS * self.share), self.fleet.ring is None
        messages = Messages(scenario, self.window, self.numbered, most, is_open)
        return read_events(self.folder, messages if self.with_messages else None, list(self.modes)), messages

    @property
    def events(self) -> RunEvents:
        return self._log[0]

    @property
    def messages(self) -> Messages:
        return self._log[1]

    @cached_property
    def message_curves(self) -> dict[str, dict[str, Array]]:
        return {kind: channel.curves() for kind, channel in self.messages.channels.items()}

    @property
    def why_no_messages(self) -> str:
        if self.folder.imported:
            late = "" if self.is_whole else " for this time"
            return f"it was imported without a packet log{late}; `hybridring import --packets` takes one"
        scenario = self.folder.scenario
        if not scenario.v2v and not scenario.coordinator.commands:
            return "the scenario has neither V2V nor a coordinator; run it with --set v2v=true for beacons"
        if scenario.output.log == "switches":
            return """its log holds switches only; run it with --set 'output.log="messages"'"""
        return "none was sent in this time"

    @cached_property
    def comfort(self) -> list[tuple[float, float, float, float]]:
        """Spans of time, and the accelerations that are comfortable for every vehicle. A record has none."""
        if self.folder.imported:
            return []
        spans, every = [], stages(self.folder.scenario)
        for stage, end in zip(every, [*(later.t for later in every[1:]), self.folder.duration], strict=True):
            laws = [spec.controller for spec in vehicle_specs(stage.scenario)]
            spans.append((stage.t, end, max(law.a_min for law in laws), min(law.a_max for law in laws)))
        return spans


def read_runs(
    folders: Sequence[RunFolder],
    vehicles: Sequence[int] | None = None,
    start: float | None = None,
    end: float | None = None,
    with_messages: bool = True,
) -> list[RunData]:
    """One run, or several that show the same vehicles."""
    windows = [_window(folder, start, end) for folder in folders]
    largest, window = max(zip(folders, windows, strict=True), key=lambda pair: pair[0].count)
    count = largest.count
    if vehicles is None:
        vehicles = [1]
        with suppress(InputError):  # a damaged trajectory is reported by whatever draws it
            vehicles = telling_vehicles(largest, window)
    elif not 0 < len(vehicles) <= _MOST_VEHICLES or any(v not in range(1, count + 1) for v in vehicles):
        raise InputError(f"--vehicles: choose at most {_MOST_VEHICLES} numbers from 1 to {count}")
    names = [folder.name for folder in folders]
    for depth in (1, 2):
        if len(set(names)) < len(names):  # their folders must tell them apart
            names = ["/".join(folder.path.resolve().parts[-depth:]) for folder in folders]
    shown, tags = sorted(set(map(int, vehicles))), ascii_uppercase[: len(folders)] if folders[1:] else [""]
    modes = style.mode_colours(mode for folder in folders for mode in mode_words(folder))
    words = frozenset(mode for folder in folders if folder.imported for mode in folder.modes)
    return [
        RunData(folder, name, tag, window, shown, 1 / len(folders), with_messages, modes, words)
        for folder, name, tag, window in zip(folders, names, tags, windows, strict=True)
    ]


def comfort_band(runs: Sequence[RunData]) -> list[tuple[float, float, float, float]]:
    """That of the first run which has one."""
    return next((run.comfort for run in runs if run.comfort), [])


def speed_range(runs: Sequence[RunData]) -> tuple[int, int]:
    """The ends of the colour scale. A diverged vehicle must not stretch it."""
    limit = max(math.inf if run.folder.imported else run.folder.scenario.road.speed_limit for run in runs)
    low, high = limit, 0.0
    for run in runs:
        with suppress(InputError):  # it has no trajectory
            speeds = run.motion.speeds
            low, high = np.nanmin(speeds, initial=low), np.nanmax(speeds, initial=high)
    bottom = math.floor(max(low, 0)) if low < math.inf else 0
    return bottom, max(math.ceil(min(high, 2 * limit)), bottom + 1)


def _window(folder: RunFolder, start: float | None, end: float | None) -> Window:
    last = end_time(folder)
    window = start or 0.0, last if end is None else min(end, last)
    if not 0 <= window[0] < window[1]:
        raise InputError(
            f"{folder.path}: lasts from 0 to {last:g} s; give --start a time in it, before --end"
        )
    return window
