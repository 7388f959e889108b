"""All that runs in Python on either scheduler, and what is done about each need of a handler."""

from collections import defaultdict
from collections.abc import Callable

from hybridring.dynamics.vehicle import Vehicle
from hybridring.monitoring.monitor import Monitor
from hybridring.scenario.disturbances import Disturbance
from hybridring.scenario.requirements import requirements
from hybridring.simulation.gauges import Gauges
from hybridring.simulation.handlers import ring
from hybridring.simulation.rare_events.changes import making_changes
from hybridring.simulation.rare_events.coordinator import Coordinator
from hybridring.simulation.rare_events.disturbances import disturbing
from hybridring.simulation.rare_events.links import Links
from hybridring.simulation.rare_events.supervision import Supervision
from hybridring.simulation.samples import GAUGED, ROWS
from hybridring.simulation.warnings import about_collision
from hybridring.simulation.world import World


def _monitor(world: World) -> Monitor:
    monitor = Monitor(required := requirements(world.scenario), len(world.specs))
    if required:
        world.samples[ROWS].takers.append(monitor.fold)
        world.log.listeners.append(monitor.note)
    return monitor


class RareEvents:
    def __init__(self, world: World) -> None:
        self._world, self.links = world, Links(world)
        self.gauges = Gauges(world.setups, world.plans, world.samples.get(GAUGED))
        self.monitor = _monitor(world)
        vehicles = world.ring.vehicles
        self.supervisions = [Supervision(world, self.links, one, self._on_switch) for one in vehicles]
        self._coordinator = Coordinator(world, self.links) if world.plans.commands else None
        if world.setups[1:]:
            world.clock.process(making_changes(world, self.links, self.supervisions))
        by_vehicle: dict[int, list[Disturbance]] = defaultdict(list)
        for disturbance in world.scenario.disturbances:
            by_vehicle[disturbance.vehicle].append(disturbance)
        for number, disturbances in by_vehicle.items():
            world.clock.process(disturbing(world, self.supervisions[number - 1], disturbances))
        self._actions: dict[int, Callable[[int], None]] = {
            ring.SWITCH: lambda index: self.supervisions[index].on_tick(),
            ring.COLLISION: lambda index: self._on_collision(vehicles[index]),
            ring.DIVERGENCE: lambda index: world.halt_as_diverged(vehicles[index]),
            ring.NEWS: self._on_news,
            ring.RECOVERY: self._on_recovery,
            ring.SILENCE: self._on_silence,
            ring.FULL_BLOCK: lambda priority: world.samples[priority].empty(),
        }

    def attend(self, need: int, index: int) -> None:
        self._actions[need](index)

    def _on_switch(self, vehicle: Vehicle) -> None:
        if self._coordinator:
            self._coordinator.report_switch(vehicle)

    def _on_collision(self, vehicle: Vehicle) -> None:
        lead = vehicle.lead
        speeds = {"speed": vehicle.motion.speed, "lead_speed": lead.motion.speed}
        self._world.emit("collision", vehicle=vehicle.index + 1, lead=lead.index + 1, **speeds)
        self._world.warn("collision", about_collision(vehicle, self.supervisions[vehicle.index].approach))
        self._world.halt("collision")

    def _on_news(self, index: int) -> None:
        link, kind = self._world.ring.links[index], self._world.ends[index].kind
        if kind == "command":
            self.supervisions[link.receiver.index].on_command(link)
        elif kind == "status" and self._coordinator:
            self._coordinator.on_status(link)

    def _on_recovery(self, index: int) -> None:
        self.links.log_recovery(link := self._world.ring.links[index])
        if link.carries_beacons:
            self.supervisions[link.receiver.index].on_link_change(self.links.newest_id(link))
        self._on_news(index)

    def _on_silence(self, index: int) -> None:
        link, kind = self._world.ring.links[index], self._world.ends[index].kind
        self.links.log_silence(link)
        if kind == "beacon":
            self.supervisions[link.receiver.index].on_link_change()
        elif kind == "command":
            self.supervisions[link.receiver.index].on_coordinator_silent()
        elif kind == "status" and self._coordinator:
            self._coordinator.on_status_silent(link)
