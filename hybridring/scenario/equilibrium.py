"""Steady states: Theorem 1's uniform flow, and the configuration that a command asks for."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from hybridring.scenario.channels import Command
from hybridring.scenario.controllers import Controller
from hybridring.scenario.fleet import VehicleSpec, distinct_controllers
from hybridring.scenario.ring import free_road, free_speed
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import leaders_of


def steady_gap(law: Controller, speed: float, speed_limit: float, leads: bool = False) -> float:
    if leads and law.traits.leader_gap:
        return law.declared("leader_gap", speed)
    if law.traits.steady_gap:
        return law.declared("steady_gap", speed, law.free_speed(speed_limit))
    return law.headway * speed + law.standstill_gap


def critical_count(scenario: Scenario, specs: list[VehicleSpec]) -> float:
    """n_c: how many vehicles of this mix fit at the speed limit, each at its headway."""
    limit = free_speed(scenario, specs)
    need = sum(s.controller.headway * limit + s.controller.standstill_gap + s.body.length for s in specs)
    return (scenario.road.perimeter - _leaders_surplus(scenario, specs)(limit)) * len(specs) / need


def _leaders_surplus(scenario: Scenario, specs: list[VehicleSpec]) -> Callable[[float], float]:
    """By speed, how much more road the leaders need than they would as members."""
    laws = [specs[leader - 1].controller for leader in scenario.fleet.first_leaders]
    special, limit = [law for law in laws if law.traits.leader_gap], scenario.road.speed_limit
    return lambda v: sum(steady_gap(law, v, limit, leads=True) - steady_gap(law, v, limit) for law in special)


def equilibrium_speed(scenario: Scenario, specs: list[VehicleSpec]) -> float:
    """The common speed, at most the limit, at which the steady gaps fill the ring."""
    limit = scenario.road.speed_limit
    laws = distinct_controllers(specs)
    counts = Counter(id(spec.controller) for spec in specs)
    surplus = _leaders_surplus(scenario, specs)

    def needed(speed: float) -> float:
        return surplus(speed) + sum(counts[id(law)] * steady_gap(law, speed, limit) for law in laws)

    return filling_speed(needed, free_road(scenario, specs), free_speed(scenario, specs))


def filling_speed(needed: Callable[[float], float], room: float, limit: float) -> float:
    """The greatest speed, up to the limit, at which the sum of the gaps that are `needed` fits the room."""
    if needed(limit) <= room:
        return limit
    low, high = 0.0, limit
    for _ in range(60):  # bisection here spares every command the import of scipy.optimize
        middle = (low + high) / 2
        low, high = (middle, high) if needed(middle) <= room else (low, middle)
    return round(low, 12)


class Formation(NamedTuple):
    platoons: dict[int, list[int]]  # each leader's members, nearest first, without the leader
    leader_gap: float  # d: the gap ahead of each leader at the speed limit
    headways: dict[int, float]  # h_d of each leader; empty for a single platoon, whose leader cruises


def formation(scenario: Scenario, specs: list[VehicleSpec], command: Command) -> Formation:
    count, limit = len(specs), free_speed(scenario, specs)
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
