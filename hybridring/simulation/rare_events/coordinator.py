"""The coordinator's protocol. It knows the vehicles only through their status messages.

Every message carries its sender's whole state and is repeated, so any of them may be lost, late or doubled.
"""

from hybridring.dynamics.vehicle import Vehicle
from hybridring.scenario.channels import COORDINATOR
from hybridring.simulation.clock import Phase, Process
from hybridring.simulation.commands import news_code
from hybridring.simulation.handlers.messaging import send_change
from hybridring.simulation.handlers.ring import Link
from hybridring.simulation.link_ends import Ends
from hybridring.simulation.rare_events.links import Links
from hybridring.simulation.world import World
from hybridring.supervisor.rules import is_following
from hybridring.units import nanoseconds


class Coordinator:
    def __init__(self, world: World, links: Links) -> None:
        self._world, self._links = world, links
        self._version = 0
        self._platoons: dict[int, list[int]] = {}
        self._following: set[int] = set()  # by their newest status, unless its link is stale
        self._formed: set[int] = set()
        for vehicle in world.ring.vehicles:
            self._status_link(vehicle).news = vehicle.orders.mode
        world.clock.process(self._commanding())

    def report_switch(self, vehicle: Vehicle) -> None:
        link = self._status_link(vehicle)
        link.news = vehicle.orders.mode
        self._world.call(send_change, link)

    def on_status(self, link: Link) -> None:
        number = link.receiver.index + 1
        if not is_following(self._world.modes[int(link.inbox.payload[0])]):
            self._following.discard(number)
        elif number not in self._following:
            self._following.add(number)
            leader = self._version and self._world.topology.leader(number, self._version)
            if leader and self._has_just_formed(leader, self._links.newest_id(link)):
                for down in self._command_links(leader):
                    self._world.call(send_change, down)

    def on_status_silent(self, link: Link) -> None:
        self._following.discard(link.receiver.index + 1)

    def _commanding(self) -> Process:
        world = self._world
        for command, plan in zip(world.plans.commands, world.plans.formations, strict=True):
            yield world.clock.until(nanoseconds(command.at), Phase.COORDINATOR.priority())
            self._version += 1
            self._platoons = plan.platoons
            self._formed.clear()
            world.emit(
                "command_issued",
                version=self._version,
                configuration=command.configuration,
                leaders=list(plan.platoons),
                leader_gap=plan.leader_gap,
            )
            for leader in plan.platoons:
                self._tell(leader, formed=False)
                self._has_just_formed(leader, None)

    def _has_just_formed(self, leader: int, message: str | None) -> bool:
        members = self._platoons[leader]
        if leader in self._formed or not self._following.issuperset(members):
            return False
        self._formed.add(leader)
        self._world.emit(
            "platoon_formed", version=self._version, vehicle=leader, members=members, message=message
        )
        self._tell(leader, formed=True)
        return True

    def _tell(self, leader: int, formed: bool) -> None:
        """Sets what the platoon's next broadcasts say."""
        for link in self._command_links(leader):
            link.news = news_code(self._version, formed)

    def _command_links(self, leader: int) -> list[Link]:
        platoon = sorted((leader, *self._platoons[leader]))
        return [self._links.by_ends[Ends("command", COORDINATOR, number)] for number in platoon]

    def _status_link(self, vehicle: Vehicle) -> Link:
        return self._links.by_ends[Ends("status", vehicle.index + 1, COORDINATOR)]
