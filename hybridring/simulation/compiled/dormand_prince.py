"""The compiled solver: Dormand–Prince 5(4), with the step control of scipy's `dopri5`."""

import math

from hybridring.dynamics.rates import rates
from hybridring.dynamics.scipy_solver import MOST_STEPS
from hybridring.dynamics.vehicle import State, Vehicle
from hybridring.records import Floats
from hybridring.simulation.compiled.layout import STATE_SLOTS
from hybridring.simulation.compiled.pointers import floats_on_stack, load_tuple, store_tuple

SIZE = 3 + STATE_SLOTS


def spread(state: State, y: Floats) -> None:
    store_tuple(y, 0, state[:3])
    store_tuple(y, 3, state[3])


def attempt(
    vehicle: Vehicle, n: int, t: float, h: float, y: Floats, k1: Floats, z: Floats, k7: Floats
) -> float:
    """One step from y to z, whose slopes are k1 and k7. Gives the root mean square of the estimated error."""
    k2, k3, k4 = floats_on_stack(SIZE), floats_on_stack(SIZE), floats_on_stack(SIZE)
    k5, k6 = floats_on_stack(SIZE), floats_on_stack(SIZE)
    for i in range(n):
        z[i] = y[i] + h / 5 * k1[i]
    rates(vehicle, t + h / 5, z, k2)
    for i in range(n):
        z[i] = y[i] + h * (3 / 40) * k1[i] + h * (9 / 40) * k2[i]
    rates(vehicle, t + h * 0.3, z, k3)
    for i in range(n):
        z[i] = y[i] + h * (44 / 45) * k1[i] + h * (-56 / 15) * k2[i] + h * (32 / 9) * k3[i]
    rates(vehicle, t + h * 0.8, z, k4)
    for i in range(n):
        early = y[i] + h * (19372 / 6561) * k1[i] + h * (-25360 / 2187) * k2[i]
        z[i] = early + h * (64448 / 6561) * k3[i] + h * (-212 / 729) * k4[i]
    rates(vehicle, t + h * (8 / 9), z, k5)
    for i in range(n):
        early = y[i] + h * (9017 / 3168) * k1[i] + h * (-355 / 33) * k2[i] + h * (46732 / 5247) * k3[i]
        z[i] = early + h * (49 / 176) * k4[i] + h * (-5103 / 18656) * k5[i]
    rates(vehicle, t + h, z, k6)
    for i in range(n):
        early = 35 / 384 * k1[i] + 500 / 1113 * k3[i] + 125 / 192 * k4[i]
        z[i] = y[i] + h * (early - 2187 / 6784 * k5[i] + 11 / 84 * k6[i])
    rates(vehicle, t + h, z, k7)
    squares = 0.0
    for i in range(n):
        early = 71 / 57600 * k1[i] - 71 / 16695 * k3[i] + 71 / 1920 * k4[i]
        error = early - 17253 / 339200 * k5[i] + 22 / 525 * k6[i] - 1 / 40 * k7[i]
        squares += error * error
    return h * math.sqrt(squares / n)


def dormand_prince(vehicle: Vehicle, t: float, span: float, state: State) -> State:
    y, slope = floats_on_stack(SIZE), floats_on_stack(SIZE)
    after, slope_after = floats_on_stack(SIZE), floats_on_stack(SIZE)
    spread(state, y)
    spread(state, after)
    rates(vehicle, t, y, slope)
    n, done, h = 3 + vehicle.kind.states, 0.0, span
    growth = 10.0  # at most; none straight after a rejected step
    for _ in range(MOST_STEPS):
        last = done + 1.01 * h > span
        if last:
            h = span - done
        if n == 4:  # as a constant, it lets the compiler unroll the loops
            error = attempt(vehicle, 4, t + done, h, y, slope, after, slope_after)
        else:
            error = attempt(vehicle, n, t + done, h, y, slope, after, slope_after)
        ratio = error / vehicle.kind.tolerance
        if ratio <= 1.0:
            if last:
                return after[0], after[1], after[2], load_tuple(after, 3, STATE_SLOTS)
            done += h
            for i in range(n):
                y[i], slope[i] = after[i], slope_after[i]
        # A NaN ratio fails both comparisons, and so shrinks the step.
        h *= min(0.9 * math.pow(max(ratio, 1e-10), -0.2), growth) if ratio < 1845.0 else 0.2
        growth = 10.0 if ratio <= 1.0 else 1.0
    return state[0], math.nan, state[2], state[3]


def slope_at(vehicle: Vehicle, t: float, state: State, place: int) -> float:
    y, slope = floats_on_stack(SIZE), floats_on_stack(SIZE)
    spread(state, y)
    rates(vehicle, t, y, slope)
    rate: float = slope[place]
    return rate
