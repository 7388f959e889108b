"""One vehicle's reactions to rare events: mode switches, commands and its links' health."""

from collections.abc import Callable

from hybridring.dynamics import schedule
from hybridring.dynamics.car import BEACON, SOURCES
from hybridring.dynamics.perception import look
from hybridring.scenario.controllers import Ploeg
from hybridring.simulation.link import Link, Payload
from hybridring.simulation.world import World
from hybridring.supervisor.guards import waiting
from hybridring.supervisor.machine import Supervisor
from hybridring.supervisor.rules import EMERGENCY, is_following


class Vehicle:
    __slots__ = (
        *("_command", "_formation_headway", "_gentle", "_law", "_link_stale", "_world", "_worst_case"),
        *("beacons_in", "car", "commands_in", "index", "on_switch", "supervisor"),
    )

    def __init__(self, world: World, index: int, on_switch: Callable[["Vehicle"], None]) -> None:
        self._world, self.index, self.on_switch = world, index, on_switch
        self.car = world.engine.cars[index]
        self._law, body, _ = world.specs[index]
        self._worst_case = body.worst_case_braking
        self._gentle = world.scenario.coordinator.transition == "gentle"
        self._command = (0, False)  # its version, and whether the platoon has formed
        self._formation_headway: float | None = None
        self._link_stale = False
        self.beacons_in: Link | None = None
        self.commands_in: Link | None = None
        self.supervisor = Supervisor(self.car)
        if is_following(self.mode):
            schedule.engage(self.car)

    @property
    def mode(self) -> str:
        return self.supervisor.state

    def supervise(self, message: str | None = None) -> None:
        """Makes and logs every switch that is due. `message` is the id of the one that set this off."""
        car, world, before = self.car, self._world, self.mode
        look(car)
        for switch in self.supervisor.switches():
            beacon = self.beacons_in.newest_id if self.beacons_in and car.source == BEACON else None
            world.emit(
                "mode_switch",
                vehicle=self.index + 1,
                **{"from": switch.before, "to": switch.after},
                reason=switch.reason,
                guard=switch.guard,
                measurement={"source": SOURCES[car.source], "age": car.age},
                message=message or (beacon if "visible" in switch.guard else None),
            )
            world.log.flush()
            world.mode_switches += 1
            self._change_law()
            look(car)
        if self.mode != before:
            self.on_switch(self)

    def _change_law(self) -> None:
        car = self.car
        car.braking = self.mode == EMERGENCY
        if is_following(self.mode) and not car.following:
            self._engage()
        elif car.following and not is_following(self.mode):
            schedule.release(car)

    def _engage(self) -> None:
        car = self.car
        schedule.engage(car)
        if self._gentle and car.locked:
            car.headway_from = max((car.gap - car.standstill_gap) / max(car.speed, 1.0), car.nominal_headway)
            car.ramp = True

    def resume(self) -> None:
        """The controller takes over from a disturbance, starting afresh from the present speed."""
        car = self.car
        car.prescribed = False
        following = car.following
        look(car)
        schedule.release(car)
        if following:
            self._engage()
        car.resuming = True
        self.supervise()
        car.resuming = False

    def on_beacon_link(self, live: bool) -> None:
        self._world.catch_up(self.index)
        schedule.set_link(self.car, live)
        self._link_stale = not live
        if not live:
            self.car.lead_braking = self._worst_case
        self._aim_headway(ramp=True)

    def on_command(self, index: int, now: int, sent: int, payload: Payload) -> None:
        """Applies a command that says something new. Repeats change nothing."""
        version, _, leader, formed, headway = payload
        car = self.car
        if (version, formed) <= self._command and not car.coordinator_silent:
            return
        assert self.commands_in is not None
        message = self.commands_in.newest_id
        self._world.catch_up(self.index)
        self._world.emit(
            "command_applied", vehicle=self.index + 1, version=version, formed=formed, message=message
        )
        self._command = (version, formed)
        car.leader, car.formed, car.coordinator_silent = leader == self.index + 1, formed, False
        self._formation_headway = headway if formed else None
        car.locked = formed and (not car.leader or headway is not None)
        car.governed = self._gentle
        self._aim_headway(ramp=self._gentle)
        self._aim_speed()
        self.supervise(message)

    def on_command_link(self, live: bool) -> None:
        if not live and waiting(self.car):
            self._world.catch_up(self.index)
            self.car.coordinator_silent = True
            self._aim_speed()
            self.supervise()

    def _aim_speed(self) -> None:
        schedule.rebase(self.car)
        self.car.speed_limit = self.car.road_limit * (self._law.alpha if waiting(self.car) else 1.0)

    def _aim_headway(self, ramp: bool) -> None:
        target = self._formation_headway or self._law.headway
        if self._link_stale and isinstance(self._law, Ploeg):
            target = max(target, self._law.fallback_headway or 0.0)
        if target != self.car.headway_to:
            schedule.set_headway(self.car, target, ramp)
