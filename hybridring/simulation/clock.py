"""Integer time, and the order of events within one instant."""

from collections.abc import Generator
from enum import IntEnum, auto
from typing import Any, Self

import simpy

from hybridring.streams import stream

Process = Generator[simpy.Event, Any, None]


class Phase(IntEnum):
    """Events of one instant run in this order, and within a phase by vehicle or link."""

    START = auto()  # then the changes
    CONTACT = auto()
    DISTURBANCE = auto()
    DRIVER_NOISE = auto()  # then the delayed commands
    SENSOR_CAPTURE = auto()
    FRAME_END = auto()
    DELIVERY = auto()
    VEHICLE = auto()  # each vehicle's tick, then its law's on_tick, then its beacon
    RADIO = auto()  # the busy ratios are sampled, beacons join their queues and leave them, and frames begin
    STATUS = auto()
    INSTANT_DELIVERY = auto()  # of messages without latency, so that no vehicle's number is a head start
    COORDINATOR = auto()
    TIMEOUT = auto()
    OBSERVATION = auto()
    END = auto()

    def priority(self, place: int = 0) -> int:
        return (self << 40) + place


class Alarm(simpy.Event):
    """A timeout that has a priority, which SimPy's own lacks, and that can be set again once it has rung."""

    def __init__(self, clock: "Clock") -> None:
        super().__init__(_NOWHERE)
        self.succeed()  # which must not schedule it yet
        self.env = clock
        self.about: Any = None

    def wound_up(self) -> Self:
        """Lets a process wait for it before it is set."""
        if self.callbacks is None:
            self.callbacks = []
        return self

    def at(self, time: int, priority: Any) -> Self:
        self.env.schedule(self.wound_up(), priority, time - self.env.now)
        return self


class Clock(simpy.Environment):
    """SimPy's environment, counting nanoseconds."""

    now: int

    def until(self, time: int, priority: float) -> Alarm:
        return Alarm(self).at(time, priority)


class _Nowhere(simpy.Environment):
    def schedule(self, event: simpy.Event, priority: Any = None, delay: float = 0) -> None:
        pass


_NOWHERE = _Nowhere()


def first_from(start: int, offset: int, period: int) -> int:
    """The first time from `start` on a grid that began at `offset`."""
    return start + (offset - start) % period


def offsets(phase: str, period: int, count: int, seed: int, purpose: str) -> list[int]:
    """When in the first period each vehicle starts a periodic task."""
    if phase == "aligned":
        return [0] * count
    if phase == "random":
        drawn: list[int] = (stream(seed, purpose).random(count) * period).astype(int).tolist()
        return drawn
    return [index * period // count for index in range(count)]
