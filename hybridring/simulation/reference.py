"""The reference scheduler: every routine event is a SimPy process that calls its handler."""

from functools import partial
from typing import Any

from hybridring.dynamics.control import PythonLaw
from hybridring.dynamics.scipy_solver import ScipySolver
from hybridring.simulation.assembly.model import Model
from hybridring.simulation.clock import Alarm, Clock, Process
from hybridring.simulation.handlers import HANDLERS
from hybridring.simulation.handlers.messaging import deliver
from hybridring.simulation.handlers.ring import NEVER, NOTHING, Event, Handler, Message
from hybridring.simulation.scheduler import Attend


class ReferenceScheduler:
    events_per_pulse = 8_000

    def __init__(self, model: Model) -> None:
        self.clock, self.ring = Clock(), model.ring
        self.ring.scheduler = self
        self._idle_couriers: list[Alarm] = []
        for kind, choice in model.laws.items():
            kind.solver = ScipySolver(kind.tolerance, kind.states)
            kind.make_law = partial(PythonLaw, **choice._asdict())
        for vehicle in self.ring.vehicles:
            vehicle.law = vehicle.kind.make_law(vehicle)

    def live(self, record: Any) -> Any:
        return record

    def start(self, attend: Attend) -> None:
        self._attend = attend
        for event in self.ring.agenda:
            self.schedule(event)

    def schedule(self, event: Event) -> None:
        if not isinstance(event, Message):
            self.clock.process(self._routine(event))
            return
        if self._idle_couriers:
            arrival = self._idle_couriers.pop()
        else:
            self.clock.process(self._courier(arrival := Alarm(self.clock)))
        arrival.about = event
        arrival.at(event.due, event.priority)

    def _routine(self, event: Event) -> Process:
        """A vehicle's ticks or beacons, or the coordinator's broadcasts. Each says when the next is due."""
        handler, alarm = HANDLERS[type(event)], Alarm(self.clock)
        while event.due != NEVER:
            yield alarm.at(event.due, event.priority)
            self.call(handler, event)

    def _courier(self, arrival: Alarm) -> Process:
        """Delivers one message after another. A process for each message would cost two more events."""
        while True:
            yield arrival.wound_up()
            self.call(deliver, arrival.about)
            self._idle_couriers.append(arrival)

    def call(self, handler: Handler, subject: object) -> None:
        self.ring.now = self.clock.now
        need = handler(self.ring, subject)
        if need != NOTHING:
            self._attend(*need)
