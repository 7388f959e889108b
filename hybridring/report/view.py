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
from hybridring.report.cast import Cast, cast_of
from hybridring.report.holes import mode_holes
from hybridring.report.messages import Messages
from hybridring.report.motion import (
    SMALL_FLEET,
    USUAL_LENGTH,
    Array,
    Motion,
    Window,
    read_motion,
    telling_vehicles,
)
from hybridring.report.story import Story, end_time, mode_words, read_story
from hybridring.runs.folder import RunFolder
from hybridring.scenario.changes import stages
from hybridring.scenario.ring import vehicle_specs

_FLIGHTS = 50_000
_MOST_VEHICLES = 48


@dataclass
class RunView:
    run: RunFolder
    name: str
    tag: str  # "A" or "B" in a comparison
    window: Window
    vehicles: list[int]
    share: float
    with_messages: bool
    modes: dict[str, str]  # the colour of each, for both runs of a comparison
    words: frozenset[str]  # the modes that come from a record

    @cached_property
    def cast(self) -> Cast:
        return cast_of(self.run)

    @property
    def is_what_if(self) -> bool:
        """Of an imported run."""
        return bool(self.cast.names) and not self.run.imported

    @property
    def has_modes(self) -> bool:
        return bool(self.run.modes)

    @property
    def lengths(self) -> list[float]:
        """To draw the vehicles with."""
        if self.run.imported:
            return [length or USUAL_LENGTH for length in self.run.imported.lengths]
        return [self.run.scenario.fleet.length] * self.count

    def mode_label(self, name: str) -> str:
        return name if name in self.words else style.mode_label(name)

    def lacks(self, column: str) -> bool:
        """Whether it is a record without any value in that column of the trajectory."""
        return self.run.imported is not None and column not in self.run.imported.columns

    @property
    def count(self) -> int:
        return self.run.count

    def absent(self, what: str) -> InputError:
        return InputError(f"{self.run.path}: has no {what} to draw, as {self.cast.source!r} records none")

    @property
    def is_whole(self) -> bool:
        return self.window == (0, end_time(self.run))

    @property
    def numbered(self) -> Sequence[int]:
        """The vehicles whose numbers and messages the ring shows."""
        everyone = range(1, self.count + 1)
        return everyone if self.count <= SMALL_FLEET else [v for v in self.vehicles if v in everyone]

    @cached_property
    def motion(self) -> Motion:
        return read_motion(self.run, self.vehicles, self.window, self.share)

    @cached_property
    def mode_holes(self) -> Array:
        with suppress(InputError):  # a damaged trajectory is reported by whatever draws it
            return mode_holes(self.run)
        return np.empty((0, 3))

    def modes_at(self, t: float) -> list[int]:
        modes = self.story.modes_at(t)
        for vehicle, start, end in self.mode_holes:
            if start <= t < end and self.story.unknown is not None:
                modes[int(vehicle) - 1] = self.story.unknown
        return modes

    @cached_property
    def _log(self) -> tuple[Story, Messages]:
        scenario = None if self.run.imported else self.run.scenario
        most, is_open = int(_FLIGHTS * self.share), self.cast.ring is None
        messages = Messages(scenario, self.window, self.numbered, most, is_open)
        return read_story(self.run, messages if self.with_messages else None, list(self.modes)), messages

    @property
    def story(self) -> Story:
        return self._log[0]

    @property
    def messages(self) -> Messages:
        return self._log[1]

    @cached_property
    def message_curves(self) -> dict[str, dict[str, Array]]:
        return {kind: channel.curves() for kind, channel in self.messages.channels.items()}

    @property
    def why_no_messages(self) -> str:
        if self.run.imported:
            late = "" if self.is_whole else " for this time"
            return f"it was imported without a packet log{late}; `hybridring import --packets` takes one"
        scenario = self.run.scenario
        if not scenario.v2v and not scenario.coordinator.commands:
            return "the scenario has neither V2V nor a coordinator; run it with --set v2v=true for beacons"
        if scenario.output.log == "switches":
            return """its log holds switches only; run it with --set 'output.log="messages"'"""
        return "none was sent in this time"

    @cached_property
    def comfort(self) -> list[tuple[float, float, float, float]]:
        """Spans of time, and the accelerations that are comfortable for every vehicle. A record has none."""
        if self.run.imported:
            return []
        spans, every = [], stages(self.run.scenario)
        for stage, end in zip(every, [*(later.t for later in every[1:]), self.run.duration], strict=True):
            laws = [spec.controller for spec in vehicle_specs(stage.scenario)]
            spans.append((stage.t, end, max(law.a_min for law in laws), min(law.a_max for law in laws)))
        return spans


def views_of(
    runs: Sequence[RunFolder],
    vehicles: Sequence[int] | None = None,
    start: float | None = None,
    end: float | None = None,
    with_messages: bool = True,
) -> list[RunView]:
    """One run, or several that show the same vehicles."""
    windows = [_window(run, start, end) for run in runs]
    largest, window = max(zip(runs, windows, strict=True), key=lambda pair: pair[0].count)
    count = largest.count
    if vehicles is None:
        vehicles = [1]
        with suppress(InputError):  # a damaged trajectory is reported by whatever draws it
            vehicles = telling_vehicles(largest, window)
    elif not 0 < len(vehicles) <= _MOST_VEHICLES or any(v not in range(1, count + 1) for v in vehicles):
        raise InputError(f"--vehicles: choose at most {_MOST_VEHICLES} numbers from 1 to {count}")
    names = [run.name for run in runs]
    for depth in (1, 2):
        if len(set(names)) < len(names):  # their folders must tell them apart
            names = ["/".join(run.path.resolve().parts[-depth:]) for run in runs]
    shown, tags = sorted(set(map(int, vehicles))), ascii_uppercase[: len(runs)] if runs[1:] else [""]
    modes = style.mode_colours(mode for run in runs for mode in mode_words(run))
    words = frozenset(mode for run in runs if run.imported for mode in run.modes)
    return [
        RunView(run, name, tag, window, shown, 1 / len(runs), with_messages, modes, words)
        for run, name, tag, window in zip(runs, names, tags, windows, strict=True)
    ]


def comfort_band(views: Sequence[RunView]) -> list[tuple[float, float, float, float]]:
    """That of the first run which has one."""
    return next((view.comfort for view in views if view.comfort), [])


def speed_range(views: Sequence[RunView]) -> tuple[int, int]:
    """The ends of the colour scale. A diverged vehicle must not stretch it."""
    limit = max(math.inf if view.run.imported else view.run.scenario.road.speed_limit for view in views)
    low, high = limit, 0.0
    for view in views:
        with suppress(InputError):  # it has no trajectory
            speeds = view.motion.speeds
            low, high = np.nanmin(speeds, initial=low), np.nanmax(speeds, initial=high)
    bottom = math.floor(max(low, 0)) if low < math.inf else 0
    return bottom, max(math.ceil(min(high, 2 * limit)), bottom + 1)


def _window(run: RunFolder, start: float | None, end: float | None) -> Window:
    last = end_time(run)
    window = start or 0.0, last if end is None else min(end, last)
    if not 0 <= window[0] < window[1]:
        raise InputError(f"{run.path}: lasts from 0 to {last:g} s; give --start a time in it, before --end")
    return window
