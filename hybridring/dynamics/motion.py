"""Moves one vehicle forward in time under its held inputs. It stops at standstill and never reverses."""

import math

from hybridring.dynamics.control import call_hook
from hybridring.dynamics.extremes import note_motion
from hybridring.dynamics.prescribed import prescribed_command, prescribed_motion
from hybridring.dynamics.scipy_solver import LONGEST_SPAN, rate_of, solve
from hybridring.dynamics.vehicle import MOTION, State, Vehicle

DIVERGED = 1e4  # m/s or m/s²
ROUNDING_SPEED = 1e-9  # m/s; a speed this far below zero is the solver's rounding, not a stop to locate


def reversing_by(vehicle: Vehicle, t: float, span: float, state: State, after: State) -> float:
    """A time in the span at which the unconstrained speed is negative, or 0 if there is none."""
    if after[1] < -ROUNDING_SPEED:
        return span
    if state[2] < 0.0 < after[2] and state[1] + state[2] * span < 0.0:
        slowest = span * state[2] / (state[2] - after[2])  # it may dip below zero and come back
        if solve(vehicle, t, slowest, state)[1] < -ROUNDING_SPEED:
            return slowest
    return 0.0


def driven(vehicle: Vehicle, t: float, span: float, state: State) -> State:
    after = solve(vehicle, t, span, state)
    if after[1] > 0.0 and state[1] + state[2] * span > 0.0:
        return after
    for _ in range(4):  # more stops than these in one span are only clamped
        early, late = 0.0, reversing_by(vehicle, t, span, state, after)
        if late == 0.0:
            break
        for _ in range(26):  # to about a nanosecond
            middle = 0.5 * (early + late)
            if solve(vehicle, t, middle, state)[1] < 0.0:
                late = middle
            else:
                early = middle
        stop = solve(vehicle, t, late, state)
        t, span = t + late, span - late
        state = (max(stop[0], state[0]), 0.0, 0.0, stop[3])
        after = solve(vehicle, t, span, state) if span > 1e-12 else state
    if after[1] <= 0.0:
        return max(after[0], state[0]), 0.0, max(after[2], 0.0), after[3]
    return after


def moved(vehicle: Vehicle, t: float, until: float, state: State) -> State:
    prescription = vehicle.prescription
    if prescription.acts != MOTION:
        return driven(vehicle, t, until - t, state)
    distance, speed, acceleration, _ = prescribed_motion(prescription, until)
    way = max(distance - prescribed_motion(prescription, t)[0], 0.0)
    return state[0] + way, speed, acceleration, state[3]


def next_stop(t: float, until: float) -> float:
    """Splits a long way into equal spans. The slack keeps a rounded 0.1 s in one piece."""
    way = until - t
    return until if way < 1.001 * LONGEST_SPAN else t + way / math.ceil(way / (1.001 * LONGEST_SPAN))


def state_of(vehicle: Vehicle) -> State:
    motion = vehicle.motion
    return motion.position, motion.speed, motion.acceleration, motion.law_state


def is_bounded(state: State) -> bool:
    return abs(state[1]) < DIVERGED and abs(state[2]) < DIVERGED


def advance(vehicle: Vehicle, until: float) -> None:
    """Integrates up to `until`. On divergence the last bounded state stays, and `failed` is set."""
    motion = vehicle.motion
    while motion.t < until and not motion.failed:
        t = next_stop(motion.t, until)
        state = moved(vehicle, motion.t, t, state_of(vehicle))
        if is_bounded(state):
            motion.t = t
            motion.position, motion.speed, motion.acceleration, motion.law_state = state
            note_motion(vehicle)
        else:
            motion.failed = True


def peek(vehicle: Vehicle, until: float) -> State:
    """The state at `until`, leaving the vehicle untouched: observing adds no integration stop."""
    t, state = vehicle.motion.t, state_of(vehicle)
    while t < until:
        stop = next_stop(t, until)
        after = moved(vehicle, t, stop, state)
        if not is_bounded(after):
            break
        t, state = stop, after
    return state


def take_prescribed_motion(vehicle: Vehicle) -> None:
    """A new prescription's acceleration acts at once."""
    motion = vehicle.motion
    _, motion.speed, motion.acceleration, _ = prescribed_motion(vehicle.prescription, motion.t)
    note_motion(vehicle)


def run_hook(vehicle: Vehicle, hook: int) -> None:
    """A hook that fails ends the run as a divergence does."""
    if not vehicle.motion.failed and not call_hook(vehicle, hook):
        vehicle.motion.failed = True


def jerk_of(vehicle: Vehicle, t: float, state: State) -> float:
    if vehicle.prescription.acts == MOTION:
        return prescribed_motion(vehicle.prescription, t)[3]
    return rate_of(vehicle, t, state, 2)


def wanted_command(vehicle: Vehicle) -> float:
    """Before any delay or limit."""
    return rate_of(vehicle, vehicle.motion.t, state_of(vehicle), 3 + vehicle.kind.law.states)


def commanded_acceleration(vehicle: Vehicle) -> float:
    """The input that gives its motion through the command delay and the lag. For Ploeg's law it is u."""
    motion, kind = vehicle.motion, vehicle.kind
    if vehicle.prescription.acts == MOTION:
        return prescribed_command(vehicle.prescription, motion.t + kind.command_delay, kind.tau)
    if kind.command_delay or kind.caps_command:
        command = wanted_command(vehicle)
        if motion.speed <= 0.0:
            command = max(command, 0.0)  # a standing vehicle announces no braking
    else:
        command = motion.acceleration + kind.tau * rate_of(vehicle, motion.t, state_of(vehicle), 2)
    if not abs(command) < math.inf:
        return motion.acceleration  # the run is about to end as diverged; its log must stay readable
    return min(command if kind.caps_command else max(command, -kind.brake_limit), kind.drive_limit)


def note_command_before_delivery(vehicle: Vehicle) -> None:
    if not vehicle.kind.law.relays_at_once and vehicle.delivered_at != vehicle.motion.t:
        vehicle.command_before, vehicle.delivered_at = commanded_acceleration(vehicle), vehicle.motion.t


def announced_command(vehicle: Vehicle) -> float:
    """An emergency brake is never held back."""
    if vehicle.delivered_at == vehicle.motion.t and not vehicle.orders.braking:
        return vehicle.command_before
    return commanded_acceleration(vehicle)
