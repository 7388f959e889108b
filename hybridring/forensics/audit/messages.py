"""Every message is sent once, and then meets the fate that its sending recorded."""

import math
from collections.abc import Callable
from typing import NamedTuple

from hybridring.forensics.audit.frames import Frames
from hybridring.forensics.audit.listening import Listeners
from hybridring.forensics.audit.slots import Slots
from hybridring.forensics.audit.timing import Timing
from hybridring.forensics.audit.triggers import Triggers
from hybridring.forensics.findings import Findings
from hybridring.forensics.passage import is_pending
from hybridring.forensics.wording import LinkKey, link_of, seconds, vehicle_on
from hybridring.message_ids import id_prefix, split_id
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.scenario.changes import Stage
from hybridring.scenario.stage_differences import sends_anew
from hybridring.units import nanoseconds

CLOCK_ROUNDING = 1e-8  # s
_TIMINGS: dict[str, type[Timing]] = {"slotted": Slots, "event": Triggers}


class Sent(NamedTuple):
    event: Event
    line: int
    due: list[float]  # the latencies of the copies still under way


class Messages:
    """Holds only the messages in flight, and the newest that each link has delivered."""

    def __init__(self, run: RunFolder, listeners: Listeners, findings: Findings) -> None:
        self._findings, self._listens = findings, listeners.listens
        self.logged = run.scenario.output.log != "switches"
        self._run, self._listeners, self._in_force = run, listeners, run.scenario
        self._timing: Timing | None = None
        self.enter(Stage(0, (), run.scenario))
        radio = run.scenario.radio
        self._frames = Frames(run.scenario, radio, findings) if radio and self.logged else None
        self._pending = self._frames.pending if self._frames else {}
        self.numbers: dict[str, int] = {}  # the next one, by the prefix of an id
        self.flying: dict[str, Sent] = {}
        self._out_of_turn = False
        self._sequel: tuple[str, str, LinkKey, float, int] | None = None  # the line that must come next
        self.newest: dict[LinkKey, tuple[Sent, float]] = {}  # with its time of arrival
        # While the beacons of a block are not shown to it: the newest of those that a link has had so far.
        self.passed_over: Callable[[LinkKey], tuple[Sent, float] | None] = lambda link: None

    @property
    def needs_each_beacon(self) -> bool:
        """After a sending out of turn, an id no longer tells one message."""
        return bool(self._timing or self._frames or self._out_of_turn)

    def enter(self, stage: Stage) -> None:
        before, self._in_force, v2v = self._in_force, stage.scenario, stage.scenario.v2v
        self.max_age = nanoseconds(v2v.max_age) if v2v and v2v.max_age else math.inf
        if stage.changes and not sends_anew(before, stage.scenario):
            return
        if self._timing:
            self._timing.finish()
        timing = _TIMINGS.get(v2v.policy) if v2v and self.logged else None
        self._timing = timing(self._run, stage, self._listeners, self._findings) if timing else None

    def on_message_sent(self, event: Event) -> None:
        link, message = link_of(event), event["id"]
        prefix, number = split_id(message)
        expected, self.numbers[prefix] = self.numbers.get(prefix, 0), number + 1
        if prefix.removesuffix("c") != id_prefix(*link):
            self._refuse_id(link, f"the id {message} is not of this link")
        elif number != expected:
            text = f"{message} is sent where {prefix}{expected} is next: a sending is missing or out of place"
            self._refuse_id(link, text)
        if self._timing and event["kind"] == "beacon":
            self._timing.sent(event)
        if is_pending(event):
            self._pending[message] = event, self._findings.line
        elif event["latency"] is None:
            self._expect("message_dropped", event)
        else:
            due = [event[name] for name in ("latency", "duplicate_latency") if event.get(name) is not None]
            self.flying[message] = Sent(event, self._findings.line, due)

    def _refuse_id(self, link: LinkKey, text: str) -> None:
        self._out_of_turn = True
        self._findings.add("sending", vehicle_on(link), text)

    def on_message_delivered(self, event: Event) -> None:
        link, message, add = link_of(event), event["id"], self._findings.add
        if self._frames and (pending := self._pending.get(message)):
            self.flying[message] = Sent(*pending, self._frames.received(event))
        sent = self.flying.get(message)
        if sent is None or link_of(sent.event) != link:
            text = f"{message} is delivered before its sending, or after it was dropped or delivered"
            add("delivery", vehicle_on(link), text)
            return
        sent.due.remove(latency := min(sent.due))
        if not sent.due:
            del self.flying[message]
        if event["latency"] != latency or abs(sent.event["t"] + latency - event["t"]) > CLOCK_ROUNDING:
            add(
                "delivery",
                vehicle_on(link),
                f"{message} arrives with a latency of {event['latency']} s, but line {sent.line} sent it at "
                f"{seconds(sent.event['t'])}, and it was due after {latency} s",
            )
        too_old = event["kind"] == "beacon" and nanoseconds(latency) > self.max_age
        outdated = link in self.newest and self.newest[link][0].line >= sent.line
        if accepted := self._listens(event) and not (too_old or outdated):
            self.newest[link] = sent, event["t"]
        else:
            self._expect("message_ignored", event)
        if self._timing:
            self._timing.delivered(event, accepted)

    def on_command_applied(self, event: Event) -> None:
        if self._timing:
            self._timing.commanded(event)

    def on_message_dropped(self, event: Event) -> None:
        if self._frames and event["id"] in self._pending:
            self._frames.lost(event)
        else:
            self.on_message_ignored(event)

    def on_message_ignored(self, event: Event) -> None:
        """Or dropped at its sending. Either must be the very next line."""
        if self._sequel == (event["event"], event["id"], link_of(event), event["t"], self._findings.line - 1):
            self._sequel = None
        else:
            text = f"nothing on the line before causes this {event['event']} of {event['id']}"
            self._findings.add("delivery", vehicle_on(link_of(event)), text)

    def _expect(self, name: str, event: Event) -> None:
        self._miss_sequel()
        self._sequel = name, event["id"], link_of(event), event["t"], self._findings.line

    def _miss_sequel(self) -> None:
        if self._sequel and self._sequel[-1] < self._findings.line:  # a kill may fall between the two
            name, message, link, t, line = self._sequel
            self._findings.add("delivery", vehicle_on(link), f"no {name} follows for {message}", (t, line))

    def arrived(self, link: LinkKey, message: str, t: float | None = None) -> Event | None:
        """The sending of `message`, if it is the link's newest and, given `t`, arrived just then."""
        if (newest := self.passed_over(link) or self.newest.get(link)) is None:
            return None
        sent, arrival = newest
        return sent.event if sent.event["id"] == message and t in (None, arrival) else None

    def finish(self) -> None:
        self._miss_sequel()
        for message, (event, line, due) in self.flying.items():
            if (arrival := event["t"] + min(due)) < self._findings.t - CLOCK_ROUNDING:
                text = f"{message} was due at {seconds(arrival)}, but is never delivered"
                self._findings.add("delivery", vehicle_on(link_of(event)), text, (event["t"], line))
        if self._timing:
            self._timing.finish()
        if self._frames:
            self._frames.finish()
        if not self.logged:
            self._findings.unchecked.append("Deliveries: a log at level switches holds no messages.")
