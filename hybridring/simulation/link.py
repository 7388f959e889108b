"""One direction between two parties: sending, delivery after the latency, and going stale."""

from collections.abc import Callable, Iterator
from copy import copy
from typing import Any

from hybridring.network.fates import CAUSES, Fate, Fates, Series
from hybridring.network.meter import Tally
from hybridring.simulation.clock import Phase, Timer
from hybridring.simulation.message_log import MessageLog
from hybridring.simulation.world import World
from hybridring.units import NS, nanoseconds

Payload = tuple[Any, ...]


class Numbering:
    """A series of messages in the course of being sent."""

    __slots__ = ("count", "fates", "prefix")

    def __init__(self, series: Series, fates: Fates) -> None:
        self.prefix, self.count = series.prefix, 0
        self.fates: Iterator[Fate] = fates.of(series)


class Message:
    """A message in flight, which is its own delivery event: each further object is a cache miss."""

    __slots__ = ("callbacks", "link", "number", "numbering", "order", "payload", "sent")
    _ok = True

    callbacks: Any
    link: "Link"
    order: int  # its place among all of the link's messages
    numbering: Numbering
    number: int  # its place in its series
    sent: int
    payload: Payload

    @property
    def id(self) -> str:
        return f"{self.numbering.prefix}{self.number}"


class Link:
    """`on_message(vehicle's index, now, sent, payload)` gets each message that is newer than all before it.

    `on_live(bool)` is told of the first message, of going stale, and of recovering.
    """

    __slots__ = (
        *("_burst_end", "_clock", "_heard", "_index", "_instant", "_journal", "_log", "_newest"),
        *("_newest_number", "_newest_series", "_priority", "_push", "_serial", "_stale_since", "_timeout"),
        *("_timeout_priority", "_vehicle", "_watched", "_world", "changes", "live", "on_live", "on_message"),
        *("repeats", "tally"),
    )

    def __init__(
        self,
        world: World,
        series: Series,
        fates: Fates,
        timeout: float,
        on_message: Callable[[int, int, int, Payload], None],
        on_live: Callable[[bool], None],
    ) -> None:
        self._world, self._clock, self._journal = world, world.clock, world.meter.journal
        self._push, self._serial = world.clock.push, world.clock.serial
        self.on_message, self.on_live = on_message, on_live
        self._index, self.tally = len(world.meter.tallies), Tally(series.kind, series.sender, series.receiver)
        world.meter.tallies.append(self.tally)
        self._log = MessageLog(world.log.append, self.tally.ends()) if world.log.messages else None
        self._priority = Phase.DELIVERY.priority(self._index)
        self._instant = Phase.INSTANT_DELIVERY.priority(self._index)
        self._timeout_priority = Phase.TIMEOUT.priority(self._index)
        self._vehicle = (series.receiver or series.sender) - 1
        self.repeats = Numbering(series, fates)
        self.changes = None if series.kind == "beacon" else Numbering(series._replace(on_change=True), fates)
        self._newest, self._newest_series, self._newest_number = 0, self.repeats, 0
        self._timeout, self._heard, self._burst_end = nanoseconds(timeout), 0, -1
        self.live = self._watched = False
        self._stale_since: int | None = None

    @property
    def newest_id(self) -> str:
        return f"{self._newest_series.prefix}{self._newest_number}"

    def send(self, now: int, payload: Payload, numbering: Any) -> None:
        message = Message()
        message.callbacks = _DELIVER
        message.link = self
        message.order = self.tally.sent = order = self.tally.sent + 1
        message.numbering = numbering
        message.number = number = numbering.count
        message.sent = now
        message.payload = payload
        numbering.count = number + 1
        fate = next(numbering.fates)
        if type(fate) is tuple:
            self._duplicate(message, *fate)
        elif fate < 0:
            self._drop(message, CAUSES[fate])
        else:
            if self._log is not None:
                self._log.sent(now, f"{numbering.prefix}{number}", payload, fate, None)
            self._push((now + fate, self._priority if fate else self._instant, order, message))

    def _duplicate(self, message: Message, *latencies: int) -> None:
        self.tally.duplicated += 1
        if self._log:
            self._log.sent(message.sent, message.id, message.payload, *latencies)
        for serial, latency in zip((message.order, message.order + 0.5), latencies, strict=True):
            self._push(
                (message.sent + latency, self._priority if latency else self._instant, serial, copy(message))
            )

    def _drop(self, message: Message, cause: str) -> None:
        self.tally.dropped[cause] += 1
        self.tally.loss_bursts += self._burst_end != message.order - 1
        self._burst_end = message.order
        if self._log:
            self._log.sent(message.sent, message.id, message.payload, None, None)
            self._log.discarded(message.sent, message.id, "message_dropped", cause)

    @staticmethod
    def deliver(message: Message) -> None:
        self, sent = message.link, message.sent
        now = self._clock._now
        if self._log is not None:
            self._log.delivered(now, f"{message.numbering.prefix}{message.number}", now - sent)
        if message.order <= self._newest:
            self._ignore(message, now)
            return
        self._newest = message.order
        self._newest_series = message.numbering
        self._newest_number = message.number
        self._heard = now
        self._journal.extend((self._index, sent, now))
        if not self.live:
            self._come_alive()
        self.on_message(self._vehicle, now, sent, message.payload)

    def _ignore(self, message: Message, now: int) -> None:
        self.tally.ignored += 1
        self._journal.extend((~self._index, message.sent, now))
        if self._log:
            cause = "repeated" if message.order == self._newest else "outdated"
            self._log.discarded(now, message.id, "message_ignored", cause)

    def watch(self) -> None:
        """Starts counting silence, if it is not being counted already."""
        if not self._watched:
            self._watched = True
            self._check_silence(Timer())

    def _check_silence(self, timer: Any) -> None:
        # It sleeps until the last known deadline, which costs less than a timer for each message.
        deadline = self._heard + self._timeout
        if deadline > self._clock._now:
            timer.callbacks = (self._check_silence,)
            self._push((deadline, self._timeout_priority, next(self._serial), timer))
            return
        self.live = self._watched = False
        self._stale_since = deadline
        self._world.emit("link_stale", **self.tally.ends(), silence=self._timeout / NS)
        self.on_live(False)

    def _come_alive(self) -> None:
        self.live = True
        if self._stale_since is not None:
            stale_for = self.count_stale_time() / NS
            self._world.emit(
                "link_recovered", **self.tally.ends(), message=self.newest_id, stale_for=stale_for
            )
        self.watch()
        self.on_live(True)

    def count_stale_time(self) -> int:
        """Closes the present stale spell, if there is one, and gives its length."""
        spell = 0 if self._stale_since is None else self._clock.now - self._stale_since
        self.tally.time_stale += spell
        self._stale_since = None
        return spell


_DELIVER = (Link.deliver,)
