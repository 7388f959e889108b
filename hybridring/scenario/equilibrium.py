"""Steady states: Theorem 1's uniform flow, and the configuration that a command asks for."""

import math
from collections import Counter
from typing import NamedTuple

from hybridring.scenario.channels import Command
from hybridring.scenario.controllers import Controller, Idm
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.ring import free_road
from hybridring.scenario.schema import Scenario


def steady_gap(law: Controller, speed: float, speed_limit: float) -> float:
    gap = law.headway * speed + law.standstill_gap
    if not isinstance(law, Idm):
        return gap
    room = 1 - (speed / speed_limit) ** law.delta
    return gap / math.sqrt(room) if room > 0 else math.inf


def critical_count(scenario: Scenario, specs: list[VehicleSpec]) -> float:
    """n_c: how many vehicles of this mix fit at the speed limit, each at its headway."""
    limit = scenario.road.speed_limit
    need = sum(s.controller.headway * limit + s.controller.standstill_gap + s.body.length for s in specs)
    return scenario.road.perimeter * len(specs) / need


def equilibrium_speed(scenario: Scenario, specs: list[VehicleSpec]) -> float:
    """The common speed, at most the limit, at which the steady gaps fill the ring."""
    limit, room = scenario.road.speed_limit, free_road(scenario, specs)
    laws = {id(spec.controller): spec.controller for spec in specs}
    counts = Counter(id(spec.controller) for spec in specs)

    def fits(speed: float) -> bool:
        return sum(counts[name] * steady_gap(law, speed, limit) for name, law in laws.items()) <= room

    if fits(limit):
        return limit
    low, high = 0.0, limit
    for _ in range(60):  # bisection here spares every command the import of scipy.optimize
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return round(low, 12)


class Formation(NamedTuple):
    platoons: dict[int, list[int]]  # each leader's members, nearest first, without the leader
    leader_gap: float  # d: the gap ahead of each leader at the speed limit
    headways: dict[int, float]  # h_d of each leader; empty for a single platoon, whose leader cruises


def leaders_of(command: Command, count: int) -> list[int]:
    if command.configuration == "symmetric":
        return list(range(1, count + 1))
    return sorted(command.leaders or [count])


def formation(scenario: Scenario, specs: list[VehicleSpec], command: Command) -> Formation:
    count, limit = len(specs), scenario.road.speed_limit
    leaders = leaders_of(command, count)
    platoons = {
        leader: [(leader - 1 - k) % count + 1 for k in range(1, (leader - behind) % count or count)]
        for behind, leader in zip([leaders[-1], *leaders], leaders, strict=False)
    }
    members = [specs[member - 1].controller for platoon in platoons.values() for member in platoon]
    gap = (free_road(scenario, specs) - sum(steady_gap(law, limit, limit) for law in members)) / len(leaders)
    spaced = leaders if len(leaders) > 1 else []
    return Formation(
        platoons, gap, {k: (gap - specs[k - 1].controller.standstill_gap) / limit for k in spaced}
    )
