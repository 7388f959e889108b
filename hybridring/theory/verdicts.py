"""What theory can tell a search that no run of finite length can."""

import math
from collections import Counter

import numpy as np

from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.theory.analysis import ring_figures
from hybridring.theory.followers import Follower
from hybridring.theory.prediction import disturbed_followers, end_of, excitation
from hybridring.theory.stability import settles, string_stable, timed_followers
from hybridring.theory.timing import Timing
from hybridring.theory.transfer import rational, response

SLOWEST, FASTEST = 0.005, 5.0  # Hz; the sways that are worth simulating
_FREQUENCIES = np.geomspace(SLOWEST, FASTEST, 700)
_NEARLY = 0.95  # a lower peak of the gain is no threat
_SLOW = 0.005  # 1/s
_NEUTRAL = 1e-9  # 1/s


class Verdicts:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._vehicles, self._timing = disturbed_followers(scenario)
        self._lacking = {vehicle for vehicle in set(self._vehicles) if vehicle.problem()}
        self._string = (excitation(scenario) or (None, []))[1]

    @property
    def complete(self) -> bool:
        """Whether every law has a linear theory."""
        return not self._lacking

    @property
    def covers_string(self) -> bool:
        return self._lacking.isdisjoint(self._vehicles[index] for index in self._string)

    def instability(self) -> str | None:
        """Why a vehicle's own loop, or the closed ring, is unstable."""
        scenario, timing = self._scenario, self._timing
        lasting = [
            one for one in scenario.disturbances if one.start < end_of(one, scenario) == scenario.duration
        ]
        prescribed = {one.vehicle for one in lasting if not one.start}
        numbers = {one: k for k, one in reversed(list(enumerate(self._vehicles, 1))) if k not in prescribed}
        with np.errstate(all="ignore"):
            loops = {k: one.loop(timing) for one, k in numbers.items() if one not in self._lacking}
            unsettled = {k: loop for k, loop in loops.items() if not settles(loop, timing)}
            for number, loop in unsettled.items():
                # A pole at zero is a law that leaves its gap or speed alone, which nothing drives further.
                poles = rational(loop, timing._replace(delay=0.0))[1].roots().astype(complex)
                if any(pole.real > -_NEUTRAL and abs(pole) > _NEUTRAL for pole in poles):
                    return f"the control loop of vehicle {number} is unstable, even behind a steady lead"
            if lasting or unsettled or self._lacking:  # a vehicle that ignores its lead opens the ring
                return None
            kinds = list(Counter(timed_followers(scenario)[0]).items())
            ring = ring_figures(scenario, vehicle_specs(scenario), kinds, timing)
        if ring["stable"] is False and not ring["closed"]:
            return "the cruise loop is unstable"
        if ring["closed"] and (rate := ring["growth_rate"] or 0.0) > _NEUTRAL:
            return f"the ring is unstable: a wave on it doubles every {math.log(2) / rate:.3g} s"
        return None

    def string_stable(self, held: bool = False) -> bool:
        """Behind the disturbance, at every frequency. `held` counts the holds as the simulator has them."""
        kinds, timing = self._kinds(held)
        return all(string_stable(vehicle, timing) for vehicle in kinds)

    def worst_frequency(self) -> float | None:
        """Where the string's gain peaks, in Hz. None if it has no peak that comes near 1."""
        kinds, timing = self._kinds(held=True)
        loops = [vehicle.loop(timing) for vehicle in kinds]
        # A barely damped pole makes a peak that is narrower than any grid.
        poles = np.concatenate([rational(loop, timing)[1].roots().imag for loop in loops]) / math.tau
        frequencies = np.union1d(_FREQUENCIES, poles[(poles > SLOWEST) & (poles < FASTEST)])
        gains = np.max([np.abs(response(loop, timing, math.tau * frequencies)) for loop in loops], axis=0)
        if gains.max() > 1:
            return float(frequencies[gains.argmax()])
        inner = gains[1:-1]
        peaks = 1 + np.flatnonzero((inner > np.maximum(gains[:-2], _NEARLY)) & (inner >= gains[2:]))
        return float(frequencies[peaks[gains[peaks].argmax()]]) if len(peaks) else None

    def slow_resonance(self) -> str | None:
        """A sway that grows along the string, but takes longer to build up than a run lasts."""
        kinds, timing = self._kinds(held=False)
        for loop in (vehicle.loop(timing) for vehicle in kinds):
            for pole in rational(loop, timing)[1].roots().astype(complex):
                if pole.imag > math.tau * SLOWEST and pole.real > -_SLOW:
                    nearby = pole.imag + pole.real * np.linspace(-5, 5, 41)
                    if (gain := np.abs(response(loop, timing, nearby)).max()) > 1:
                        where = f"{pole.imag / math.tau:.2g} Hz"
                        return f"a barely damped resonance at {where} has a gain of {gain:.3g}"
        return None

    def _kinds(self, held: bool) -> tuple[set[Follower], Timing]:
        vehicles, timing = (
            disturbed_followers(self._scenario, True) if held else (self._vehicles, self._timing)
        )
        return {vehicles[index] for index in self._string}, timing
