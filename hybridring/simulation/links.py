"""A link's rare events: opening, closing, going stale and recovering."""

from hybridring.dynamics.vehicle import Vehicle
from hybridring.network.fates import DROPS
from hybridring.network.meter import Tally
from hybridring.simulation.channel_doubts import warn_of_silence, warn_of_stray_losses
from hybridring.simulation.handlers.messaging import close_link, open_link
from hybridring.simulation.handlers.ring import Link
from hybridring.simulation.slots import Slots
from hybridring.simulation.wiring import Ends, lap_to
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
        self._slots = Slots(world)
        for vehicle in vehicles if topology.listening.leader else ():
            self._point_at_leader(vehicle, 0)

    def newest_id(self, link: Link) -> str:
        return f"{self._world.ends[link.index].prefix(link.newest_series)}{link.newest_number}"

    def log_silence(self, link: Link) -> None:
        self._emit("link_stale", link, silence=link.watch.timeout / NS)

    def log_recovery(self, link: Link) -> None:
        self._emit("link_recovered", link, message=self.newest_id(link), stale_for=link.last_stale_for / NS)

    def listen(self, vehicle: Vehicle, version: int) -> None:
        """The vehicle has applied a command, which may name another leader for it to listen to."""
        world, number = self._world, vehicle.index + 1
        if not world.topology.listening.leader:
            return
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
        warn_of_silence(self._world)
        warn_of_stray_losses(self._world)
        return tallies

    def _point_at_leader(self, vehicle: Vehicle, version: int) -> None:
        number = vehicle.index + 1
        leader = self._world.topology.leader(number, version)
        link = self.by_ends.get(Ends("beacon", leader, number)) if leader != number else None
        vehicle.leader.inbox = link.inbox if link else self._silence
        vehicle.leader.lap = lap_to(leader, number, self._world.scenario.road.perimeter)
        self._slots.follow(number, version, link)

    def _close(self, link: Link) -> None:
        world, now = self._world, self._world.clock.now
        if link.inbox.heard:
            world.count_arrivals()
            world.meter.close(link.index, now - link.silent_since, now - link.newest_sent)
        world.call(close_link, link)

    def _emit(self, event: str, link: Link, **fields: object) -> None:
        self._world.emit(event, **self._world.ends[link.index]._asdict(), **fields)
