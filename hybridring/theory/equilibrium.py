"""Makes a `Follower` of each vehicle, at the speed at which the ring settles."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from hybridring.laws import BUILT_IN
from hybridring.laws.source import reads
from hybridring.scenario.equilibrium import equilibrium_speed, filling_speed
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.ring import free_road, free_speed, hears_lead, vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Listening, Topology
from hybridring.theory.followers import Follower, Membership
from hybridring.theory.timing import added_delay, beacon_age, lasting_delays, why_no_age

_BEACON_NAMES = {"lead_acceleration", "lead_command", "link_share", "ahead", "linked"}
_TEST_SPEEDS = 0.37, 0.71  # shares of the top speed, at which a law is asked for its steady gap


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
    slow = replace(vehicle, speed=_TEST_SPEEDS[0] * vehicle.speed_limit)
    return vehicle.declared_gap if keeps_declared_gap(vehicle) or slow.problem_of_law else vehicle.steady_gap


def keeps_declared_gap(vehicle: Follower) -> bool:
    speeds = [share * vehicle.speed_limit for share in _TEST_SPEEDS]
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
                spec,
                lead,
                age=age_on(late) if uses else None,
                listening=heard if spec.equipped else Listening(0),
                speed=speed,
                flow_speed=flow_speed,
                speed_limit=spec.controller.free_speed(scenario.road.speed_limit),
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
