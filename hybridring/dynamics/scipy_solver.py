"""The `scipy` integrator."""

import math
from typing import Any

import numpy as np

from hybridring.dynamics.car import Car, State
from hybridring.dynamics.rates import rates

LONGEST_SPAN = 0.1  # s; extremes and standstill are looked for at least this often
MOST_STEPS = 1000  # in one span; enough for poles out to about −30,000/s


class ScipySolver:
    """One Dormand–Prince solver for a whole ring, reused because making one costs more than a step."""

    def __init__(self, tolerance: float) -> None:
        from scipy.integrate import ode

        self._car, self._origin = Car(), 0.0
        self._rates = np.zeros(4)
        self._slots: Any = self._rates.data  # faster to fill than the array
        # A negative beta picks the plain step control, which `dormand_prince` has too.
        self._ode = ode(self._derivative).set_integrator(
            "dopri5", atol=tolerance, rtol=1e-14, first_step=2 * LONGEST_SPAN, nsteps=MOST_STEPS, beta=-1.0
        )
        self._ode.set_initial_value(np.zeros(4))

    def _derivative(self, elapsed: float, y: Any) -> Any:
        x, v, a, w = y.tolist()
        slots = self._slots
        slots[0] = v
        slots[1] = a
        slots[2], slots[3] = rates(self._car, self._origin + elapsed, x, v, a, w)
        return self._rates

    def solve(self, car: Car, t: float, span: float, state: State) -> State:
        solver = self._ode
        self._car, self._origin = car, t
        # Not set_initial_value: it is slower, and each call of it leaks a bound method in scipy 1.17.
        solver.y[:] = state
        solver.t = 0.0
        x, v, a, w = solver.integrate(span).tolist()
        if solver.successful():
            return x, v, a, w
        solver.set_initial_value(np.zeros(4))
        return x, math.nan, a, w


def solve(car: Car, t: float, span: float, state: State) -> State:
    """The state `span` later; its speed is NaN on failure. Under numba this is `dormand_prince`."""
    after: State = car.solver.solve(car, t, span, state)
    return after
