"""The arithmetic of each frequent event, one call apiece. It runs as Python, or compiled by numba."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from hybridring.dynamics.car import Car
from hybridring.dynamics.motion import advance, commanded_acceleration, jerk_of, peek
from hybridring.dynamics.perception import look, measure, true_gap
from hybridring.dynamics.powertrain import throttle_force
from hybridring.dynamics.schedule import headway_at, remaining
from hybridring.supervisor.guards import switch_due
from hybridring.units import NS

# What a tick needs from Python, as bits.
SWITCH, CLOSE, FAILED = 1, 2, 4
SURGE = 100.0  # m/s²; a generous bound on how far any acceleration moves between two looks


def sense(cars: Sequence[Car], index: int, now: int) -> int:
    """A sensing tick."""
    car = cars[index]
    lead = cars[car.lead]
    advance(car, now / NS)
    advance(lead, now / NS)
    if car.failed or lead.failed:
        return FAILED
    gap = true_gap(car, lead)
    measure(car, gap, lead.speed)
    look(car)
    if car.announces:
        car.command = commanded_acceleration(car)
    # The lead never reverses, so the gap cannot close by more than this vehicle drives.
    reach = (car.speed + 0.5 * (SURGE + abs(car.acceleration)) * car.sensing_period) * car.sensing_period
    return (SWITCH if switch_due(car) else 0) + (CLOSE if gap <= reach + 1e-6 else 0)


def receive(
    cars: Sequence[Car], index: int, now: int, sent: int, payload: tuple[float, float, float, float, float]
) -> None:
    """A beacon arrives, and acts from this instant."""
    car = cars[index]
    advance(car, now / NS)
    car.beacon_position, car.beacon_speed, car.lead_acceleration, car.lead_command, announced = payload
    car.beacon_sent, car.lead_braking = sent / NS, announced


def catch_up(cars: Sequence[Car], index: int, now: int) -> None:
    """Brings a vehicle to the present, ready to send a beacon or to have its inputs changed."""
    car = cars[index]
    advance(car, now / NS)
    car.command = commanded_acceleration(car)


def snapshot(cars: Sequence[Car], now: int, out: Any) -> None:
    """Fills one instant of the trajectory, in the order of `runs.trajectory.MEASURED`. Changes no vehicle."""
    t, count = now / NS, len(cars)
    for index in range(count):
        car = cars[index]
        state = peek(car, t)
        out[0, index], out[1, index], out[2, index] = state[0], state[1], state[2]
        out[4, index] = headway_at(car, t, remaining(car, t)) * state[1] + car.standstill_gap
        out[5, index] = math.nan
        if car.nonlinear:
            out[5, index] = throttle_force(car, state[1], state[2], jerk_of(car, t, state))
    for index in range(count):
        car = cars[index]
        out[3, index] = out[0, car.lead] - out[0, index] + car.lead_offset
        out[4, index] = out[3, index] - out[4, index]


class Engine(NamedTuple):
    """An integrator: the vehicles' records, and the kernel functions that take `handle` first."""

    cars: list[Car]
    handle: Any
    beacon_reader: Callable[[int], Callable[[], tuple[float, ...]]]  # by index; it reads BEACON_FIELDS
    sense: Callable[..., int]
    receive: Callable[..., None]
    catch_up: Callable[..., None]
    snapshot: Callable[..., None]
