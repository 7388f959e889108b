"""The `compiled` integrator's solver: Dormand–Prince 5(4) with error control, on tuples."""

import math

from hybridring.dynamics.car import Car, State
from hybridring.dynamics.rates import rates
from hybridring.dynamics.scipy_solver import MOST_STEPS


def slope(car: Car, t: float, y: State) -> State:
    jerk, dw = rates(car, t, y[0], y[1], y[2], y[3])
    return y[1], y[2], jerk, dw


def add(y: State, weight: float, k: State) -> State:
    return y[0] + weight * k[0], y[1] + weight * k[1], y[2] + weight * k[2], y[3] + weight * k[3]


def attempt(car: Car, t: float, h: float, y: State, k1: State) -> tuple[State, State, float]:
    """One step: the new state, its slope, and the root mean square of the estimated error."""
    k2 = slope(car, t + h / 5, add(y, h / 5, k1))
    k3 = slope(car, t + h * 0.3, add(add(y, h * (3 / 40), k1), h * (9 / 40), k2))
    z = add(add(add(y, h * (44 / 45), k1), h * (-56 / 15), k2), h * (32 / 9), k3)
    k4 = slope(car, t + h * 0.8, z)
    z = add(add(y, h * (19372 / 6561), k1), h * (-25360 / 2187), k2)
    k5 = slope(car, t + h * (8 / 9), add(add(z, h * (64448 / 6561), k3), h * (-212 / 729), k4))
    z = add(add(add(y, h * (9017 / 3168), k1), h * (-355 / 33), k2), h * (46732 / 5247), k3)
    k6 = slope(car, t + h, add(add(z, h * (49 / 176), k4), h * (-5103 / 18656), k5))
    z = add(add(add((0.0, 0.0, 0.0, 0.0), 35 / 384, k1), 500 / 1113, k3), 125 / 192, k4)
    after = add(y, h, add(add(z, -2187 / 6784, k5), 11 / 84, k6))
    k7 = slope(car, t + h, after)
    e = add(add(add((0.0, 0.0, 0.0, 0.0), 71 / 57600, k1), -71 / 16695, k3), 71 / 1920, k4)
    e = add(add(add(e, -17253 / 339200, k5), 22 / 525, k6), -1 / 40, k7)
    return after, k7, h * math.sqrt((e[0] * e[0] + e[1] * e[1] + e[2] * e[2] + e[3] * e[3]) / 4)


def dormand_prince(car: Car, t: float, span: float, state: State) -> State:
    done, h, k = 0.0, span, slope(car, t, state)
    growth = 10.0  # at most; none straight after a rejected step
    for _ in range(MOST_STEPS):
        last = done + 1.01 * h > span
        if last:
            h = span - done
        after, k_after, error = attempt(car, t + done, h, state, k)
        ratio = error / car.tolerance
        if ratio <= 1.0:
            if last:
                return after
            done, state, k = done + h, after, k_after
        # A NaN ratio fails both comparisons, and so shrinks the step.
        h *= min(0.9 * math.pow(max(ratio, 1e-10), -0.2), growth) if ratio < 1845.0 else 0.2
        growth = 10.0 if ratio <= 1.0 else 1.0
    return state[0], math.nan, state[2], state[3]
