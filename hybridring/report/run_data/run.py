"""A run as pages and figures draw it. Each part is read when it is first needed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from string import ascii_uppercase

import numpy as np

from hybridring import limits
from hybridring.errors import InputError
from hybridring.forensics.audit import Audit, audit
from hybridring.forensics.audit.imported import audit_any
from hybridring.forensics.event_checks import checked_lines
from hybridring.forensics.log_blocks import LogBlock, log_blocks
from hybridring.forensics.trajectory import Window
from hybridring.report import style
from hybridring.report.run_data.events import RunEvents, mode_names
from hybridring.report.run_data.fleet import SMALL_FLEET, FleetInfo, fleet_of
from hybridring.report.run_data.messages import Messages
from hybridring.report.run_data.missing_samples import mode_holes
from hybridring.report.run_data.motion import Motion, default_vehicles, read_motion
from hybridring.report.run_data.radio import Radio, read_radio
from hybridring.report.run_data.samples import Array
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import FIELDS, MESSAGES
from hybridring.runs.message_columns import KINDS
from hybridring.scenario.changes import stages
from hybridring.scenario.ring import vehicle_specs

_FLIGHTS = 50_000  # messages that a page can animate
_MOST_VEHICLES = 48

ComfortSpan = tuple[float, float, float, float]  # its start and end, and the least and greatest acceleration


@dataclass
class RunData:
    folder: RunFolder
    name: str
    tag: str  # "A" or "B" in a comparison
    window: Window
    vehicles: list[int]
    share: float  # its part of the budgets of points
    with_messages: bool
    modes: dict[str, str]  # the colour of each, for both runs of a comparison
    recorded_modes: frozenset[str]  # those from an imported file, which keep their spelling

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

    def mode_label(self, name: str) -> str:
        return name if name in self.recorded_modes else style.mode_label(name)

    def tagged(self, text: str) -> str:
        """In a comparison, the text says which run it is about."""
        return f"{self.tag}: {text}" if self.tag else text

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
        return self.window == (0, _end_time(self.folder))

    @property
    def numbered(self) -> Sequence[int]:
        """The vehicles whose numbers and messages the ring shows."""
        everyone = range(1, self.count + 1)
        return everyone if self.count <= SMALL_FLEET else [v for v in self.vehicles if v in everyone]

    @cached_property
    def motion(self) -> Motion:
        return read_motion(self.folder, self.vehicles, self.window, self.share)

    @cached_property
    def motion_if_any(self) -> Motion | None:
        """For what can do without a trajectory."""
        with suppress(InputError):
            return self.motion
        return None

    @cached_property
    def radio_if_any(self) -> Radio | None:
        with suppress(InputError):
            return read_radio(self.folder)
        return None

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

    @property
    def events(self) -> RunEvents:
        return self._log.events

    @property
    def messages(self) -> Messages:
        """Empty unless `with_messages` is set."""
        return self._log.messages

    @cached_property
    def message_curves(self) -> dict[str, dict[str, Array]]:
        channels = self.messages.channels
        return {kind: channels[kind].curves() for kind in KINDS if kind in channels}

    def audit(self) -> Audit:
        """The audit's pass over a simulated run's log also fills `events` and `messages`."""
        if self.folder.imported:
            return audit_any(self.folder)
        log = _Log(self)
        result = audit(self.folder, also=log.add)
        self._log = log
        return result

    @cached_property
    def _log(self) -> "_Log":
        log = _Log(self)
        if self.with_messages:
            for block in log_blocks(self.folder):
                log.add(block)
        else:
            log.events.add(checked_lines(self.folder, FIELDS.keys() - MESSAGES))
        return log

    @property
    def why_no_messages(self) -> str:
        if self.folder.imported:
            late = "" if self.is_whole else " for this time"
            return f"the record has no packet log{late}; import it with --packets to add one"
        scenario = self.folder.scenario
        if not scenario.v2v and not scenario.coordinator.commands:
            return "the scenario has neither V2V nor a coordinator; run it with --set v2v=true for beacons"
        if scenario.output.log == "switches":
            return """its log holds switches only; run it with --set 'output.log="messages"'"""
        return "none was sent in this time"

    @cached_property
    def comfort(self) -> list[ComfortSpan]:
        """The accelerations that are comfortable for every vehicle. A record has none."""
        if self.folder.imported:
            return []
        spans, every = [], stages(self.folder.scenario)
        for stage, end in zip(every, [*(later.t for later in every[1:]), self.folder.duration], strict=True):
            laws = [spec.controller for spec in vehicle_specs(stage.scenario)]
            spans.append((stage.t, end, max(law.a_min for law in laws), min(law.a_max for law in laws)))
        return spans


Runs = Sequence[RunData]


class _Log:
    """All that one pass over the log collects."""

    def __init__(self, run: RunData) -> None:
        self.events = RunEvents(run.folder, list(run.modes))
        self.messages = Messages(run.folder, run.window, run.numbered, int(_FLIGHTS * run.share))

    def add(self, block: LogBlock) -> None:
        self.events.add(block.others)
        self.messages.add(block)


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
            vehicles = default_vehicles(largest, window)
    elif not 0 < len(vehicles) <= _MOST_VEHICLES or any(v not in range(1, count + 1) for v in vehicles):
        raise InputError(f"--vehicles: choose at most {_MOST_VEHICLES} numbers from 1 to {count}")
    names = [folder.name for folder in folders]
    if len(set(names)) < len(names):
        names = style.folder_names([folder.path for folder in folders])
    shown, tags = sorted(set(map(int, vehicles))), ascii_uppercase[: len(folders)] if folders[1:] else [""]
    modes = style.mode_colours(mode for folder in folders for mode in mode_names(folder))
    recorded = frozenset(mode for folder in folders if folder.imported for mode in folder.modes)
    return [
        RunData(folder, name, tag, window, shown, 1 / len(folders), with_messages, modes, recorded)
        for folder, name, tag, window in zip(folders, names, tags, windows, strict=True)
    ]


def message_signals(runs: Runs) -> list[str]:
    """Those of `style.MESSAGE_SIGNALS` that any of the runs has."""
    found = {name for run in runs for curves in run.message_curves.values() for name in curves}
    return [name for name in style.MESSAGE_SIGNALS if name in found]


def only_one_has(runs: Runs, signal: str) -> str:
    """A remark for the chart of a signal that an imported run lacks, and the other run has."""
    having = [run.tag for run in runs if not run.lacks(signal)]
    return f"Only {having[0]} has this signal." if 0 < len(having) < len(runs) else ""


def comfort_band(runs: Runs) -> list[ComfortSpan]:
    """That of the first run which has one."""
    return next((run.comfort for run in runs if run.comfort), [])


def _end_time(folder: RunFolder) -> float:
    """From the log's tail, as buckets are laid out before it is read. Never 0, so that axes have a length."""
    return max(min(folder.last_time, folder.duration), limits.SHORTEST_PERIOD)


def _window(folder: RunFolder, start: float | None, end: float | None) -> Window:
    last = _end_time(folder)
    window = start or 0.0, last if end is None else min(end, last)
    if not 0 <= window[0] < window[1]:
        raise InputError(
            f"{folder.path}: lasts from 0 to {last:g} s; give a --start within that time, and before --end"
        )
    return window
