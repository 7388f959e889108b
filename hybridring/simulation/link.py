"""One direction between two parties: sending, delivery after the latency, and going stale."""

from collections.abc import Callable, Iterator
from typing import Any

from orjson import dumps

from hybridring.network.fates import CAUSES, Fate, Fates, Series
from hybridring.network.meter import Tally
from hybridring.runs.format import PAYLOADS
from hybridring.runs.writer import LINE
from hybridring.simulation.clock import Phase, Process, Timer
from hybridring.simulation.world import World
from hybridring.units import NS, nanoseconds

Payload = tuple[Any, ...]


class Numbering:
    """A series of messages in the course of being sent."""

    __slots__ = ("count", "fates", "prefix")

    def __init__(self, series: Series, fates: Fates) -> None:
        self.prefix, self.count = series.prefix, 0
        self.fates: Iterator[Fate] = fates.of(series)


class Link:
    """`on_message(now, sent, payload)` gets each message that is newer than all before it.

    `on_live(bool)` is told of the first message, of going stale, and of recovering.
    """

    __slots__ = (
        *("_arrival", "_burst_end", "_fields", "_heard", "_index", "_instant", "_journal", "_log", "_newest"),
        *("_priority", "_schedule", "_stale_since", "_timeout", "_watched", "_world", "changes", "live"),
        *("on_live", "on_message", "repeats", "tally"),
    )

    def __init__(
        self,
        world: World,
        series: Series,
        fates: Fates,
        timeout: float,
        on_message: Callable[[int, int, Payload], None],
        on_live: Callable[[bool], None],
    ) -> None:
        self._world, self._schedule, self._journal = world, world.clock.schedule, world.meter.journal
        self._log = world.log.append if world.log.messages else None
        self.on_message, self.on_live = on_message, on_live
        self._index, self._fields = len(world.meter.tallies), PAYLOADS[series.kind]
        self.tally = Tally(series.kind, series.sender, series.receiver)
        world.meter.tallies.append(self.tally)
        self._priority = Phase.DELIVERY.priority(self._index)
        self._instant = Phase.INSTANT_DELIVERY.priority(self._index)
        self._arrival = [self._arrive]  # SimPy only reads a callback list, so all messages share this one
        self.repeats = Numbering(series, fates)
        self.changes = None if series.kind == "beacon" else Numbering(series._replace(on_change=True), fates)
        self._newest: tuple[Any, ...] = (0,)
        self._timeout, self._heard, self._burst_end = nanoseconds(timeout), 0, -1
        self.live = self._watched = False
        self._stale_since: int | None = None

    @property
    def newest_id(self) -> str:
        return f"{self._newest[1].prefix}{self._newest[2]}"

    def send(self, now: int, payload: Payload, numbering: Any) -> None:
        tally = self.tally
        tally.sent = order = tally.sent + 1
        number = numbering.count
        numbering.count = number + 1
        fate = next(numbering.fates)
        message = (order, numbering, number, now, payload)
        if type(fate) is not int or fate < 0:
            self._send_unusual(message, fate)
            return
        if self._log:
            self._log(dumps(self._sent_line(message, fate / NS), None, LINE))
        timer = Timer()
        timer.callbacks = self._arrival
        timer.data = message
        self._schedule(timer, self._priority if fate else self._instant, fate)

    def _send_unusual(self, message: tuple[Any, ...], fate: Fate) -> None:
        tally, clock = self.tally, self._world.clock
        if isinstance(fate, tuple):
            tally.duplicated += 1
            lines = [self._sent_line(message, fate[0] / NS) | {"duplicate_latency": fate[1] / NS}]
            for latency in fate:
                priority = self._priority if latency else self._instant
                clock.call_at(clock.now + latency, priority, self._arrive, message)
        else:
            tally.dropped[CAUSES[fate]] += 1
            tally.loss_bursts += self._burst_end != message[0] - 1
            self._burst_end = message[0]
            lines = [self._sent_line(message, None), self._line("message_dropped", message, CAUSES[fate])]
        for line in lines if self._log else ():
            self._world.log.append(dumps(line, None, LINE))

    def _arrive(self, timer: Any) -> None:
        message = timer.data
        order, numbering, number, sent, payload = message
        now = self._world.clock._now
        if self._log:
            tally = self.tally
            line = {
                "t": now / NS,
                "event": "message_delivered",
                "id": f"{numbering.prefix}{number}",
                "kind": tally.kind,
                "sender": tally.sender,
                "receiver": tally.receiver,
                "latency": (now - sent) / NS,
            }
            self._log(dumps(line, None, LINE))
        if order <= self._newest[0]:
            self._ignore(message)
            return
        self._newest, self._heard = message, now
        self._journal += (self._index, sent, now)
        if not self.live:
            self._come_alive()
        self.on_message(now, sent, payload)

    def _ignore(self, message: tuple[Any, ...]) -> None:
        self.tally.ignored += 1
        self._journal += (~self._index, message[3], self._world.clock.now)
        if self._log:
            cause = "repeated" if message[0] == self._newest[0] else "outdated"
            self._log(dumps(self._line("message_ignored", message, cause), None, LINE))

    def _sent_line(self, message: tuple[Any, ...], latency: float | None) -> dict[str, Any]:
        _, numbering, number, now, payload = message
        tally = self.tally
        return {
            "t": now / NS,
            "event": "message_sent",
            "id": f"{numbering.prefix}{number}",
            "kind": tally.kind,
            "sender": tally.sender,
            "receiver": tally.receiver,
            "payload": dict(zip(self._fields, payload)),  # noqa: B905 (a keyword doubles the cost)
            "latency": latency,
        }

    def _line(self, event: str, message: tuple[Any, ...], cause: str) -> dict[str, Any]:
        now, identity = self._world.clock.now / NS, f"{message[1].prefix}{message[2]}"
        return {"t": now, "event": event, "id": identity, **self._ends(), "cause": cause}

    def _ends(self) -> dict[str, Any]:
        return {"kind": self.tally.kind, "sender": self.tally.sender, "receiver": self.tally.receiver}

    def watch(self) -> None:
        """Starts counting silence, if it is not being counted already."""
        if not self._watched:
            self._watched = True
            self._world.clock.process(self._watchdog())

    def _watchdog(self) -> Process:
        # It sleeps until the last known deadline, which costs less than a timer for each message.
        clock, priority = self._world.clock, Phase.TIMEOUT.priority(self._index)
        timer, now = Timer(), clock.now
        while (deadline := self._heard + self._timeout) > now:
            timer.callbacks = []
            self._schedule(timer, priority, deadline - now)
            yield timer
            now = deadline
        self.live = self._watched = False
        self._stale_since = now
        self._world.emit("link_stale", **self._ends(), silence=self._timeout / NS)
        self.on_live(False)

    def _come_alive(self) -> None:
        self.live = True
        if self._stale_since is not None:
            stale_for = self.count_stale_time() / NS
            self._world.emit("link_recovered", **self._ends(), message=self.newest_id, stale_for=stale_for)
        self.watch()
        self.on_live(True)

    def count_stale_time(self) -> int:
        """Closes the present stale spell, if there is one, and gives its length."""
        spell = 0 if self._stale_since is None else self._world.clock.now - self._stale_since
        self.tally.time_stale += spell
        self._stale_since = None
        return spell
