"""What theory expects of the figures that a study measures."""

import math
from collections import Counter
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from hybridring.scenario.disturbances import Brake, Disturbance, Profile, Sinusoid
from hybridring.scenario.files import read_profile
from hybridring.scenario.ring import free_speed, initial_speeds, vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Topology
from hybridring.theory.followers import Follower, final_version, followers, gap_function, keeps_declared_gap
from hybridring.theory.lineup import Lineup, within_platoon
from hybridring.theory.probe import NoTheory
from hybridring.theory.stability import settles, timed_followers
from hybridring.theory.strings import SPEED, Place, String
from hybridring.theory.timing import Timing
from hybridring.theory.tone import tone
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
    if any(replace(vehicle, speed=limit / 2).problem_of_law for vehicle in counts):
        return None
    if not all(keeps_declared_gap(vehicle) for vehicle in counts if vehicle.membership):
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
    """The first disturbance, and the indices of the undisturbed vehicles behind it, nearest first.

    A brake that comes before its vehicle's sinusoid or profile only sets the speed for that.
    """
    begun = [one for one in scenario.disturbances if one.start < scenario.duration]
    if not begun:
        return None
    first, count = min(begun, key=lambda one: one.start), scenario.fleet.count
    own = (one for one in begun if one.vehicle == first.vehicle)
    first = min(own, key=lambda one: (isinstance(one, Brake), one.start))
    disturbed = {one.vehicle - 1 for one in begun}
    behind = ((first.vehicle - 1 - k) % count for k in range(1, count))
    return first, list(takewhile(lambda index: index not in disturbed, behind))


def disturbed_platoon(scenario: Scenario) -> list[int]:
    """The string of `excitation`, up to the tail of its platoon."""
    _, string = excitation(scenario) or (None, [])
    return within_platoon(string, Topology(scenario, vehicle_specs(scenario)), final_version(scenario))


class Sway(NamedTuple):
    start: float
    end: float
    frequency: float
    amplitude: float


def end_of(disturbance: Disturbance, scenario: Scenario) -> float:
    """When it ends, or the run does."""
    end = disturbance.end
    if end is None and isinstance(disturbance, Profile):
        end = disturbance.start + float(read_profile(disturbance).times[-1])
    return min(math.inf if end is None else end, scenario.duration)


def sway(scenario: Scenario) -> Sway | None:
    """The first disturbance, if it is a sinusoid: built in, or in a file."""
    disturbance, _ = excitation(scenario) or (None, [])
    if not isinstance(disturbance, Sinusoid | Profile):
        return None
    start, end = disturbance.start, end_of(disturbance, scenario)
    if isinstance(disturbance, Sinusoid):
        return Sway(start, end, disturbance.frequency, disturbance.amplitude)
    profile = read_profile(disturbance)
    span = min(end - start, float(profile.times[-1]))
    found = tone(profile, span)
    return found and Sway(start, start + span, *found)


def string_speed(scenario: Scenario) -> float | None:
    """The speed about which the first disturbance sways its string. None where that is the ring's own."""
    first, _ = excitation(scenario) or (None, [])
    if isinstance(first, Profile):
        return float(np.mean(read_profile(first).speeds))
    if first is None:
        return None
    if not first.start:
        return initial_speeds(scenario)[first.vehicle - 1]
    brakes = (one for one in scenario.disturbances if isinstance(one, Brake) and one.vehicle == first.vehicle)
    return next((one.to_speed for one in brakes if one.end == first.start), None)


def disturbed_followers(scenario: Scenario, held: bool = False) -> tuple[list[Follower], Timing]:
    """As `timed_followers`, with the string at its own speed, on which a nonlinear law's gain depends."""
    vehicles, timing = timed_followers(scenario, held)
    return at_string_speed(scenario, vehicles), timing


def at_string_speed(scenario: Scenario, vehicles: list[Follower]) -> list[Follower]:
    if not (speed := string_speed(scenario)):
        return vehicles
    string = set((excitation(scenario) or (None, []))[1])
    moved = {one: replace(one, speed=speed) for one in {vehicles[index] for index in string}}
    return [moved[one] if index in string else one for index, one in enumerate(vehicles)]


def disturbed_string(scenario: Scenario, vehicles: list[Follower], notion: str) -> String:
    """The string over which that notion is measured. Raises NoTheory, with a whole clause."""
    first, indices = excitation(scenario) or (None, [])
    assert first is not None
    lineup, specs = Lineup(scenario, vehicles), vehicle_specs(scenario)
    closed = vehicles[0].flow_speed < free_speed(scenario, specs)
    # On an open ring the next leader cruises, where the measured string ends too.
    whole = notion == SPEED and (closed or not any(vehicles[index].is_member for index in indices))
    string = (lineup.string if whole else lineup.within_platoon)(first.vehicle, indices)
    string.require_theory()
    if not string.head_leads and any(one.vehicle.is_member for one in takewhile(_follows, string.places)):
        leader = lineup.leader_of(first.vehicle)
        if closed or any(one.vehicle == leader for one in scenario.disturbances):
            raise NoTheory(f"it also follows vehicle {leader}, which does not drive steadily")
    return string


def _follows(one: Place) -> bool:
    return one.place > 0


def amplification(scenario: Scenario, notion: str = SPEED) -> float | None:
    """The string's gain by that notion at the frequency of the scenario's sinusoid, holds included."""
    _, string = excitation(scenario) or (None, [])
    if not (string and (wave := sway(scenario))):
        return None
    vehicles, timing = disturbed_followers(scenario, held=True)
    if notion != SPEED or any(vehicles[index].is_member for index in string):
        try:
            whole = disturbed_string(scenario, vehicles, notion)
            gain = whole.gains(timing, math.tau * wave.frequency).get(notion)
            return (
                float(gain[0]) if gain is not None and gain[0] < math.inf and whole.settles(timing) else None
            )
        except NoTheory:
            return None
    gains = []
    for vehicle in {vehicles[index] for index in string}:
        if vehicle.problem() or not settles(loop := vehicle.loop(timing), timing):
            return None
        gains.append(float(abs(response(loop, timing, math.tau * wave.frequency))))
    return max(gains, default=None)
