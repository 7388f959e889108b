"""What one pass over a log tells. Damaged lines are passed over: finding them is the audit's job."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hybridring import limits
from hybridring.forensics.event_checks import flaw, parties_in
from hybridring.report.run_data.messages import Messages
from hybridring.report.style import NO_MODE
from hybridring.runs.chunks import needing
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import FIELDS, MESSAGES, Event

_LANDMARKS = ("command_issued", "platoon_formed", "disturbance_started", "disturbance_ended")
_TRAFFIC = ("message_sent", "message_delivered", "message_dropped", "link_opened", "link_closed")
_MOST_LANDMARKS = 500


class Switch(NamedTuple):
    t: float
    vehicle: int
    mode: int  # the new one, as an index of the view's modes
    reason: str
    line: int
    when: str = ""  # the condition of a user's rule


class Extreme(NamedTuple):
    value: float
    t: float
    vehicle: int


@dataclass
class RunEvents:
    initial_modes: list[int]
    status: str = "cut off"
    ending: Event | None = None  # the collision or divergence
    switches: list[Switch] = field(default_factory=list)
    landmarks: list[Event] = field(default_factory=list)
    changes: list[Event] = field(default_factory=list)  # of the scenario
    extremes: dict[str, Extreme] = field(default_factory=dict)
    final_speeds: list[float] = field(default_factory=list)
    present: Sequence[tuple[float, float]] = ()  # each vehicle's first and last instant in a record
    unknown: int | None = None  # the index that stands for no mode, which a record may have

    @property
    def circle(self) -> list[str]:
        """The reasons of the rules that ended the run by firing in a circle, if any did."""
        return self.ending.get("circle", []) if self.ending and self.ending["event"] == "diverged" else []

    @property
    def ending_label(self) -> str:
        """What ended the run early, as a chart names it."""
        return "rules fired in a circle" if self.circle else self.ending["event"] if self.ending else ""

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


def mode_words(folder: RunFolder) -> tuple[str, ...]:
    return (*folder.modes, NO_MODE) if folder.imported else folder.modes


def end_time(folder: RunFolder) -> float:
    """From the log's tail, as buckets are laid out before the pass. Never 0, so axes have a length."""
    return max(min(folder.last_time, folder.duration), limits.SHORTEST_PERIOD)


def read_events(folder: RunFolder, messages: Messages | None = None, modes: Sequence[str] = ()) -> RunEvents:
    """`modes` numbers the modes, where two runs must number them alike."""
    parties, names = parties_in(folder), mode_words(folder)
    codes = {name: (modes or names).index(name) for name in names}
    events = RunEvents([codes.get(mode, 0) for mode in folder.header["initial_modes"]])
    if folder.imported:
        events.present, events.unknown = folder.imported.present, codes[NO_MODE]
    for number, _, event, _ in folder.lines(None if messages else needing(FIELDS.keys() - MESSAGES)):
        if event is None or flaw(event, parties):
            continue
        name = event["event"]
        if name in _TRAFFIC:
            if messages:
                messages.add(event)
        elif name == "mode_switch" and event["to"] in codes:
            mode, when = codes[event["to"]], sys.intern(event.get("when", ""))
            events.switches.append(Switch(event["t"], event["vehicle"], mode, event["reason"], number, when))
        elif name in _LANDMARKS and len(events.landmarks) < _MOST_LANDMARKS:
            events.landmarks.append(event)
        elif name == "change_applied":
            events.changes.append(event)
        elif name in ("collision", "diverged"):
            events.ending = events.ending or event
        elif name == "vehicle_summary":
            _add_extremes(events.extremes, event)
            events.final_speeds.append(event["speed"])
        elif name == "run_finished":
            events.status = event["status"]
    events.switches.sort(key=lambda switch: switch.t)
    return events


def _add_extremes(extremes: dict[str, Extreme], event: Event) -> None:
    for name, found in event["extremes"].items():
        sign = 1 if name.startswith("min") else -1
        if name not in extremes or sign * found["value"] < sign * extremes[name].value:
            extremes[name] = Extreme(found["value"], found["t"], event["vehicle"])
