"""What each of a scenario's commands tells each vehicle. On a link it is one number, a code of news."""

from typing import NamedTuple

from hybridring.dynamics.vehicle import Vehicle
from hybridring.scenario.changes import stage_at
from hybridring.scenario.channels import Command
from hybridring.scenario.equilibrium import Formation, formation
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Topology


class Order(NamedTuple):
    """A command's payload."""

    version: int
    configuration: str
    leader: int
    formed: bool
    headway: float | None


def news_code(version: int, formed: bool) -> int:
    """Later news has a greater code."""
    return 2 * version + formed


def take_place(vehicle: Vehicle, topology: Topology, version: int) -> None:
    orders, number = vehicle.orders, vehicle.index + 1
    orders.place, orders.linked = topology.place(number, version), topology.is_linked(number, version)
    orders.hears_leader = topology.listening.leader and orders.place > 0
    orders.lengths_to_leader = topology.lengths_to_leader(number, version)


def formation_at_issue(scenario: Scenario, command: Command) -> Formation:
    """A command is worked out for the controllers that are in force when it is issued."""
    in_force = stage_at(scenario, command.at).scenario
    return formation(in_force, vehicle_specs(in_force), command)


class Plans:
    def __init__(self, scenario: Scenario, topology: Topology) -> None:
        self._topology = topology
        self.commands = scenario.coordinator.commands_in_order
        self.formations = [formation_at_issue(scenario, command) for command in self.commands]

    def payload(self, vehicle: int, news: int) -> Order:
        version, formed = divmod(news, 2)
        configuration, plan = self.commands[version - 1].configuration, self.formations[version - 1]
        leader = self._topology.leader(vehicle, version)
        return Order(version, configuration, leader, bool(formed), plan.headways.get(vehicle))
