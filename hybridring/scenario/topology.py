"""Who listens to whose beacons. Vehicles go by their numbers, and vehicle k + 1 drives ahead of vehicle k."""

from bisect import bisect_left
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from hybridring.scenario.changes import stages
from hybridring.scenario.channels import Command
from hybridring.scenario.fleet import VehicleSpec, distinct_controllers
from hybridring.scenario.mode_laws import in_every_mode
from hybridring.scenario.schema import Scenario


class Listening(NamedTuple):
    ahead: int = 1
    behind: int = 0
    leader: bool = False


def listening(scenario: Scenario, specs: list[VehicleSpec]) -> Listening:
    """What `[v2v]` asks for, and what its policy or any vehicle's law needs beyond that."""
    laws = in_every_mode(scenario, distinct_controllers(specs))
    wishes = [scenario.v2v or Listening(), *(law.traits for law in laws)]
    if scenario.v2v and scenario.v2v.policy == "slotted":
        wishes.append(Listening(ahead=0, leader=True))
    return Listening(*(max(getattr(wish, name) for wish in wishes) for name in Listening._fields))


def leaders_of(command: Command, count: int) -> list[int]:
    if command.configuration == "symmetric":
        return list(range(1, count + 1))
    return sorted(command.leaders or [count])


class Topology:
    """A `version` counts the commands in the order of their issue. Version 0 is the start."""

    def __init__(self, scenario: Scenario, specs: list[VehicleSpec]) -> None:
        self._specs, self._count = specs, len(specs)
        self.listening = listening(scenario, specs)
        commands = scenario.coordinator.commands_in_order
        self._leaders = [
            sorted(scenario.fleet.first_leaders),
            *(leaders_of(command, self._count) for command in commands),
        ]
        self.versions, self._stages = range(len(self._leaders)), stages(scenario)

    def ahead(self, vehicle: int) -> list[int]:
        """Nearest first. They stop short of the vehicle itself, unless it is alone and so its own lead."""
        reach = min(self.listening.ahead, max(self._count - 1, 1))
        return [(vehicle + hop) % self._count + 1 for hop in range(reach)]

    def behind(self, vehicle: int) -> list[int]:
        reach = min(self.listening.behind, self._count - 1)
        return [(vehicle - 2 - hop) % self._count + 1 for hop in range(reach)]

    def leader(self, vehicle: int, version: int = 0) -> int:
        """The nearest leader ahead of the vehicle, or the vehicle itself."""
        leaders = self._leaders[version]
        return leaders[bisect_left(leaders, vehicle) % len(leaders)]

    def place(self, vehicle: int, version: int = 0) -> int:
        return (self.leader(vehicle, version) - vehicle) % self._count

    def slot(self, vehicle: int, version: int, period: int) -> int | None:
        """Its wait after a beacon of its leader under slotted beaconing, ns. None if it gets none."""
        leaders, leader = self._leaders[version], self.leader(vehicle, version)
        if leader == vehicle or leader not in self.senders(vehicle, version):
            return None
        size = (leader - leaders[bisect_left(leaders, leader) - 1] - 1) % self._count + 1
        return max(self.place(vehicle, version) * period // size, 1)

    def lengths_to_leader(self, vehicle: int, version: int = 0) -> float:
        """Of the vehicles ahead of it in its platoon."""
        return self._lengths[vehicle + self.place(vehicle, version)] - self._lengths[vehicle]

    @cached_property
    def _lengths(self) -> list[float]:
        """Summed up to each number, twice round the ring."""
        return list(accumulate((spec.body.length for spec in self._specs * 2), initial=0.0))

    def is_linked(self, vehicle: int, version: int = 0) -> bool:
        """Whether it has a link from its lead and, where vehicles listen to leaders, from its leader."""
        ends = [vehicle, vehicle % self._count + 1, *[self.leader(vehicle, version)] * self.listening.leader]
        return self.listening.ahead > 0 and all(self._specs[end - 1].equipped for end in ends)

    def equipped(self) -> list[int]:
        return [number for number, spec in enumerate(self._specs, 1) if spec.equipped]

    def senders(self, vehicle: int, version: int = 0) -> set[int]:
        """Those whose beacons go to the vehicle while it obeys that version."""
        if not self._specs[vehicle - 1].equipped:
            return set()
        wanted = {*self.ahead(vehicle), *self.behind(vehicle)}
        if self.listening.leader and self.place(vehicle, version):
            wanted.add(self.leader(vehicle, version))
        return {sender for sender in wanted if self._specs[sender - 1].equipped}

    def senders_ever(self, vehicle: int) -> set[int]:
        """Under any command, but before any change."""
        versions = self.versions if self.listening.leader else [0]
        return {sender for version in versions for sender in self.senders(vehicle, version)}

    def links(self) -> list[tuple[int, int]]:
        """The sender and receiver of every link that is ever open, by receiver and then sender."""
        vehicles = range(1, self._count + 1)
        links = {(sender, receiver) for receiver in vehicles for sender in self.senders_ever(receiver)}
        return sorted(
            links.union(*(stage.added_links for stage in self._stages)), key=lambda link: link[::-1]
        )

    def roles(self, sender: int, receiver: int, version: int = 0) -> list[str]:
        """What the sender is to the receiver, under the names by which a law reads its beacons."""
        sides = {"ahead": self.ahead(receiver), "behind": self.behind(receiver)}
        roles = [f"{side}[{them.index(sender)}]" for side, them in sides.items() if sender in them]
        leads = self.listening.leader and sender != receiver and sender == self.leader(receiver, version)
        return [*roles, "leader"] if leads else roles
