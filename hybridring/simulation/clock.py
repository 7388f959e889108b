"""Integer time, and the order of events within one instant."""

import gc
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from functools import partial
from heapq import heappop, heappush
from typing import Any

import simpy
from simpy.core import StopSimulation

from hybridring import limits
from hybridring.simulation.calendar import Calendar, Entry
from hybridring.streams import stream
from hybridring.units import nanoseconds

Process = Generator[Any, Any, None]
_CALENDAR_FROM = 200  # vehicles; below, the plain heap is faster
_EVENTS_PER_DAY = 32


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
    callbacks: Any = None  # as for an event that has happened: it is free to be set again
    data: Any


@contextmanager
def _without_collector() -> Iterator[None]:
    """Events make no cycles, and the search for them would take most of a large ring's time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class Clock(simpy.Environment):
    """SimPy's environment, less the two Python calls that it spends on each event.

    `push((time, priority, next(serial), event))` is `schedule` for the hottest paths.
    """

    now: int
    _now: int  # `now` without the cost of a property

    def __init__(self, vehicles: int, events_per_second: float) -> None:
        super().__init__()
        self._calendar = Calendar(self._queue, nanoseconds(_EVENTS_PER_DAY / events_per_second))
        self.push: Callable[[Entry], None] = self._calendar.push
        if vehicles < _CALENDAR_FROM:
            self.push = partial(heappush, self._queue)
        self.serial = self._eid  # SimPy's own events, which start and end a process, go straight to the heap

    def run_until_stopped(self) -> None:
        """`step` in a loop, until `stop` is called."""
        queue: Any = self._queue
        with suppress(StopSimulation), _without_collector():
            while True:
                if not queue:
                    self._calendar.turn_page()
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
