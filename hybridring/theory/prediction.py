"""What theory expects of the figures that a study measures."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

from hybridring.scenario.ring import free_speed, vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.theory.excitation import behind_disturbance, excitation, oscillation, string_speed
from hybridring.theory.followers import Follower
from hybridring.theory.probe import NoTheory
from hybridring.theory.ring_strings import RingStrings
from hybridring.theory.stability import settles, timed_followers
from hybridring.theory.strings import SPEED, Place, String
from hybridring.theory.timing import Timing
from hybridring.theory.transfer import response


def disturbed_followers(scenario: Scenario, held: bool = False) -> tuple[list[Follower], Timing]:
    """As `timed_followers`, with the string at its own speed, on which a nonlinear law's gain depends."""
    vehicles, timing = timed_followers(scenario, held)
    return at_string_speed(scenario, vehicles), timing


def at_string_speed(scenario: Scenario, vehicles: list[Follower]) -> list[Follower]:
    if not (speed := string_speed(scenario)):
        return vehicles
    string = set(behind_disturbance(scenario))
    moved = {one: replace(one, speed=speed) for one in {vehicles[index] for index in string}}
    return [moved[one] if index in string else one for index, one in enumerate(vehicles)]


def disturbed_string(scenario: Scenario, vehicles: list[Follower], notion: str) -> String:
    """The string over which that notion is measured. Raises NoTheory, with a whole clause."""
    found = excitation(scenario)
    assert found is not None
    first, indices = found
    strings, specs = RingStrings(scenario, vehicles), vehicle_specs(scenario)
    closed = vehicles[0].flow_speed < free_speed(scenario, specs)
    # On an open ring the next leader cruises, where the measured string ends too.
    whole = notion == SPEED and (closed or not any(vehicles[index].is_member for index in indices))
    string = (strings.string if whole else strings.within_platoon)(first.vehicle, indices)
    string.require_theory()
    if not string.head_leads and any(one.vehicle.is_member for one in takewhile(_follows, string.places)):
        leader = strings.leader_of(first.vehicle)
        if closed or any(one.vehicle == leader for one in scenario.disturbances):
            raise NoTheory(f"it also follows vehicle {leader}, which does not drive steadily")
    return string


def _follows(one: Place) -> bool:
    return one.place > 0


def amplification(scenario: Scenario, notion: str = SPEED) -> float | None:
    """The string's gain by that notion at the frequency of the scenario's sinusoid, holds included."""
    string = behind_disturbance(scenario)
    if not (string and (wave := oscillation(scenario))):
        return None
    vehicles, timing = disturbed_followers(scenario, held=True)
    if notion != SPEED or any(vehicles[index].is_member for index in string):
        with suppress(NoTheory):
            whole = disturbed_string(scenario, vehicles, notion)
            gain = whole.gains(timing, math.tau * wave.frequency).get(notion)
            if gain is not None and gain[0] < math.inf and whole.settles(timing):
                return float(gain[0])
        return None
    gains = []
    for vehicle in {vehicles[index] for index in string}:
        if vehicle.problem() or not settles(loop := vehicle.loop(timing), timing):
            return None
        gains.append(float(abs(response(loop, timing, math.tau * wave.frequency))))
    return max(gains, default=None)
