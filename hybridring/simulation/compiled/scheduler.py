"""The compiled scheduler: one SimPy process, which runs the loop between SimPy's other events."""

from ctypes import addressof
from heapq import heappop, heappush
from typing import Any

import numpy as np

from hybridring.simulation.assembly.model import Model
from hybridring.simulation.clock import Alarm, Clock, Phase, Process
from hybridring.simulation.compiled.laws import compile_law
from hybridring.simulation.compiled.layout import twins_of
from hybridring.simulation.compiled.loop import NUMBERS, START, compiled_loop
from hybridring.simulation.compiled.queue import ROUTINES, QueuedRing
from hybridring.simulation.handlers.ring import NOTHING, Handler, Ring
from hybridring.simulation.scheduler import Attend


class _ForeseeingClock(Clock):
    """Keeps the times and priorities of the rare events, since SimPy tells only the next one's time."""

    def __init__(self) -> None:
        super().__init__()
        self.pending: list[tuple[int, float]] = []

    def until(self, time: int, priority: float) -> Alarm:
        heappush(self.pending, (time, priority))
        return super().until(time, priority)


class CompiledScheduler:
    def __init__(self, model: Model) -> None:
        # A pulse's log lines should fit the processor's cache.
        self.events_per_pulse = 4_000 if model.ring.journal.logs_messages else 30_000
        choices = model.laws
        laws = {kind: compile_law(*choice) for kind, choice in choices.items()}
        (self._run, self._call), self._keys = compiled_loop(), []
        for kind, law in laws.items():
            self._keys.append(keys := law.keys(choices[kind].values))
            kind.law.keys_address, kind.law.rates_address = addressof(keys), law.rates.address
            kind.law.hook_address = law.hook.address if law.hook else 0
            kind.make_law = lambda _, law=law: law
        for vehicle in model.ring.vehicles:
            vehicle.law = laws[vehicle.kind]
        ring, later = _queued(model.ring), (one for setup in model.setups[1:] for one in setup.records)
        self._twins = twins_of([ring, *later])
        self._setups = model.setups  # their records are looked up by identity, and so must live on
        for twin in self._twins.values():
            if twin is not None and twin.record in ROUTINES:
                twin.routine = ROUTINES[twin.record]
        self.ring: Any = self._twins[id(ring)]
        self.clock, self._address = _ForeseeingClock(), addressof(self.ring)

    def live(self, record: Any) -> Any:
        return self._twins[id(record)]

    def start(self, attend: Attend) -> None:
        self._attend = attend
        self._call(self._address, START, 0)
        self.clock.process(self._looping())

    def _looping(self) -> Process:
        ring, pending, alarm = self.ring, self.clock.pending, Alarm(self.clock)
        yield alarm.at(0, Phase.START.priority())
        while True:
            ring.until, ring.priority = pending[0]
            if (need := self._run(self._address)) == NOTHING:
                time, priority = heappop(pending)
                yield alarm.at(time, priority + 0.5)  # just after the rare event
            else:
                yield alarm.at(ring.now, ring.priority)
                self._attend(*need)
                yield alarm.at(ring.now, Phase.START.priority())  # the run may have been halted

    def call(self, handler: Handler, subject: Any) -> None:
        self.ring.now = self.clock.now
        if (need := self._call(self._address, NUMBERS[handler], addressof(subject))) != NOTHING:
            self._attend(*need)


def _queued(ring: Ring) -> QueuedRing:
    nothing: list[Any] = [None]
    # Beside the agenda, each vehicle and each link has a watch.
    room = len(ring.agenda) + len(ring.vehicles) + len(ring.links) + ring.dormant
    return QueuedRing(
        journal=ring.journal,
        vehicles=ring.vehicles,
        links=ring.links,
        outboxes=ring.outboxes,
        agenda=sorted(ring.agenda, key=lambda event: (event.due, event.priority)),
        heap=nothing * room,
        dues=np.zeros(room),
        last_in_line=nothing * len(ROUTINES),
        messages=[],
    )
