"""A log's events other than messages: switches, changes, extremes, and how the run ended."""

import sys
from bisect import insort
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from hybridring.report.style import NO_MODE
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.runs.lines import Line

_LISTED = ("command_issued", "platoon_formed", "disturbance_started", "disturbance_ended")
_MOST_LISTED = 500


class Switch(NamedTuple):
    t: float
    vehicle: int
    mode: int  # the new one, as an index of the run's modes
    reason: str
    line: int
    when: str = ""  # the condition of a user's rule


class Extreme(NamedTuple):
    value: float
    t: float
    vehicle: int


class RunEvents:
    def __init__(self, folder: RunFolder, modes: Sequence[str]) -> None:
        """A mode is known by its index in `modes`, which two runs that are compared share."""
        self._codes = {name: modes.index(name) for name in mode_names(folder)}
        self.initial_modes = [self._codes.get(mode, 0) for mode in folder.header["initial_modes"]]
        self.unknown = self._codes.get(NO_MODE)  # the index that stands for no mode, in an imported run
        self.present = folder.imported.present if folder.imported else ()  # first and last instants
        self.status = "cut off"
        self.ending: Event | None = None  # the collision or divergence
        self.switches: list[Switch] = []
        self.listed: list[Event] = []  # the first commands, platoons formed and disturbances
        self.changes: list[Event] = []  # of the scenario
        self.extremes: dict[str, Extreme] = {}
        self.final_speeds: list[float] = []

    def add(self, lines: Iterable[Line]) -> None:
        """Damaged lines are passed over: finding them is the audit's job."""
        for number, _, event, _ in lines:
            if event is None:
                continue
            name = event["event"]
            if name == "mode_switch" and event["to"] in self._codes:
                mode, when = self._codes[event["to"]], sys.intern(event.get("when", ""))
                switch = Switch(event["t"], event["vehicle"], mode, event["reason"], number, when)
                insort(self.switches, switch, key=lambda one: one.t)
            elif name in _LISTED and len(self.listed) < _MOST_LISTED:
                self.listed.append(event)
            elif name == "change_applied":
                self.changes.append(event)
            elif name in ("collision", "diverged"):
                self.ending = self.ending or event
            elif name == "vehicle_summary":
                self._add_summary(event)
            elif name == "run_finished":
                self.status = event["status"]

    def _add_summary(self, event: Event) -> None:
        self.final_speeds.append(event["speed"])
        for name, found in event["extremes"].items():
            sign = 1 if name.startswith("min") else -1
            if name not in self.extremes or sign * found["value"] < sign * self.extremes[name].value:
                self.extremes[name] = Extreme(found["value"], found["t"], event["vehicle"])

    @property
    def circle(self) -> list[str]:
        """The reasons of the rules that ended the run by firing in an endless cycle, if any did."""
        return self.ending.get("circle", []) if self.ending and self.ending["event"] == "diverged" else []

    @property
    def ending_label(self) -> str:
        """What ended the run early, as a chart names it."""
        return "endless cycle of rules" if self.circle else self.ending["event"] if self.ending else ""

    def spans(self, end: float) -> Iterator[tuple[int, int, float, float]]:
        """Vehicle, mode, start and end of each stay in a mode, as far as it is known."""
        for vehicle, mode, start, stop in self._stays(end):
            first, last = self.present[vehicle - 1] if self.present else (start, stop)
            if mode != self.unknown and max(start, first) <= min(stop, last):
                yield vehicle, mode, max(start, first), min(stop, last)

    def _stays(self, end: float) -> Iterator[tuple[int, int, float, float]]:
        stays = {vehicle: (mode, 0.0) for vehicle, mode in enumerate(self.initial_modes, 1)}
        for switch in self.switches:
            if switch.t <= end:
                yield switch.vehicle, *stays[switch.vehicle], switch.t
                stays[switch.vehicle] = switch.mode, switch.t
        yield from ((vehicle, *stay, end) for vehicle, stay in stays.items())

    def modes_at(self, t: float) -> list[int]:
        latest = {vehicle: mode for vehicle, mode, _, _ in self._stays(t)}
        return [latest[vehicle] for vehicle in sorted(latest)]


def mode_names(folder: RunFolder) -> tuple[str, ...]:
    return (*folder.modes, NO_MODE) if folder.imported else folder.modes
