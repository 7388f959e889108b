"""One vehicle as theory sees it: its law, its link and its speed, and the loop that they make."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from hybridring.laws.base import defines
from hybridring.laws.platoon import joins_platoons
from hybridring.laws.source import reads
from hybridring.scenario.controllers import Controller
from hybridring.scenario.equilibrium import steady_gap
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.ring import law_values
from hybridring.scenario.topology import Listening
from hybridring.theory.linearisation import Loop, Sampling, loop_of
from hybridring.theory.operating_point import Corner, require_known_inputs, settled, slopes
from hybridring.theory.probe import NoTheory, Probe
from hybridring.theory.timing import Age, Timing

_HEADROOM = 0.5  # m/s; how far a top speed that is in the way is raised


class Membership(NamedTuple):
    """Where a law that reads its place or its leader stands in its platoon."""

    leader: VehicleSpec
    place: int  # `followers` gives 2 for all further places too, so that those vehicles are alike
    hears_leader: bool
    lacks_leader: bool  # it listens to a leader that it cannot hear
    late: float  # what its link from the leader adds to the channel's delay


@dataclass(frozen=True, eq=False)
class Follower:
    """All that decides how a vehicle responds to the one ahead. Vehicles that are alike share one."""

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
        """Whether its response can depend on more of the string than its lead."""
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

    def with_latency_alone(self) -> "Follower":
        """Its beacons' age without the hold and the losses."""
        return replace(self, age=self.age and Age(self.age.latency, 0.0, 0.0))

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
        return self.loop(Timing(self.mean_age))

    def uses_beacons(self) -> bool:
        """Near its equilibrium. Raises NoTheory."""
        loop = self.usual_loop()
        return bool(loop.feed.coef.any() or loop.leader.coef.any())

    def is_sampled(self) -> bool:
        """Whether a hook keeps changing its memory. Raises NoTheory."""
        return bool(self.linearised(self.mean_age)[0].moving_cells.any())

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
            probe, point = settled(self._probe(self.mean_age))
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
        if not self.law.traits.supervised:
            return None
        alone = replace(
            self._probe(0.0), following=False, linked=False, speed=self.speed_limit, leader_age=None
        )
        try:
            probe, point = settled(alone)
            loop = loop_of(probe, slopes(probe, point), (0.0, 0.0), Sampling(self.sensing_period, 0.0, False))
        except NoTheory:
            return None
        return loop._replace(delay=self.law.command_delay)

    def steady_gap(self, speed: float) -> float:
        """From the law itself. Infinite where it has none."""
        try:
            return settled(replace(self, speed=speed)._probe(self.mean_age))[0].gap
        except NoTheory:
            return math.inf

    @property
    def mean_age(self) -> float:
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
                if not self.law.traits.supervised or self.speed < self.speed_limit - _HEADROOM / 10:
                    raise
                probe, point = settled(replace(probe, speed_limit=self.speed + _HEADROOM))
                self._slopes[key] = probe, slopes(probe, point)
        found: tuple[Probe, Any] = self._slopes[key]
        return found
