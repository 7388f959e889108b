"""One vehicle's reactions to rare events: mode switches, commands, and the end of a disturbance."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hybridring.dynamics import schedule
from hybridring.dynamics.handover import change_kind
from hybridring.dynamics.motion import run_hook
from hybridring.dynamics.prescribed import lift
from hybridring.dynamics.vehicle import BEACON, SET_SPEED, SOURCES, Kind, Vehicle
from hybridring.laws.base import ON_START, ON_SWITCH
from hybridring.scenario.modes import EMERGENCY, MODES
from hybridring.simulation.assembly.kinds import stopped_timers
from hybridring.simulation.commands import take_place
from hybridring.simulation.handlers.ring import Link
from hybridring.simulation.handlers.switching import begin_handover, complete_handover
from hybridring.simulation.rare_events.links import Links
from hybridring.simulation.rare_events.rule_readings import halt_on_circle, log_consultation, read_for_rules
from hybridring.simulation.warnings import about_emergency, is_from_noise
from hybridring.simulation.world import World
from hybridring.supervisor.guards import waiting
from hybridring.supervisor.inputs import Inputs, inputs_of
from hybridring.supervisor.machine import Supervisor
from hybridring.supervisor.rulebook import BuiltInRow, OwnRow, Reading, Row
from hybridring.supervisor.rules import is_following
from hybridring.supervisor.timing import STOPPED


class Supervision:
    __slots__ = (
        "_applied",
        "_gentle",
        "_links",
        "_on_switch",
        "_supervisor",
        "_world",
        "approach",
        "vehicle",
    )

    def __init__(
        self, world: World, links: Links, vehicle: Vehicle, on_switch: Callable[[Vehicle], None]
    ) -> None:
        self._world, self._links, self.vehicle, self._on_switch = world, links, vehicle, on_switch
        self._gentle = world.scenario.coordinator.transition == "gentle"
        self.approach: Inputs | None = None  # what it saw, if its last switch was to follow a near lead
        self._applied = 0  # the code of the newest command
        self._supervisor = Supervisor(vehicle.kind.rules.machine, inputs_of(vehicle))
        vehicle.orders.mode = MODES.index(self.mode)
        self._start_law()

    @property
    def mode(self) -> str:
        return self._supervisor.state

    def on_tick(self) -> None:
        """The tick has found a rule enabled, and has logged what it read."""
        self._supervise(None, already_logged=True)

    def on_link_change(self, message: str | None = None) -> None:
        """A beacon link has gone stale, or has recovered through that message."""
        if self.vehicle.kind.rules.own:
            self._supervise(message)

    def _supervise(self, message: str | None = None, already_logged: bool = False) -> None:
        """Makes and logs every switch that is due. `message` is the id of the one that set this off."""
        vehicle, world, before = self.vehicle, self._world, self.mode
        fired: list[tuple[str, Row]] = []
        while True:
            reading = read_for_rules(world, vehicle)
            if fired or not already_logged:
                log_consultation(world, vehicle, reading)
            if (row := vehicle.kind.rules.rulebook.enabled(self.mode, reading)) is None:
                break
            if (self.mode, row) in fired:
                halt_on_circle(world, vehicle, fired[fired.index((self.mode, row)) :])
                return
            fired.append((self.mode, row))
            self._switch(row, reading, message)
        if self.mode != before:
            self._on_switch(vehicle)

    def _switch(self, row: Row, reading: Reading, message: str | None) -> None:
        vehicle, world, before, inputs = self.vehicle, self._world, self.mode, reading.inputs
        self._supervisor.fire(row, reading)
        logged = row.logged(reading)
        world.emit(
            "mode_switch",
            vehicle=vehicle.index + 1,
            **{"from": before, "to": self.mode},
            reason=row.reason,
            **logged,
            measurement={"source": SOURCES[vehicle.perception.source], "age": inputs.age},
            message=message or (self._beacon_standing_in() if "visible" in logged["guard"] else None),
        )
        world.flush()
        world.mode_switches += 1
        self.approach = inputs if row.reason == "lead_near" else None
        if row.reason == "unsafe_distance" and before in MODES:
            law, limit = world.specs[vehicle.index].controller, world.scenario.road.speed_limit
            world.warn("emergency", about_emergency(law, inputs, limit, not vehicle.orders.place))
        if isinstance(row, BuiltInRow) and is_from_noise(world.scenario, vehicle, row.rule, inputs):
            world.noisy_switches += 1
        if isinstance(row, OwnRow) or before not in MODES:
            with self.handing_over():
                self._enter_mode()
        else:
            self._enter_mode()

    @contextmanager
    def handing_over(self) -> Iterator[None]:
        """What is changed meanwhile makes no jump in the vehicle's command."""
        self._world.catch_up(self.vehicle)
        self._world.call(begin_handover, self.vehicle)
        yield
        self._world.call(complete_handover, self.vehicle)

    def take_kind(self, base: Kind, retuned: bool) -> None:
        """Moves to a new stage's kinds. It stays in its mode, and the next tick reads the new rules."""
        vehicle, kind = self.vehicle, base.rules.kinds[self.vehicle.orders.mode]
        self._supervisor.machine, timers = base.rules.machine, stopped_timers(base.rules)
        for timer, since in enumerate(vehicle.timers):
            timers[timer] = since
        vehicle.timers, vehicle.prescription.beacon_period = timers, kind.beacon_period
        if not retuned:
            vehicle.kind = kind
            return
        if change_kind(vehicle, kind):
            run_hook(vehicle, ON_START)
        self._aim_speed()

    def resume(self) -> None:
        """The controller takes over from a disturbance, starting afresh from the present speed."""
        lift(self.vehicle.prescription)
        self._start_law()
        self.vehicle.orders.resuming = True
        self._supervise()
        self.vehicle.orders.resuming = False

    def on_command(self, link: Link) -> None:
        """Applies a command that says something new. Repeats change nothing."""
        vehicle, world, news = self.vehicle, self._world, int(link.inbox.payload[0])
        orders, number = vehicle.orders, vehicle.index + 1
        if news <= self._applied and not orders.coordinator_silent:
            return
        self._applied, message = news, self._links.newest_id(link)
        version, _, leader, formed, headway = world.plans.payload(number, news)
        world.catch_up(vehicle)
        world.emit("command_applied", vehicle=number, version=version, formed=formed, message=message)
        orders.leader, orders.formed, orders.coordinator_silent = leader == number, formed, False
        orders.formation_headway = (formed and headway) or 0.0
        orders.locked = formed and (not orders.leader or headway is not None)
        orders.governed = self._gentle
        take_place(vehicle, world.topology, version)
        self._links.listen(vehicle, version)
        schedule.aim_headway(vehicle, ramp=self._gentle)
        self._aim_speed()
        self._supervise(message)

    def on_coordinator_silent(self) -> None:
        if waiting(inputs_of(self.vehicle)):
            self._world.catch_up(self.vehicle)
            self.vehicle.orders.coordinator_silent = True
            self._aim_speed()
            self._supervise()

    def _beacon_standing_in(self) -> str | None:
        link = self._links.from_lead(self.vehicle) if self.vehicle.perception.source == BEACON else None
        return self._links.newest_id(link) if link else None

    def _start_law(self) -> None:
        self._choose_law()
        run_hook(self.vehicle, ON_START)

    def _enter_mode(self) -> None:
        vehicle, orders, mode = self.vehicle, self.vehicle.orders, self._world.modes.index(self.mode)
        orders.mode, orders.mode_since, orders.braking = mode, vehicle.motion.t, self.mode == EMERGENCY
        for timer in range(len(vehicle.timers)):
            vehicle.timers[timer] = STOPPED
        kind = vehicle.kind.rules.kinds[mode]
        other_law = kind is not vehicle.kind and change_kind(vehicle, kind)
        if turned := is_following(self.mode) != vehicle.schedule.following:
            self._choose_law()
        if other_law:
            run_hook(vehicle, ON_START)
        elif turned:
            self._tell_law()

    def _choose_law(self) -> None:
        vehicle = self.vehicle
        if not is_following(self.mode):
            schedule.release(vehicle)
            return
        schedule.engage(vehicle)
        if self._gentle and vehicle.orders.locked:
            schedule.ramp_from(vehicle, max(schedule.held_headway(vehicle), vehicle.kind.headway))

    def _aim_speed(self) -> None:
        vehicle, kind = self.vehicle, self.vehicle.kind
        limit = kind.cruise_speed * (kind.alpha if waiting(inputs_of(vehicle)) else 1.0)
        if limit != vehicle.schedule.speed_limit:
            schedule.set_speed_limit(vehicle, limit)
            self._tell_law()

    def _tell_law(self) -> None:
        """Under a set speed the law sees neither the mode nor the limit, and it starts afresh afterwards."""
        if self.vehicle.prescription.acts != SET_SPEED:
            run_hook(self.vehicle, ON_SWITCH)
