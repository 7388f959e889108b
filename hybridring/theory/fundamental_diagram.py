"""Capacity, and a ring's place on its fundamental diagram."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.theory.equilibrium import followers, gap_function, keeps_declared_gap
from hybridring.theory.followers import Follower


class Traffic(NamedTuple):
    critical_count: float
    critical_density: float
    capacity: float
    density: float
    equilibrium_speed: float
    equilibrium_flow: float


def traffic(scenario: Scenario, vehicles: list[Follower] | None = None) -> Traffic | None:
    """The fundamental diagram's peak, and this ring's place on it. None if a law has no steady gap."""
    vehicles = vehicles or followers(scenario)
    limit, perimeter = scenario.road.speed_limit, scenario.road.perimeter
    counts = Counter(vehicles)
    if any(replace(vehicle, speed=limit / 2).problem_of_law for vehicle in counts):
        return None
    if not all(keeps_declared_gap(vehicle) for vehicle in counts if vehicle.membership):
        return None
    gaps = [(gap_function(vehicle), count) for vehicle, count in counts.items()]
    lengths = sum(spec.body.length for spec in vehicle_specs(scenario))

    def density_at(speed: float) -> float:
        return len(vehicles) / (lengths + sum(count * gap(speed) for gap, count in gaps))

    # A constant headway gives a triangle, whose peak is at the limit. IDM's diagram peaks at a lower speed.
    best, reach = limit / 2, limit / 2
    for _ in range(3):
        speeds = np.clip(np.linspace(best - reach, best + reach, 21), 0, limit).tolist()
        best, reach = max(speeds, key=lambda speed: speed * density_at(speed)), reach / 10
    critical, density, speed = density_at(best), len(vehicles) / perimeter, vehicles[0].speed
    return Traffic(critical * perimeter, critical, critical * best, density, speed, density * speed)
