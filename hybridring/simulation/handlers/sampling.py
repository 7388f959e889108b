"""Samples the trajectory, and changes no vehicle."""

import math

from hybridring.dynamics.motion import jerk_of, peek
from hybridring.dynamics.powertrain import throttle_force
from hybridring.dynamics.schedule import scheduled
from hybridring.records import Floats, record
from hybridring.runs.format import SAMPLED
from hybridring.simulation.handlers.ring import FULL_BLOCK, NOTHING, Event, Need, Ring
from hybridring.units import NS

T, POSITION, SPEED, ACCELERATION, GAP, SPACING_ERROR, MODE, THROTTLE = range(len(SAMPLED))


@record
class Sample(Event):
    period: int
    block: Floats  # column after column, each of `rows` numbers
    rows: int  # a whole number of instants
    filled: int = 0
    last: int = -1


def sample(ring: Ring, event: Sample) -> Need:
    t, block, rows = ring.now / NS, event.block, event.rows
    event.last, event.due = ring.now, event.due + event.period
    for vehicle in ring.vehicles:
        row, kind, state = event.filled + vehicle.index, vehicle.kind, peek(vehicle, t)
        position, speed, acceleration, _ = state
        block[T * rows + row], block[MODE * rows + row] = t, vehicle.orders.mode
        block[POSITION * rows + row], block[SPEED * rows + row] = position, speed
        block[ACCELERATION * rows + row] = acceleration
        block[SPACING_ERROR * rows + row] = scheduled(vehicle, t)[0] * speed + kind.standstill_gap
        block[THROTTLE * rows + row] = (
            throttle_force(kind.powertrain, speed, acceleration, jerk_of(vehicle, t, state))
            if kind.nonlinear
            else math.nan
        )
    for vehicle in ring.vehicles:
        row, lead_row = event.filled + vehicle.index, event.filled + vehicle.lead.index
        gap = block[POSITION * rows + lead_row] - block[POSITION * rows + row] + vehicle.lead_offset
        block[GAP * rows + row] = gap
        block[SPACING_ERROR * rows + row] = gap - block[SPACING_ERROR * rows + row]
    event.filled += len(ring.vehicles)
    return (FULL_BLOCK, 0) if event.filled == rows else NOTHING
