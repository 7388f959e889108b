"""The `scipy` integrator."""

import math
import struct
from typing import Any

import numpy as np

from hybridring.dynamics.rates import rates
from hybridring.dynamics.vehicle import State, Vehicle
from hybridring.records import UNSET, primitive

LONGEST_SPAN = 0.1  # s; extremes and standstill are looked for at least this often
MOST_STEPS = 1000  # in one span; enough for poles out to about −30,000/s


class ScipySolver:
    """One Dormand–Prince solver for a kind of vehicle, reused because making one costs more than a step."""

    def __init__(self, tolerance: float, law_states: int) -> None:
        from scipy.integrate import ode

        self._vehicle: Vehicle = UNSET
        self._origin = 0.0
        with_command = np.zeros(3 + law_states + 1)
        self._slope = with_command[:-1]
        self.slope: Any = with_command.data  # faster to fill than the array
        self._fill = struct.Struct(f"{3 + law_states}d").pack_into
        # A negative beta picks the plain step control, which the compiled solver has too.
        self._ode = ode(self._derivative).set_integrator(
            "dopri5", atol=tolerance, rtol=1e-14, first_step=2 * LONGEST_SPAN, nsteps=MOST_STEPS, beta=-1.0
        )
        self._ode.set_initial_value(np.zeros_like(self._slope))

    def _derivative(self, elapsed: float, y: Any) -> Any:
        rates(self._vehicle, self._origin + elapsed, y.tolist(), self.slope)
        return self._slope

    def solve(self, vehicle: Vehicle, t: float, span: float, state: State) -> State:
        solver = self._ode
        self._vehicle, self._origin = vehicle, t
        vehicle.law.prepare(vehicle)
        # Not set_initial_value: it is slower, and each call of it leaks a bound method in scipy 1.17.
        self._fill(solver.y, 0, state[0], state[1], state[2], *state[3])
        solver.t = 0.0
        x, v, a, *law_state = solver.integrate(span).tolist()
        if solver.successful():
            return x, v, a, tuple(law_state)
        solver.set_initial_value(np.zeros_like(self._slope))
        return x, math.nan, a, state[3]


@primitive
def solve(vehicle: Vehicle, t: float, span: float, state: State) -> State:
    """The state `span` later. Its speed is NaN on failure."""
    after: State = vehicle.kind.solver.solve(vehicle, t, span, state)
    return after


@primitive
def rate_of(vehicle: Vehicle, t: float, state: State, place: int) -> float:
    """One of the numbers that `rates` gives."""
    slope = vehicle.kind.solver.slope
    vehicle.law.prepare(vehicle)
    rates(vehicle, t, state[:3] + state[3], slope)
    rate: float = slope[place]
    return rate
