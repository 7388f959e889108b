"""What all processes of one run share."""

from hybridring.network.fates import Network
from hybridring.network.meter import Meter
from hybridring.runs.writer import EventLog
from hybridring.scenario.checks import event_rates
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.schema import Scenario
from hybridring.simulation.clock import Clock
from hybridring.simulation.kernel import Engine


class World:
    def __init__(
        self, scenario: Scenario, specs: list[VehicleSpec], engine: Engine, network: Network, log: EventLog
    ) -> None:
        self.scenario, self.specs, self.engine, self.network, self.log = scenario, specs, engine, network, log
        self.events_per_second = sum(event_rates(scenario, specs).values())
        self.clock = Clock(len(specs), self.events_per_second)
        links_each = bool(scenario.v2v) + 2 * bool(scenario.coordinator.commands)
        self.meter = Meter(links_each * len(specs))
        self.status = ""
        self.mode_switches = 0

    def catch_up(self, index: int) -> None:
        self.engine.catch_up(self.engine.handle, index, self.clock.now)

    def emit(self, event: str, **fields: object) -> None:
        self.log.emit(self.clock.now, event, **fields)

    def halt(self, status: str) -> None:
        if not self.status:
            self.status = status
            self.clock.stop()

    def halt_if_diverged(self, *indices: int) -> None:
        for index in indices:
            if (car := self.engine.cars[index]).failed and not self.status:
                self.emit("diverged", vehicle=index + 1, since=car.t)
                self.halt("diverged")
