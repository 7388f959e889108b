"""What theory expects of the figures that a study measures."""

import math
from collections import Counter
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from hybridring.scenario.controllers import Idm, Ioannou, Ploeg
from hybridring.scenario.disturbances import Disturbance, Sinusoid
from hybridring.scenario.equilibrium import equilibrium_speed, steady_gap
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.theory.stability import settles, string_stable, timed_followers
from hybridring.theory.transfer import response


class Traffic(NamedTuple):
    critical_count: float
    critical_density: float
    capacity: float
    density: float
    equilibrium_speed: float
    equilibrium_flow: float


def traffic(scenario: Scenario) -> Traffic | None:
    """The fundamental diagram's summit, and this ring's place on it. None if a law has no steady gap."""
    specs, limit, perimeter = vehicle_specs(scenario), scenario.road.speed_limit, scenario.road.perimeter
    laws = Counter(spec.controller for spec in specs if isinstance(spec.controller, Ioannou | Ploeg | Idm))
    if laws.total() < len(specs):
        return None
    lengths = sum(spec.body.length for spec in specs)

    def density_at(speed: float) -> float:
        return len(specs) / (lengths + sum(n * steady_gap(law, speed, limit) for law, n in laws.items()))

    best = limit  # the summit of the triangle; IDM's diagram is rounded, and peaks at a lower speed
    if any(isinstance(law, Idm) for law in laws):
        best = max(np.linspace(0, limit, 2001)[1:].tolist(), key=lambda speed: speed * density_at(speed))
    critical, density, speed = density_at(best), len(specs) / perimeter, equilibrium_speed(scenario, specs)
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
    for index in string:
        loop = vehicles[index].loop()
        if loop is None or not settles(loop, timing):
            return None
        gains.append(float(abs(response(loop, timing, math.tau * disturbance.frequency))))
    return max(gains, default=None)


def is_string_stable(scenario: Scenario) -> bool | None:
    """At every frequency, as `analyze` says it. None if a law has no theory."""
    vehicles, timing = timed_followers(scenario)
    if not all(isinstance(vehicle.law, Ioannou | Ploeg | Idm) for vehicle in vehicles):
        return None
    kinds = set(vehicles)
    return all(string_stable(one, timing) for one in kinds) if all(one.loop() for one in kinds) else None
