"""A link's rare events: opening, closing, going stale and recovering."""

from hybridring.dynamics.vehicle import Vehicle
from hybridring.network.fates import DROPS
from hybridring.network.meter import Tally
from hybridring.simulation.assembly.links import lap_to
from hybridring.simulation.commands import take_place
from hybridring.simulation.handlers.messaging import close_link, open_link
from hybridring.simulation.handlers.ring import Link
from hybridring.simulation.link_ends import Ends
from hybridring.simulation.rare_events.slots import Slots
from hybridring.simulation.warnings import warn_of_channels
from hybridring.simulation.world import World
from hybridring.units import NS


class Links:
    def __init__(self, world: World) -> None:
        self._world = world
        self.by_ends = dict(zip(world.ends, world.ring.links, strict=True))
        vehicles, topology = world.ring.vehicles, world.topology
        self._silence = vehicles[0].leader.inbox
        self._senders = [topology.senders(vehicle.index + 1) for vehicle in vehicles]
        for ends, link in self.by_ends.items():
            if ends.kind != "beacon" or ends.sender in self._senders[ends.receiver - 1]:
                world.call(open_link, link)
        self._versions = [0] * len(vehicles)
        self.restart_sending()
        for vehicle in vehicles:
            self._mark_lead(vehicle)

    def restart_sending(self) -> None:
        """Ties the links to the events of a beacon policy that starts now."""
        world = self._world
        for link in world.ring.links:
            link.triggered = link.prompts = False
        for slot in map(world.live, world.setup.beacons):
            for link in slot.links if getattr(slot, "triggered", False) else ():
                link.triggered, link.trigger = True, slot.trigger
        self._slots = Slots(world)
        for vehicle in world.ring.vehicles if world.topology.listening.leader else ():
            self._point_at_leader(vehicle, self._versions[vehicle.index])
        self._slots.await_leaders()

    def from_lead(self, vehicle: Vehicle) -> Link | None:
        return self.by_ends.get(Ends("beacon", vehicle.lead.index + 1, vehicle.index + 1))

    def newest_id(self, link: Link) -> str:
        return f"{self._world.ends[link.index].prefix(link.newest_series)}{link.newest_number}"

    def log_silence(self, link: Link) -> None:
        self._emit("link_stale", link, silence=(self._world.clock.now - link.inbox.silent_since) / NS)

    def log_recovery(self, link: Link) -> None:
        self._emit("link_recovered", link, message=self.newest_id(link), stale_for=link.last_stale_for / NS)

    def listen(self, vehicle: Vehicle, version: int) -> None:
        """The vehicle has applied a command, which may name another leader for it to listen to."""
        self._versions[vehicle.index] = version
        if self._world.topology.listening.leader:
            self._open_and_close(vehicle, version)

    def listen_anew(self, vehicle: Vehicle) -> None:
        """A change has altered whom vehicles listen to."""
        take_place(vehicle, self._world.topology, version := self._versions[vehicle.index])
        self._open_and_close(vehicle, version)
        self._mark_lead(vehicle)

    def _mark_lead(self, vehicle: Vehicle) -> None:
        if link := self.from_lead(vehicle):
            link.from_lead = vehicle.hears_lead

    def _open_and_close(self, vehicle: Vehicle, version: int) -> None:
        world, number = self._world, vehicle.index + 1
        before, after = self._senders[vehicle.index], world.topology.senders(number, version)
        self._senders[vehicle.index] = after
        for sender in sorted(before - after):
            self._close(link := self.by_ends[Ends("beacon", sender, number)])
            self._emit("link_closed", link)
        for sender in sorted(after - before):
            world.call(open_link, link := self.by_ends[Ends("beacon", sender, number)])
            self._emit("link_opened", link)
        self._point_at_leader(vehicle, version)

    def finish(self) -> list[Tally]:
        """Call it once, when the run has ended."""
        self._world.count_arrivals()
        tallies = []
        for ends, link in self.by_ends.items():
            self._close(link)
            dropped = {cause: int(count) for cause, code in DROPS.items() if (count := link.dropped[-code])}
            counts = link.sent, link.duplicated, link.ignored, link.loss_bursts, link.time_stale
            tallies.append(Tally(*ends, *counts, dropped))
        warn_of_channels(self._world)
        return tallies

    def _point_at_leader(self, vehicle: Vehicle, version: int) -> None:
        number = vehicle.index + 1
        leader = self._world.topology.leader(number, version)
        link = (
            self.by_ends.get(Ends("beacon", leader, number))
            if leader != number and self._world.topology.listening.leader
            else None
        )
        vehicle.leader.inbox = link.inbox if link else self._silence
        vehicle.leader.lap = lap_to(leader, number, self._world.scenario.road.perimeter)
        self._slots.follow(number, version, link)

    def _close(self, link: Link) -> None:
        world, now = self._world, self._world.clock.now
        if link.inbox.heard:
            world.count_arrivals()
            world.meter.close(link.index, now - link.inbox.silent_since, now - link.newest_sent)
        world.call(close_link, link)

    def _emit(self, event: str, link: Link, **fields: object) -> None:
        self._world.emit(event, **self._world.ends[link.index]._asdict(), **fields)
