"""Integer time, and the order of events within one instant."""

from collections.abc import Callable, Generator
from contextlib import suppress
from enum import IntEnum
from functools import partial
from heapq import heappop, heappush
from typing import Any

import simpy
from simpy.core import StopSimulation

from hybridring import limits
from hybridring.streams import stream

Process = Generator[simpy.Event, Any, None]


class Phase(IntEnum):
    """Events of one instant run in this order, and within a phase by vehicle or link."""

    CONTACT = 1
    DISTURBANCE = 2
    DRIVER_NOISE = 3
    SENSOR_CAPTURE = 4
    DELIVERY = 5
    VEHICLE = 6  # each vehicle's tick, then its beacon
    STATUS = 7
    INSTANT_DELIVERY = 8  # of messages without latency, so that no vehicle's number is a head start
    COORDINATOR = 9
    TIMEOUT = 10
    OBSERVATION = 11
    END = 12

    def priority(self, place: int = 0) -> Any:
        return int(self) * 4 * limits.VEHICLES + place


class Timer(simpy.Event):
    """A timeout that has a priority, which SimPy's own lacks. Making one runs no Python code."""

    __init__ = object.__init__
    _ok = True
    _value = None
    data: Any


class Clock(simpy.Environment):
    """SimPy's environment, less the two Python calls that it spends on each event.

    `push((time, priority, next(serial), event))` is `schedule` for the hottest paths.
    """

    now: int
    _now: int  # `now` without the cost of a property

    def __init__(self) -> None:
        super().__init__()
        self.push: Callable[[tuple[int, Any, int, Timer]], None] = partial(heappush, self._queue)
        self.serial = self._eid

    def run_until_stopped(self) -> None:
        """`step` in a loop, until `stop` is called."""
        queue: Any = self._queue
        with suppress(StopSimulation):
            while True:
                self._now, _, _, event = heappop(queue)
                callbacks, event.callbacks = event.callbacks, None
                for callback in callbacks:
                    callback(event)
                if not event._ok:
                    raise event._value

    def stop(self) -> None:
        """Ends the loop as soon as the present event is done."""
        self.call_at(self.now, -1, StopSimulation.callback)

    def until(self, time: int, priority: Any) -> Timer:
        timer: Timer = Timer()
        timer.callbacks = []
        self.push((time, priority, next(self.serial), timer))
        return timer

    def call_at(self, time: int, priority: Any, callback: Callable[[Any], None], data: Any = None) -> None:
        timer = self.until(time, priority)
        timer.data = data
        timer.callbacks.append(callback)


def offsets(phase: str, period: int, count: int, seed: int, purpose: str) -> list[int]:
    """When in the first period each vehicle starts a periodic task."""
    if phase == "aligned":
        return [0] * count
    if phase == "random":
        drawn: list[int] = (stream(seed, purpose).random(count) * period).astype(int).tolist()
        return drawn
    return [index * period // count for index in range(count)]
