"""The disturbance behind which string stability is measured, and the vehicles that it reaches."""

import math
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from hybridring.scenario.disturbances import Brake, Disturbance, Profile, Sinusoid
from hybridring.scenario.files import read_profile
from hybridring.scenario.ring import initial_speeds, vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Topology
from hybridring.theory.equilibrium import final_version
from hybridring.theory.ring_strings import within_platoon
from hybridring.theory.sinusoid_fit import fit_sinusoid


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


def behind_disturbance(scenario: Scenario) -> list[int]:
    """The indices of `excitation`, or none if there is no disturbance."""
    found = excitation(scenario)
    return found[1] if found else []


def disturbed_platoon(scenario: Scenario) -> list[int]:
    """The same, up to the tail of the platoon in which they begin."""
    topology = Topology(scenario, vehicle_specs(scenario))
    return within_platoon(behind_disturbance(scenario), topology, final_version(scenario))


class Oscillation(NamedTuple):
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


def oscillation(scenario: Scenario) -> Oscillation | None:
    """The first disturbance, if it is a sinusoid: built in, or in a file."""
    disturbance, _ = excitation(scenario) or (None, [])
    if not isinstance(disturbance, Sinusoid | Profile):
        return None
    start, end = disturbance.start, end_of(disturbance, scenario)
    if isinstance(disturbance, Sinusoid):
        return Oscillation(start, end, disturbance.frequency, disturbance.amplitude)
    profile = read_profile(disturbance)
    span = min(end - start, float(profile.times[-1]))
    found = fit_sinusoid(profile, span)
    return found and Oscillation(start, start + span, *found)


def string_speed(scenario: Scenario) -> float | None:
    """The speed about which the disturbed string oscillates. None where that is the ring's own."""
    first, _ = excitation(scenario) or (None, [])
    if isinstance(first, Profile):
        return float(np.mean(read_profile(first).speeds))
    if first is None:
        return None
    if not first.start:
        return initial_speeds(scenario)[first.vehicle - 1]
    brakes = (one for one in scenario.disturbances if isinstance(one, Brake) and one.vehicle == first.vehicle)
    return next((one.to_speed for one in brakes if one.end == first.start), None)
