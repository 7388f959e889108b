"""Each vehicle of a ring as theory sees it: its law, its link, and the speed at which the ring settles."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from hybridring.laws import BUILT_IN
from hybridring.laws.base import defines
from hybridring.laws.platoon import joins_platoons
from hybridring.laws.source import reads
from hybridring.scenario.controllers import Controller
from hybridring.scenario.equilibrium import equilibrium_speed, filling_speed, steady_gap
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.ring import free_road, free_speed, hears_lead, law_values, vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Listening, Topology
from hybridring.theory.linearisation import Loop, Sampling, loop_of
from hybridring.theory.probe import Corner, NoTheory, Probe, require_known_inputs, settled, slopes
from hybridring.theory.timing import Age, Timing, added_delay, beacon_age, lasting_delays, why_no_age

_BEACON_NAMES = {"lead_acceleration", "lead_command", "link_share", "ahead", "linked"}
_ROOM = 0.5  # m/s; how far a top speed that is in the way is raised


class Membership(NamedTuple):
    """Where a law that reads its place or its leader stands in its platoon."""

    leader: VehicleSpec
    place: int  # `followers` gives 2 for all further places too, so that those vehicles are alike
    hears_leader: bool
    lacks_leader: bool  # it listens to a leader that it cannot hear
    late: float  # what its link from the leader adds to the channel's delay


@dataclass(frozen=True, eq=False)
class Follower:
    """All that decides how a vehicle answers the one ahead. Vehicles that are alike share one."""

    spec: VehicleSpec
    lead: VehicleSpec
    age: Age | None  # of its lead's beacons; None if it hears or uses none
    listening: Listening
    speed: float
    flow_speed: float  # what its law is told of the ring
    speed_limit: float
    sensing_period: float
    spacing_share: float = 1.0
    late: float = 0.0  # what its link from the lead adds to the channel's delay
    membership: Membership | None = None
    why_no_age: str | None = None
    _slopes: dict[Any, Any] = field(default_factory=dict, init=False)
    _loops: dict[tuple[float | None, bool], Loop] = field(default_factory=dict, init=False)
    _by_headway: dict[float, "Follower"] = field(default_factory=dict, init=False)

    @property
    def law(self) -> Controller:
        return self.spec.controller

    @property
    def linked(self) -> bool:
        return self.age is not None

    @property
    def is_member(self) -> bool:
        """Whether its answer can depend on more of the string than its lead."""
        return bool(self.membership and self.membership.place)

    def at_place(self, place: int) -> "Follower":
        if not self.membership or place == self.membership.place:
            return self
        return replace(self, membership=self.membership._replace(place=place))

    def with_headway(self, headway: float) -> "Follower":
        if headway not in self._by_headway:  # the searches under each timing try many of the same
            law = self.law.model_copy(update={"headway": headway})
            self._by_headway[headway] = replace(self, spec=self.spec._replace(controller=law))
        return self._by_headway[headway]

    def loop(self, timing: Timing) -> Loop:
        """Raises NoTheory."""
        if (key := (self._age_read(timing.mean_age), timing.sensing_period > 0)) not in self._loops:
            self._loops[key] = self._loop(timing.mean_age, sensor_held=key[1])
        return self._loops[key]

    def _age_read(self, channel_age: float) -> float | None:
        """None if the law cannot see how old a beacon is."""
        dated = self.linked and not reads(self.law.law_class).names.isdisjoint({"ahead", "leader"})
        return channel_age if dated else None

    def _loop(self, channel_age: float, sensor_held: bool) -> Loop:
        probe, found = self.linearised(channel_age)
        interval = 2 * self.age.hold + self.age.loss if self.age else 0.0
        sampling = Sampling(self.sensing_period, interval or self.sensing_period, sensor_held)
        lead, leader = self.lead.controller, self.leader.controller
        return loop_of(probe, found, (lead.tau, leader.tau), sampling)._replace(
            delay=self.law.command_delay,
            lead_delay=lead.command_delay,
            leader_delay=leader.command_delay,
            late=self.late if self.linked else 0.0,
            leader_late=self.membership.late if self.membership else 0.0,
        )

    @property
    def leader(self) -> VehicleSpec:
        return self.membership.leader if self.membership else self.lead

    def usual_loop(self) -> Loop:
        """At its beacons' mean age. Raises NoTheory."""
        return self.loop(Timing(self._mean_age))

    def uses_beacons(self) -> bool:
        """Near its equilibrium. Raises NoTheory."""
        loop = self.usual_loop()
        return bool(loop.feed.coef.any() or loop.leader.coef.any())

    def is_sampled(self) -> bool:
        """Whether a hook keeps changing its memory. Raises NoTheory."""
        return bool(self.linearised(self._mean_age)[0].moving_cells.any())

    def problem(self) -> str | None:
        """Why it has no linear theory."""
        if not self.problem_of_law and self.why_no_age and self.uses_beacons():
            return f"uses beacons whose age only a run can tell, since {self.why_no_age}"
        return self.problem_of_law

    @cached_property
    def problem_of_law(self) -> str | None:
        if not self.law.is_imported:
            return "was not imported"
        try:
            probe, point = settled(self._probe(self._mean_age))
            senders = [self.lead] * self.linked + [self.leader] * (probe.leader_age is not None)
            announced = any(defines(sender.controller.law_class, "announce") for sender in senders)
            require_known_inputs(probe, point, self.listening, announced, bool(self.membership))
            reacts = any(part.coef.any() for part in self.usual_loop()[1:6])
            if not reacts and any(
                replace(probe, gap=probe.gap * share).response(point).any() for share in (0.1, 10)
            ):
                return "has a dead band around its equilibrium"
        except NoTheory as reason:
            return str(reason)
        return None

    def cruise(self) -> Loop | None:
        """From the reference speed to the speed. None unless it cruises at that speed."""
        probe = replace(self._probe(0.0), following=False, linked=False, speed=self.speed_limit)
        probe = replace(probe, leader_age=None)
        with suppress(NoTheory):
            if self.law.traits.supervised:
                probe, point = settled(probe)
                sampling = Sampling(self.sensing_period, 0.0, False)
                loop = loop_of(probe, slopes(probe, point), (0.0, 0.0), sampling)
                return loop._replace(delay=self.law.command_delay)
        return None

    def steady_gap(self, speed: float) -> float:
        """From the law itself. Infinite where it has none."""
        try:
            return settled(replace(self, speed=speed)._probe(self._mean_age))[0].gap
        except NoTheory:
            return math.inf

    @property
    def _mean_age(self) -> float:
        return self.age.total if self.age else 0.0

    def _probe(self, channel_age: float) -> Probe:
        age, member = channel_age + self.late, self.membership
        return Probe(
            self.law.law_class,
            law_values(self.spec, self.flow_speed),
            self.speed,
            self.speed_limit,
            self.declared_gap(self.speed),
            spacing_share=self.spacing_share,
            linked=self.linked,
            age=age,
            latency=max(age - self.age.hold - self.age.loss, 0.0) if self.age else 0.0,
            lead_length=self.lead.body.length,
            place=member.place if member else 1,
            leader_age=channel_age + member.late if member and member.hears_leader else None,
            lacks_leader=bool(member and member.lacks_leader),
            extra=(float(joins_platoons(self.law.law_class, self.lead.controller.law_class)), 0.0, 0.0, 0.0),
        )

    def declared_gap(self, speed: float) -> float:
        """A law with a gap for its leaders falls back on that one when it lacks a link."""
        member = self.membership
        leads = bool(member and (not member.place or member.lacks_leader or not self.linked))
        return steady_gap(self.law, speed, self.speed_limit, leads)

    def linearised(self, channel_age: float) -> tuple[Probe, Any]:
        """Its probe and its slopes. Raises NoTheory."""
        if (key := self._age_read(channel_age)) not in self._slopes:
            probe, point = settled(self._probe(channel_age))
            try:
                self._slopes[key] = probe, slopes(probe, point)
            except Corner:  # perhaps between following and cruise, as an ACC has at its top speed
                if not self.law.traits.supervised or self.speed < self.speed_limit - _ROOM / 10:
                    raise
                probe, point = settled(replace(probe, speed_limit=self.speed + _ROOM))
                self._slopes[key] = probe, slopes(probe, point)
        found: tuple[Probe, Any] = self._slopes[key]
        return found


def followers(scenario: Scenario) -> list[Follower]:
    """One for each vehicle. Own laws that have not been imported get no theory."""
    specs = vehicle_specs(scenario)
    declared, limit = equilibrium_speed(scenario, specs), free_speed(scenario, specs)
    vehicles = _at_speed(scenario, specs, declared, declared)
    counts = Counter(vehicles)
    gaps = {vehicle: gap_function(vehicle) for vehicle in counts}

    def needed(speed: float) -> float:
        return sum(count * gaps[vehicle](speed) for vehicle, count in counts.items())

    speed = filling_speed(needed, free_road(scenario, specs), limit)
    return vehicles if abs(speed - declared) < 1e-9 else _at_speed(scenario, specs, speed, declared)


def gap_function(vehicle: Follower) -> Callable[[float], float]:
    """Its steady gap by speed: the declared one, unless the law itself settles elsewhere."""
    # An own law's gap can differ from place to place in a platoon, so it is taken at its word.
    if not vehicle.law.is_imported or (vehicle.membership and vehicle.law.law not in BUILT_IN):
        return vehicle.declared_gap
    slow = replace(vehicle, speed=0.37 * vehicle.speed_limit)
    return vehicle.declared_gap if keeps_declared_gap(vehicle) or slow.problem_of_law else vehicle.steady_gap


def keeps_declared_gap(vehicle: Follower) -> bool:
    speeds = [0.37 * vehicle.speed_limit, 0.71 * vehicle.speed_limit]
    return all(vehicle.steady_gap(speed) == vehicle.declared_gap(speed) for speed in speeds)


def final_version(scenario: Scenario) -> int:
    """Of the platoons: those of the last command that the run issues."""
    return sum(command.at < scenario.duration for command in scenario.coordinator.commands)


def _at_speed(
    scenario: Scenario, specs: list[VehicleSpec], speed: float, flow_speed: float
) -> list[Follower]:
    topology, version, faults = Topology(scenario, specs), final_version(scenario), lasting_delays(scenario)
    heard, age_on = topology.listening, cache(lambda late: beacon_age(scenario, speed, late))

    def membership(number: int, names: frozenset[str]) -> Membership | None:
        if names.isdisjoint({"place", "lengths_to_leader", *["leader"] * heard.leader}):
            return None
        leader, place = topology.leader(number, version), topology.place(number, version)
        late, listens = added_delay(faults, leader, number), bool(place and heard.leader)
        hears = listens and leader in topology.senders(number, version) and age_on(late) is not None
        return Membership(specs[leader - 1], min(place, 2), hears, listens and not hears, late)

    by_setting: dict[tuple[Any, ...], Follower] = {}
    alike: dict[tuple[Any, ...], Follower] = {}
    found = []
    for number, (spec, linked) in enumerate(zip(specs, hears_lead(scenario, specs), strict=True), 1):
        lead, names = specs[number % len(specs)], reads(spec.controller.law_class).names
        member = membership(number, names)
        uses = linked and (not _BEACON_NAMES.isdisjoint(names) or bool(member and member.hears_leader))
        late = added_delay(faults, number % len(specs) + 1, number) if uses else 0.0
        setting = id(spec), id(lead), uses, late, member and (id(member.leader), *member[1:])
        if setting not in by_setting:
            one = Follower(
                *(spec, lead, age_on(late) if uses else None, heard if spec.equipped else Listening(0)),
                *(speed, flow_speed, spec.controller.free_speed(scenario.road.speed_limit)),
                sensing_period=scenario.sensing.period,
                late=late,
                membership=member,
                why_no_age=why_no_age(scenario),
            )
            by_setting[setting] = alike.setdefault(_likeness(one), one)
        found.append(by_setting[setting])
    return found


def _likeness(vehicle: Follower) -> tuple[Any, ...]:
    """Of the two bodies and the lead's law, only what this law reads."""
    names, lead = reads(vehicle.law.law_class).names, vehicle.lead
    of_lead = (
        not names.isdisjoint({"lead_command", "command"})
        and (lead.controller.tau, lead.controller.command_delay),
        not names.isdisjoint({"distance", "lead_length"}) and lead.body.length,
        "extra" in names and lead.controller.law,
    )
    neighbours = not names.isdisjoint({"ahead", "behind", "leader"}) and vehicle.listening
    member, leader = vehicle.membership, vehicle.leader.controller
    in_platoon = member and (*member[1:], leader.tau, leader.command_delay, leader.law)
    return vehicle.law.model_dump_json(), neighbours, vehicle.linked and (of_lead, vehicle.late), in_platoon
