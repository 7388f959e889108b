"""The coordinator's protocol. It knows the vehicles only through their status messages.

Every message carries its sender's whole state and is repeated, so any of them may be lost, late or doubled.
"""

from functools import partial
from itertools import count

from hybridring.network.fates import Fates, Series
from hybridring.scenario.channels import COORDINATOR, Command
from hybridring.scenario.equilibrium import Formation, formation
from hybridring.simulation.clock import Phase, Process
from hybridring.simulation.link import Link, Payload
from hybridring.simulation.vehicle import Vehicle
from hybridring.simulation.world import World
from hybridring.supervisor.rules import is_following
from hybridring.units import nanoseconds


class Coordinator:
    def __init__(self, world: World, vehicles: list[Vehicle]) -> None:
        self._world, keys = world, world.scenario.coordinator
        self._period = nanoseconds(keys.period)
        self._version, self._configuration = 0, ""
        self._plan = Formation({}, 0.0, {})
        self._leader_of: dict[int, int] = {}
        self._following: set[int] = set()  # by their newest status, unless its link is stale
        self._formed: set[int] = set()
        self.statuses: dict[int, Link] = {}
        self.commands: dict[int, Link] = {}
        up, down = (
            Fates(kind, keys, world.network, len(vehicles), lambda: world.clock.now)
            for kind in ("status", "command")
        )
        for number, vehicle in enumerate(vehicles, 1):
            handlers = self._on_status, partial(self._on_status_link, number)
            self.statuses[number] = Link(
                world, Series("status", number, COORDINATOR), up, keys.stale_after, *handlers
            )
            world.clock.process(self._repeat_status(vehicle))
        for number, vehicle in enumerate(vehicles, 1):
            series = Series("command", COORDINATOR, number)
            link = Link(world, series, down, keys.stale_after, vehicle.on_command, vehicle.on_command_link)
            vehicle.commands_in = self.commands[number] = link
        world.clock.process(self._broadcast(sorted(keys.commands, key=lambda command: command.at)))

    def report_switch(self, vehicle: Vehicle) -> None:
        link = self.statuses[vehicle.index + 1]
        link.send(self._world.clock.now, (vehicle.mode,), link.changes)

    def _repeat_status(self, vehicle: Vehicle) -> Process:
        link = self.statuses[vehicle.index + 1]
        for now in count(0, self._period):
            yield self._world.clock.until(now, Phase.STATUS.priority(vehicle.index))
            link.send(now, (vehicle.mode,), link.repeats)

    def _broadcast(self, commands: list[Command]) -> Process:
        times = [nanoseconds(command.at) for command in commands]
        for command, start, replaced in zip(commands, times, [*times[1:], 2**63], strict=True):
            for now in range(start, replaced, self._period):
                yield self._world.clock.until(now, Phase.COORDINATOR.priority())
                if now == start:
                    self._issue(command)
                for number in self.commands:
                    self._tell(number, on_change=False)

    def _issue(self, command: Command) -> None:
        self._version += 1
        self._configuration = command.configuration
        self._plan = plan = formation(self._world.scenario, self._world.specs, command)
        self._leader_of = {k: leader for leader, members in plan.platoons.items() for k in (leader, *members)}
        self._formed.clear()
        self._world.emit(
            "command_issued",
            version=self._version,
            configuration=command.configuration,
            leaders=list(plan.platoons),
            leader_gap=plan.leader_gap,
        )
        for leader in plan.platoons:
            self._has_just_formed(leader, None)

    def _on_status(self, index: int, now: int, sent: int, payload: Payload) -> None:
        number = index + 1
        if not is_following(payload[0]):
            self._following.discard(number)
        elif number not in self._following:
            self._following.add(number)
            leader = self._leader_of.get(number)
            if leader and self._has_just_formed(leader, self.statuses[number].newest_id):
                for receiver in sorted((leader, *self._plan.platoons[leader])):
                    self._tell(receiver, on_change=True)

    def _on_status_link(self, number: int, live: bool) -> None:
        if not live:
            self._following.discard(number)

    def _has_just_formed(self, leader: int, message: str | None) -> bool:
        members = self._plan.platoons[leader]
        if leader in self._formed or not self._following.issuperset(members):
            return False
        self._formed.add(leader)
        self._world.emit(
            "platoon_formed", version=self._version, vehicle=leader, members=members, message=message
        )
        return True

    def _tell(self, number: int, on_change: bool) -> None:
        link, leader = self.commands[number], self._leader_of[number]
        payload = (
            self._version,
            self._configuration,
            leader,
            leader in self._formed,
            self._plan.headways.get(number),
        )
        link.send(self._world.clock.now, payload, link.changes if on_change else link.repeats)
