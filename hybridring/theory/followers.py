"""Each vehicle of a ring as theory sees it: its law, its link, and the speed at which the ring settles."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from hybridring.laws.base import Law, defines
from hybridring.laws.source import reads
from hybridring.scenario.controllers import Controller
from hybridring.scenario.equilibrium import equilibrium_speed, filling_speed, steady_gap
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.ring import free_road, free_speed, hears_lead, law_values, vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Listening, listening
from hybridring.theory.linearisation import Loop, Sampling, loop_of
from hybridring.theory.probe import NoTheory, Probe, require_follows_lead_only, settled, slopes
from hybridring.theory.timing import Age, Timing, beacon_age

_BEACON_NAMES = {"lead_acceleration", "lead_command", "link_share", "ahead"}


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
    _slopes: dict[Any, Any] = field(default_factory=dict, init=False)

    @property
    def law(self) -> Controller:
        return self.spec.controller

    @property
    def linked(self) -> bool:
        return self.age is not None

    def with_headway(self, headway: float) -> "Follower":
        law = self.law.model_copy(update={"headway": headway})
        return replace(self, spec=self.spec._replace(controller=law))

    def loop(self, timing: Timing) -> Loop:
        """Raises NoTheory."""
        probe, found = self._linearised(timing.delay + timing.beacon_period / 2)
        interval = 2 * self.age.hold + self.age.loss if self.age else 0.0
        sampling = Sampling(self.sensing_period, interval or self.sensing_period, timing.sensing_period > 0)
        loop, lead = loop_of(probe, found, self.lead.controller.tau, sampling), self.lead.controller
        return loop._replace(delay=self.law.command_delay, lead_delay=lead.command_delay)

    def problem(self) -> str | None:
        """Why it has no linear theory."""
        if self.law.law_class is Law:
            return "was not imported"
        try:
            probe, point = settled(self._probe(self._mean_age))
            announces = self.linked and defines(self.lead.controller.law_class, "announce")
            require_follows_lead_only(probe, point, self.listening, announces)
            reacts = any(part.coef.any() for part in self.loop(Timing(self._mean_age))[1:4])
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
        with suppress(NoTheory):
            if self.law.traits.supervised:
                probe, point = settled(probe)
                loop = loop_of(probe, slopes(probe, point), 0.0, Sampling(self.sensing_period, 0.0, False))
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

    def _probe(self, age: float) -> Probe:
        return Probe(
            self.law.law_class,
            law_values(self.spec, self.flow_speed),
            self.speed,
            self.speed_limit,
            steady_gap(self.law, self.speed, self.speed_limit),
            spacing_share=self.spacing_share,
            linked=self.linked,
            age=age,
            latency=max(age - self.age.hold - self.age.loss, 0.0) if self.age else 0.0,
            lead_length=self.lead.body.length,
        )

    def _linearised(self, age: float) -> tuple[Probe, Any]:
        key = age if self.linked and "ahead" in reads(self.law.law_class).names else None
        if key not in self._slopes:
            probe, point = settled(self._probe(age))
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

    def declared(speed: float) -> float:
        return steady_gap(vehicle.law, speed, vehicle.speed_limit)

    speeds = [0.37 * vehicle.speed_limit, 0.71 * vehicle.speed_limit]
    if vehicle.law.law_class is Law or all(vehicle.steady_gap(v) == declared(v) for v in speeds):
        return declared
    return declared if replace(vehicle, speed=speeds[0]).problem() else vehicle.steady_gap


def _at_speed(
    scenario: Scenario, specs: list[VehicleSpec], speed: float, flow_speed: float
) -> list[Follower]:
    age, heard = beacon_age(scenario, speed), listening(scenario, specs)
    by_pair: dict[tuple[int, int, bool], Follower] = {}
    alike: dict[tuple[Any, ...], Follower] = {}
    found = []
    for spec, lead, linked in zip(specs, [*specs[1:], specs[0]], hears_lead(scenario, specs), strict=True):
        if (pair := (id(spec), id(lead), linked)) not in by_pair:
            uses = linked and not _BEACON_NAMES.isdisjoint(reads(spec.controller.law_class).names)
            ring = (
                speed,
                flow_speed,
                spec.controller.free_speed(scenario.road.speed_limit),
                scenario.sensing.period,
            )
            one = Follower(spec, lead, age if uses else None, heard if spec.equipped else Listening(0), *ring)
            by_pair[pair] = alike.setdefault(_likeness(one), one)
        found.append(by_pair[pair])
    return found


def _likeness(vehicle: Follower) -> tuple[Any, ...]:
    """Of the two bodies and the lead's law, only what this law reads."""
    names, lead = reads(vehicle.law.law_class).names, vehicle.lead
    of_lead = (
        not names.isdisjoint({"lead_command", "command"})
        and (lead.controller.tau, lead.controller.command_delay),
        "distance" in names and lead.body.length,
        "extra" in names and lead.controller.law,
    )
    neighbours = not names.isdisjoint({"ahead", "behind", "leader"}) and vehicle.listening
    return vehicle.law.model_dump_json(), neighbours, vehicle.linked and of_lead
