"""String stability and its boundaries, and the stability of the closed ring."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from hybridring.scenario.schema import Scenario
from hybridring.theory.equilibrium import followers
from hybridring.theory.followers import Follower
from hybridring.theory.linearisation import Loop, S
from hybridring.theory.probe import NoTheory
from hybridring.theory.timing import Timing, as_delays, as_simulated, beacon_age
from hybridring.theory.transfer import OMEGAS, ROUNDING, is_stable, rational, reduced, response

LONGEST_HEADWAY = 30.0  # s
LONGEST_DELAY = 10.0  # s
_RING_MODES = 200  # a longer ring's modes are sampled, most densely among the long waves that fail first


def settles(loop: Loop, timing: Timing) -> bool:
    """Whether the vehicle's own loop is stable. V2V enters from outside it."""
    return is_stable(rational(loop._replace(late=0.0), timing._replace(delay=0.0)))


def string_stable(follower: Follower, timing: Timing) -> bool:
    try:
        loop = follower.loop(timing)
    except NoTheory:  # a search has left the law's equilibrium behind
        return False
    return bool(np.abs(response(loop, timing, OMEGAS)).max() <= 1 + ROUNDING) and settles(loop, timing)


def first_change(holds: Callable[[float], object], grid: Iterable[float], halvings: int = 24) -> float | None:
    """Where `holds` first differs from its value at the start of the grid."""
    points = list(map(float, grid))
    start = holds(points[0])
    for near, far in pairwise(points):
        if holds(far) != start:
            for _ in range(halvings):
                middle = (near + far) / 2
                near, far = (middle, far) if holds(middle) == start else (near, middle)
            return far
    return None


def min_headway(follower: Follower, timing: Timing) -> float | None:
    """None if no headway up to LONGEST_HEADWAY is string stable."""

    def holds(headway: float) -> bool:
        return string_stable(follower.with_headway(headway), timing)

    return 0.0 if holds(1e-3) else first_change(holds, [1e-3, *np.geomspace(0.1, LONGEST_HEADWAY, 40)])


def max_delay(follower: Follower, timing: Timing) -> float | None:
    """None if it is not string stable without delay; infinity if it still is at LONGEST_DELAY."""

    def holds(delay: float) -> bool:
        return string_stable(follower, timing._replace(delay=delay - follower.late))

    if not holds(0.0):
        return None
    return first_change(holds, [0, *np.geomspace(0.01, LONGEST_DELAY, 60)]) or math.inf


def ring_growth(loop: Loop, timing: Timing, count: int) -> float:
    """The greatest real part among the poles of `count` equal vehicles that all follow: G(s)^n = 1."""
    numerator, denominator = reduced(rational(loop, timing))
    # Moving all vehicles alike changes nothing; that pole at zero is no instability.
    modes = [(denominator - numerator) // S]
    waves = np.arange(1, count // 2 + 1)
    if len(waves) > _RING_MODES:
        waves = np.unique(np.geomspace(1, len(waves), _RING_MODES).round())
    modes += [denominator - np.exp(1j * math.tau * k / count) * numerator for k in waves]
    return float(np.concatenate([mode.roots() for mode in modes]).real.max())


def timed_followers(scenario: Scenario, held: bool = False) -> tuple[list[Follower], Timing]:
    """Every vehicle, and the timing that they share: as delays, or as the simulator holds it."""
    vehicles = followers(scenario)
    age = beacon_age(scenario, vehicles[0].speed)
    return vehicles, (as_simulated if held else as_delays)(scenario, age)
