"""Which strings a scenario has: the one behind its disturbance, and its platoons."""

from collections import Counter
from functools import cached_property
from itertools import takewhile

from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Topology
from hybridring.theory.equilibrium import final_version
from hybridring.theory.followers import Follower
from hybridring.theory.relaying import Relays
from hybridring.theory.strings import Place, String


def within_platoon(string: list[int], topology: Topology, version: int) -> list[int]:
    """A string's indices, up to the tail of the platoon in which it begins."""
    return [*string[:1], *takewhile(lambda index: topology.place(index + 1, version), string[1:])]


class RingStrings:
    """Makes a `String` of any stretch of the ring, under the platoons of the last command."""

    def __init__(self, scenario: Scenario, vehicles: list[Follower]) -> None:
        self._scenario, self._vehicles, self._version = scenario, vehicles, final_version(scenario)
        self._topology = Topology(scenario, [vehicle.spec for vehicle in vehicles])

    def string(self, head: int, indices: list[int]) -> String:
        """Of the vehicles with those indices, behind the one with that number."""
        places = []
        for index in indices:
            number, vehicle, waits = index + 1, self._vehicles[index], (0.0, 0.0)
            if vehicle.linked:
                leader, at_once = self.leader_of(number), vehicle.law.traits.relays_at_once
                waits = (
                    self._relays.wait(number % len(self._vehicles) + 1, number, at_once),
                    self._relays.wait(leader, number, at_once) if vehicle.is_member else 0.0,
                )
            places.append(Place(number, vehicle, self._topology.place(number, self._version), waits))
        return String(head, not self._topology.place(head, self._version), places)

    def within_platoon(self, head: int, indices: list[int]) -> String:
        return self.string(head, within_platoon(indices, self._topology, self._version))

    def leader_of(self, number: int) -> int:
        return self._topology.leader(number, self._version)

    def behind(self, head: int, count: int) -> list[int]:
        return [(head - 1 - k) % len(self._vehicles) for k in range(1, count + 1)]

    def platoons(self) -> list[String]:
        """Each leader's members, if it has any."""
        sizes = Counter(map(self.leader_of, range(1, len(self._vehicles) + 1)))
        return [self.string(head, self.behind(head, size - 1)) for head, size in sizes.items() if size > 1]

    def ring(self) -> String:
        """Once round, from a leader back to that same vehicle."""
        head = self.leader_of(len(self._vehicles))
        return self.string(head, self.behind(head, len(self._vehicles)))

    @cached_property
    def _relays(self) -> Relays:
        return Relays(self._scenario, self._topology, self._version)
