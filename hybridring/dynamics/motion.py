"""Moves one vehicle forward in time under its held inputs. It stops at standstill and never reverses."""

import math

from hybridring.dynamics.car import Car, State
from hybridring.dynamics.prescribed import prescribed_motion
from hybridring.dynamics.rates import rates
from hybridring.dynamics.scipy_solver import LONGEST_SPAN, solve

DIVERGED = 1e4  # m/s or m/s²
ROUNDING_SPEED = 1e-9  # m/s; a speed this far below zero is the solver's rounding, not a stop to locate


def reversing_by(car: Car, t: float, span: float, state: State, after: State) -> float:
    """A time in the span at which the unconstrained speed is negative, or 0 if there is none."""
    if after[1] < -ROUNDING_SPEED:
        return span
    if state[2] < 0.0 < after[2] and state[1] + state[2] * span < 0.0:
        slowest = span * state[2] / (state[2] - after[2])  # it may dip below zero and come back
        if solve(car, t, slowest, state)[1] < -ROUNDING_SPEED:
            return slowest
    return 0.0


def driven(car: Car, t: float, span: float, state: State) -> State:
    after = solve(car, t, span, state)
    if after[1] > 0.0 and state[1] + state[2] * span > 0.0:
        return after
    for _ in range(4):  # more stops than these in one span are only clamped
        early, late = 0.0, reversing_by(car, t, span, state, after)
        if late == 0.0:
            break
        for _ in range(26):  # to about a nanosecond
            middle = 0.5 * (early + late)
            if solve(car, t, middle, state)[1] < 0.0:
                late = middle
            else:
                early = middle
        stop = solve(car, t, late, state)
        t, span = t + late, span - late
        state = (max(stop[0], state[0]), 0.0, 0.0, stop[3])
        after = solve(car, t, span, state) if span > 1e-12 else state
    if after[1] <= 0.0:
        return max(after[0], state[0]), 0.0, max(after[2], 0.0), after[3]
    return after


def moved(car: Car, t: float, until: float, state: State) -> State:
    if not car.prescribed:
        return driven(car, t, until - t, state)
    distance, speed, acceleration, _ = prescribed_motion(car, until)
    return state[0] + max(distance - prescribed_motion(car, t)[0], 0.0), speed, acceleration, state[3]


def next_stop(t: float, until: float) -> float:
    """Splits a long way into equal spans. The slack keeps a rounded 0.1 s in one piece."""
    way = until - t
    return until if way < 1.001 * LONGEST_SPAN else t + way / math.ceil(way / (1.001 * LONGEST_SPAN))


def sound(state: State) -> bool:
    return abs(state[1]) < DIVERGED and abs(state[2]) < DIVERGED and abs(state[3]) < math.inf


def advance(car: Car, until: float) -> None:
    """Integrates up to `until`. On divergence the last sound state stays, and `failed` is set."""
    while car.t < until and not car.failed:
        t = next_stop(car.t, until)
        state = moved(car, car.t, t, (car.position, car.speed, car.acceleration, car.w))
        if sound(state):
            car.t = t
            car.position, car.speed, car.acceleration, car.w = state
            note_extremes(car)
        else:
            car.failed = True


def peek(car: Car, until: float) -> State:
    """The state at `until`, leaving the vehicle untouched: observing adds no integration stop."""
    t, state = car.t, (car.position, car.speed, car.acceleration, car.w)
    while t < until:
        stop = next_stop(t, until)
        after = moved(car, t, stop, state)
        if not sound(after):
            break
        t, state = stop, after
    return state


def note_extremes(car: Car) -> None:
    if car.acceleration < car.min_acceleration:
        car.min_acceleration, car.min_acceleration_at = car.acceleration, car.t
    elif car.acceleration > car.max_acceleration:
        car.max_acceleration, car.max_acceleration_at = car.acceleration, car.t
    if car.speed > car.max_speed:
        car.max_speed, car.max_speed_at = car.speed, car.t


def jerk_of(car: Car, t: float, state: State) -> float:
    if car.prescribed:
        return prescribed_motion(car, t)[3]
    return rates(car, t, state[0], state[1], state[2], state[3])[0]


def commanded_acceleration(car: Car) -> float:
    """The input that gives this motion through a lag tau. For Ploeg's law it is u itself."""
    jerk = jerk_of(car, car.t, (car.position, car.speed, car.acceleration, car.w))
    command = car.acceleration + car.tau * jerk
    if not abs(command) < math.inf:
        return car.acceleration  # the run is about to end as diverged; its log must stay readable
    return command if car.prescribed else min(max(command, -car.brake_limit), car.drive_limit)
