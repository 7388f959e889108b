"""What theory expects of the figures that a study measures."""

import math
from collections import Counter
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from hybridring.scenario.disturbances import Disturbance, Sinusoid
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.theory.followers import Follower, followers, gap_function
from hybridring.theory.stability import settles, string_stable, timed_followers
from hybridring.theory.transfer import response


class Traffic(NamedTuple):
    critical_count: float
    critical_density: float
    capacity: float
    density: float
    equilibrium_speed: float
    equilibrium_flow: float


def traffic(scenario: Scenario, vehicles: list[Follower] | None = None) -> Traffic | None:
    """The fundamental diagram's summit, and this ring's place on it. None if a law has no steady gap."""
    vehicles, limit, perimeter = (
        vehicles or followers(scenario),
        scenario.road.speed_limit,
        scenario.road.perimeter,
    )
    counts = Counter(vehicles)
    if any(replace(vehicle, speed=limit / 2).problem() for vehicle in counts):
        return None
    gaps = [(gap_function(vehicle), count) for vehicle, count in counts.items()]
    lengths = sum(spec.body.length for spec in vehicle_specs(scenario))

    def density_at(speed: float) -> float:
        return len(vehicles) / (lengths + sum(count * gap(speed) for gap, count in gaps))

    # A constant headway gives a triangle, whose summit is at the limit. IDM's diagram peaks at a lower speed.
    best, reach = limit / 2, limit / 2
    for _ in range(3):
        speeds = np.clip(np.linspace(best - reach, best + reach, 21), 0, limit).tolist()
        best, reach = max(speeds, key=lambda speed: speed * density_at(speed)), reach / 10
    critical, density, speed = density_at(best), len(vehicles) / perimeter, vehicles[0].speed
    return Traffic(critical * perimeter, critical, critical * best, density, speed, density * speed)


def excitation(scenario: Scenario) -> tuple[Disturbance, list[int]] | None:
    """The first disturbance, and the indices of the undisturbed vehicles behind it, nearest first."""
    begun = [one for one in scenario.disturbances if one.start < scenario.duration]
    if not begun:
        return None
    first, count = min(begun, key=lambda one: one.start), scenario.fleet.count
    disturbed = {one.vehicle - 1 for one in begun}
    behind = ((first.vehicle - 1 - k) % count for k in range(1, count))
    return first, list(takewhile(lambda index: index not in disturbed, behind))


def amplification(scenario: Scenario) -> float | None:
    """The greatest gain of a follower at the frequency of the scenario's sinusoid, holds included."""
    disturbance, string = excitation(scenario) or (None, [])
    if not isinstance(disturbance, Sinusoid):
        return None
    vehicles, timing = timed_followers(scenario, held=True)
    gains = []
    for vehicle in {vehicles[index] for index in string}:
        if vehicle.problem() or not settles(loop := vehicle.loop(timing), timing):
            return None
        gains.append(float(abs(response(loop, timing, math.tau * disturbance.frequency))))
    return max(gains, default=None)


def is_string_stable(scenario: Scenario) -> bool | None:
    """At every frequency, as `analyze` says it. None if a law has no theory."""
    vehicles, timing = timed_followers(scenario)
    kinds = set(vehicles)
    return None if any(one.problem() for one in kinds) else all(string_stable(one, timing) for one in kinds)
