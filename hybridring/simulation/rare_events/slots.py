"""Under slotted beaconing, ties each member's slot to the link from its leader of the moment."""

from hybridring.simulation.handlers.ring import NEVER, Link, Timer
from hybridring.simulation.handlers.slotted import start_unprompted
from hybridring.simulation.world import World


class Slots:
    def __init__(self, world: World) -> None:
        self._world = world
        self._timers: dict[int, dict[int, Timer]] = {}  # by vehicle and wait; none under another policy
        self._prompting: dict[int, Link] = {}
        for event in map(world.live, world.setup.beacons):
            if cadence := getattr(event, "cadence", None):
                self._timers.setdefault(cadence.vehicle.index + 1, {})[event.wait] = event

    def await_leaders(self) -> None:
        """When the policy starts, a member sends nothing until it has heard its leader."""
        for link in self._prompting.values():
            link.slot.cadence.active_wait, link.slot.cadence.planned = 0, NEVER

    def follow(self, vehicle: int, version: int, from_leader: Link | None) -> None:
        """The beacon that it has planned stays as it is."""
        if not (timers := self._timers.get(vehicle)):
            return
        if before := self._prompting.pop(vehicle, None):
            before.prompts = False
        cadence = next(iter(timers.values())).cadence
        slot = self._world.topology.slot(vehicle, version, cadence.repeat.wait)
        if from_leader and slot:
            from_leader.prompts, from_leader.slot = True, timers[slot]
            self._prompting[vehicle] = from_leader
        else:
            self._world.call(start_unprompted, cadence)
