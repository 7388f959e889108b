"""What a search asks of theory, since no run of finite length shows that a system is stable."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.theory.excitation import behind_disturbance, end_of
from hybridring.theory.followers import Follower
from hybridring.theory.prediction import disturbed_followers, disturbed_string
from hybridring.theory.probe import NoTheory
from hybridring.theory.ring import ring_figures
from hybridring.theory.stability import settles, string_stable, timed_followers
from hybridring.theory.strings import FASTEST, ROUNDING, SPACING_ERROR, SPEED, String
from hybridring.theory.timing import Timing
from hybridring.theory.transfer import rational, response

SLOWEST = 0.005  # Hz; from here to FASTEST, a sinusoid is worth simulating
_FREQUENCIES = np.geomspace(SLOWEST, FASTEST, 700)
_NEARLY = 0.95  # a lower peak of the gain is no threat
_SLOW = 0.005  # 1/s
_NEUTRAL = 1e-9  # 1/s
_MEASURABLE = 2e-3  # m; the least spacing error that a run can compare, behind a sinusoid of 1 m/s or 1 m/s²


class StabilityChecks:
    """`notion` says by which signal string stability is judged."""

    def __init__(self, scenario: Scenario, notion: str = SPEED) -> None:
        self._scenario, self._notion = scenario, notion
        self._vehicles, self._timing = disturbed_followers(scenario)
        self._lacking = {vehicle for vehicle in set(self._vehicles) if vehicle.problem()}
        self._string = behind_disturbance(scenario)
        # In these cases the gains of the single vehicles do not decide whether the string is stable.
        self._as_a_whole = notion != SPEED or any(self._vehicles[index].is_member for index in self._string)

    @property
    def complete(self) -> bool:
        """Whether every law has a linear theory."""
        return not self._lacking

    @property
    def covers_string(self) -> bool:
        if self._as_a_whole:
            return self._whole is not None
        return self._lacking.isdisjoint(self._vehicles[index] for index in self._string)

    @property
    def relays(self) -> bool:
        """Whether commands wait for the next beacon, so that the gains jump as a delay passes each period."""
        return self._as_a_whole and self._whole is not None and self._whole.relays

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
                    return f"the control loop of vehicle {number} is unstable, whatever its lead does"
            if lasting or unsettled or self._lacking:  # a vehicle that ignores its lead opens the ring
                return None
            ring = ring_figures(scenario, vehicle_specs(scenario), timed_followers(scenario)[0], timing)
        if ring["stable"] is False and not ring["closed"]:
            return "the cruise loop is unstable"
        if ring["closed"] and (rate := ring["growth_rate"] or 0.0) > _NEUTRAL:
            return f"the ring is unstable: a wave on it doubles every {math.log(2) / rate:.3g} s"
        return None

    def string_stable(self, held: bool = False) -> bool:
        """Behind the disturbance, at every frequency. `held` counts the holds as the simulator has them."""
        kinds, timing = self._kinds(held)
        if self._as_a_whole:
            with suppress(NoTheory):
                return self._whole is not None and self._whole.peaks(timing)[self._notion].stable
            return False
        return all(string_stable(vehicle, timing) for vehicle in kinds)

    def worst_frequency(self) -> float | None:
        """Where the string's gain peaks, in Hz. None if it has no peak that comes near 1."""
        kinds, timing = self._kinds(held=True)
        loops = [vehicle.loop(timing) for vehicle in kinds]
        # A barely damped pole makes a peak that is narrower than any grid.
        poles = np.concatenate([rational(loop, timing)[1].roots().imag for loop in loops]) / math.tau
        frequencies = np.union1d(_FREQUENCIES, poles[(poles > SLOWEST) & (poles < FASTEST)])
        if self._as_a_whole and self._whole:
            frequencies = frequencies[math.tau * frequencies <= self._whole.band[-1]]
            gains = self._measurable_gains(self._whole, timing, math.tau * frequencies)
        else:
            gains = np.max([np.abs(response(loop, timing, math.tau * frequencies)) for loop in loops], axis=0)
        if gains.max() > 1 + ROUNDING * self._as_a_whole:
            return float(frequencies[gains.argmax()])
        inner = gains[1:-1]
        peaks = 1 + np.flatnonzero(
            (inner > np.maximum(gains[:-2], _NEARLY)) & (inner >= gains[2:]) & (gains[:-2] > 0)
        )
        return float(frequencies[peaks[gains[peaks].argmax()]]) if len(peaks) else None

    def slow_resonance(self) -> str | None:
        """An oscillation that grows along the string, but takes longer to build up than a run lasts."""
        kinds, timing = self._kinds(held=False)
        for loop in (vehicle.loop(timing) for vehicle in kinds):
            for pole in rational(loop, timing)[1].roots().astype(complex):
                if pole.imag > math.tau * SLOWEST and pole.real > -_SLOW:
                    nearby = pole.imag + pole.real * np.linspace(-5, 5, 41)
                    if self._as_a_whole and self._whole:
                        gains = self._whole.gains(timing, nearby)[self._notion]
                    else:
                        gains = response(loop, timing, nearby)
                    if (gain := np.abs(gains).max()) > 1:
                        where = f"{pole.imag / math.tau:.2g} Hz"
                        return f"a barely damped resonance at {where} has a gain of {gain:.3g}"
        return None

    @cached_property
    def _whole(self) -> String | None:
        with suppress(NoTheory):
            string = disturbed_string(self._scenario, self._vehicles, self._notion)
            return string if self._notion in string.peaks(self._timing) else None
        return None

    def _measurable_gains(self, string: String, timing: Timing, omega: Any) -> Any:
        """0 where the errors that a run would have to compare are too faint."""
        if self._notion != SPACING_ERROR:
            return string.gains(timing, omega)[self._notion]
        # The amplitude of a simulated sinusoid is limited, which makes the errors smaller.
        least = _MEASURABLE * np.maximum(omega, 0.05) * np.maximum(omega, 1.0)
        responses = list(string.responses(timing, omega))[1:]
        return np.max(
            [np.where(one.error_ahead > least, one.spacing_error, 0.0) for one in responses], axis=0
        )

    def _kinds(self, held: bool) -> tuple[set[Follower], Timing]:
        vehicles, timing = self._vehicles, self._timing
        if held:
            vehicles, timing = disturbed_followers(self._scenario, held=True)
        if self._as_a_whole and self._whole:
            return set(self._whole.kinds), timing
        return {vehicles[index] for index in self._string}, timing
