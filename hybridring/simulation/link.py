"""One direction between two parties: sending, delivery after the latency, and going stale."""

from collections.abc import Callable, Iterator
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


# Its place among all of the link's messages, its series, its number there, when it was sent, its payload.
Message = tuple[int, Any, int, int, Payload]


def message_id(message: Message) -> str:
    return f"{message[1].prefix}{message[2]}"


class Link:
    """`on_message(now, sent, payload)` gets each message that is newer than all before it.

    `on_live(bool)` is told of the first message, of going stale, and of recovering.
    """

    __slots__ = (
        *("_arrival", "_burst_end", "_clock", "_heard", "_index", "_instant", "_journal", "_log", "_newest"),
        *("_priority", "_push", "_serial", "_stale_since", "_timeout", "_timeout_priority", "_watched"),
        *("_world", "changes", "live", "on_live", "on_message", "repeats", "tally"),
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
        self._world, self._clock, self._journal = world, world.clock, world.meter.journal
        self._push, self._serial = world.clock.push, world.clock.serial
        self.on_message, self.on_live = on_message, on_live
        self._index, self.tally = len(world.meter.tallies), Tally(series.kind, series.sender, series.receiver)
        world.meter.tallies.append(self.tally)
        self._log = MessageLog(world.log.append, self.tally.ends()) if world.log.messages else None
        self._priority = Phase.DELIVERY.priority(self._index)
        self._instant = Phase.INSTANT_DELIVERY.priority(self._index)
        self._timeout_priority = Phase.TIMEOUT.priority(self._index)
        self._arrival = [self._arrive]  # SimPy only reads a callback list, so all messages share this one
        self.repeats = Numbering(series, fates)
        self.changes = None if series.kind == "beacon" else Numbering(series._replace(on_change=True), fates)
        self._newest: Message = (0, None, 0, 0, ())
        self._timeout, self._heard, self._burst_end = nanoseconds(timeout), 0, -1
        self.live = self._watched = False
        self._stale_since: int | None = None

    @property
    def newest_id(self) -> str:
        return message_id(self._newest)

    def send(self, now: int, payload: Payload, numbering: Any) -> None:
        tally = self.tally
        tally.sent = order = tally.sent + 1
        number = numbering.count
        numbering.count = number + 1
        fate = next(numbering.fates)
        message = (order, numbering, number, now, payload)
        if type(fate) is tuple:
            self._duplicate(message, *fate)
        elif fate < 0:
            self._drop(message, CAUSES[fate])
        else:
            if self._log is not None:
                self._log.sent(now, f"{numbering.prefix}{number}", payload, fate, None)
            timer = Timer()
            timer.callbacks = self._arrival
            timer.data = message
            self._push((now + fate, self._priority if fate else self._instant, next(self._serial), timer))

    def _duplicate(self, message: Message, *latencies: int) -> None:
        self.tally.duplicated += 1
        now = message[3]
        if self._log:
            self._log.sent(now, message_id(message), message[4], *latencies)
        for latency in latencies:
            self._clock.call_at(
                now + latency, self._priority if latency else self._instant, self._arrive, message
            )

    def _drop(self, message: Message, cause: str) -> None:
        order, _, _, now, payload = message
        self.tally.dropped[cause] += 1
        self.tally.loss_bursts += self._burst_end != order - 1
        self._burst_end = order
        if self._log:
            self._log.sent(now, message_id(message), payload, None, None)
            self._log.discarded(now, message_id(message), "message_dropped", cause)

    def _arrive(self, timer: Any) -> None:
        order, numbering, number, sent, payload = message = timer.data
        now = self._clock._now
        if self._log is not None:
            self._log.delivered(now, f"{numbering.prefix}{number}", now - sent)
        if order <= self._newest[0]:
            self._ignore(message, now)
            return
        self._newest = message
        self._heard = now
        self._journal.extend((self._index, sent, now))
        if not self.live:
            self._come_alive()
        self.on_message(now, sent, payload)

    def _ignore(self, message: Message, now: int) -> None:
        self.tally.ignored += 1
        self._journal.extend((~self._index, message[3], now))
        if self._log:
            cause = "repeated" if message[0] == self._newest[0] else "outdated"
            self._log.discarded(now, message_id(message), "message_ignored", cause)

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
