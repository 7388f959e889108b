"""Each beacon that goes to the radio gets one fate, which its times, its power and other frames allow."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from hybridring.forensics.findings import Findings
from hybridring.forensics.passage import added_to, stages_of, was_on_air
from hybridring.forensics.wording import LinkKey, link_of, seconds
from hybridring.network.fates import BLAMING_CAUSES, RECEPTION_CAUSES
from hybridring.radio import standards
from hybridring.radio.congestion import least_interval
from hybridring.radio.keys import SIDELINK, Radio
from hybridring.runs.format import Event
from hybridring.scenario.radio import background_count
from hybridring.scenario.schema import Scenario
from hybridring.units import NS, nanoseconds

_ROUNDING = 10  # ns, and nanodecibels
_REMEMBERED = 8  # frames of each vehicle; an added latency can log them out of order


class Sent(NamedTuple):
    made: int
    released: int  # from the queue
    start: int


@dataclass
class Antenna:
    """One vehicle's latest frames."""

    sent: deque[Sent] = field(default_factory=lambda: deque(maxlen=_REMEMBERED))
    received: deque[int] = field(default_factory=lambda: deque(maxlen=_REMEMBERED))  # their starts


class Frames:
    def __init__(self, scenario: Scenario, radio: Radio, findings: Findings) -> None:
        self._radio, self._findings = radio, findings
        self._airtime, self._least_interval = standards.airtime(radio), least_interval(radio)
        self._stations = scenario.fleet.count + background_count(scenario)
        self.pending: dict[str, tuple[Event, int]] = {}  # the sending and its line
        self._antennas: dict[int, Antenna] = defaultdict(Antenna)
        self._newest_aired: dict[LinkKey, tuple[int, int]] = {}  # the line of its sending, and its end

    def received(self, event: Event) -> list[float]:
        """The latencies that are due to it and its duplicate."""
        sending, line = self.pending.pop(event["id"])
        if not was_on_air(event):
            self._fault(event, "is delivered without its times in the radio")
            return [event["latency"]]
        self._check_frame(event, sending, line)
        return [(sum(stages_of(event)) + added) / NS for added in added_to(sending)]

    def lost(self, event: Event) -> None:
        (sending, line), cause = self.pending.pop(event["id"]), event["cause"]
        age = nanoseconds(event["t"]) - nanoseconds(sending["t"])
        if link_of(sending) != link_of(event):
            self._fault(event, "is dropped on another link than it was sent on")
        elif cause in RECEPTION_CAUSES and was_on_air(event):
            if abs(age - sum(stages_of(event))) > _ROUNDING:
                self._fault(event, "is dropped at another time than its frame ends")
            self._check_frame(event, sending, line)
        elif cause != ("replaced" if self._radio.replace else "queue_full") or was_on_air(event):
            self._fault(event, f"cannot be lost to {cause!r} in this radio, or its times do not fit that")
        elif (age > 0) != self._radio.replace:
            self._fault(event, "is not the one that a full queue loses")
        elif any(frame.made == nanoseconds(sending["t"]) for frame in self._antennas[event["sender"]].sent):
            self._fault(event, "is lost in the queue, but its broadcast went on the air")

    def _check_frame(self, fate: Event, sending: Event, line: int) -> None:
        queue, access, airtime = stages_of(fate)
        made = nanoseconds(sending["t"])
        start = made + queue + access
        if airtime != self._airtime:
            self._fault(fate, f"has an airtime of {airtime / NS} s, but a frame takes {self._airtime / NS} s")
        problems = list(
            self._sending_problems(self._antennas[fate["sender"]], Sent(made, made + queue, start))
        )
        for problem in (*problems, *self._fate_problems(fate, start)):
            self._fault(fate, problem)
        link = link_of(fate)
        self._newest_aired[link] = max(self._newest_aired.get(link, (0, 0)), (line, start + airtime))

    def _sending_problems(self, antenna: Antenna, frame: Sent) -> Iterator[str]:
        if frame in antenna.sent:
            return
        off_the_grid = (frame.start + _ROUNDING) % standards.SUBFRAME > 2 * _ROUNDING
        if self._radio.technology == SIDELINK and off_the_grid:
            yield "does not begin with a subframe"
        for other in antenna.sent:
            older, newer = sorted([other, frame])
            # A beacon that did not wait may have replaced one that had left the queue earlier.
            apart = newer.released - older.released if older.released > older.made else math.inf
            if older.made == newer.made:
                yield "has other times than the same broadcast on another link"
            elif newer.start - older.start < self._airtime - _ROUNDING:
                yield "overlaps or overtakes another frame of its sender"
            elif apart < self._least_interval - _ROUNDING:
                yield "leaves the queue sooner after another than congestion control allows"
        if any(self._overlap(frame.start, heard) for heard in antenna.received):
            yield "is sent while its sender receives a frame"
        antenna.sent.append(frame)

    def _fate_problems(self, fate: Event, start: int) -> Iterator[str]:
        antenna, cause, power = self._antennas[fate["receiver"]], fate.get("cause"), fate["power"]
        if cause != "too_weak" and (power is None or power < self._radio.sensitivity - _ROUNDING / NS):
            yield "is below the sensitivity, and so can only be too weak"
        blamed = fate.get("interferer")
        if cause in BLAMING_CAUSES and (
            blamed not in range(1, self._stations + 1) or blamed == fate["sender"]
        ):
            yield "names no other station as its interferer"
        if cause is None:
            if any(self._overlap(start, own.start) for own in antenna.sent):
                yield "is received while its receiver is sending"
            if self._radio.technology != SIDELINK and any(self._overlap(start, s) for s in antenna.received):
                yield "is received while its receiver is locked on to another frame"
            antenna.received.append(start)

    def _overlap(self, start: int, other: int) -> bool:
        return abs(start - other) < self._airtime - _ROUNDING

    def finish(self) -> None:
        """A queue keeps its order, so a beacon has its fate when a later one's frame ends."""
        end = nanoseconds(self._findings.t)
        for sending, line in self.pending.values():
            later, ended = self._newest_aired.get(link_of(sending), (0, 0))
            if later > line and ended + min(added_to(sending)) < end:
                text = f"{sending['id']} has no outcome, though a later frame ended at {seconds(ended / NS)}"
                self._findings.add("delivery", sending["receiver"], text, (sending["t"], line))
        self._findings.unchecked.append(
            "The radio's draws and what background stations sent: the log holds only the links that laws "
            "listen to. `hybridring replay` checks them."
        )

    def _fault(self, event: Event, text: str) -> None:
        self._findings.add("radio", event["receiver"], f"{event['id']} {text}")
