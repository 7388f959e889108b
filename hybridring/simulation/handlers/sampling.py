"""Samples the trajectory, and changes no vehicle."""

import math

from hybridring.dynamics.motion import jerk_of, peek, state_of
from hybridring.dynamics.powertrain import throttle_force
from hybridring.dynamics.schedule import scheduled
from hybridring.dynamics.vehicle import Motion, State, Vehicle
from hybridring.records import Floats, record
from hybridring.runs.format import SAMPLED
from hybridring.simulation.handlers.ring import FULL_BLOCK, NOTHING, Event, Need, Ring
from hybridring.supervisor.signals import count_missed, read_signals
from hybridring.units import NS

T, POSITION, SPEED, ACCELERATION, GAP, SPACING_ERROR, MODE, THROTTLE = range(len(SAMPLED))
JUST_AFTER = 1e-6  # s; a row comes after its instant's deliveries, so a beacon that was due then is missed


@record
class Sample(Event):
    """Its priority tells it from the others, also in FULL_BLOCK."""

    period: int
    block: Floats  # column after column, each of `rows` numbers: those of SAMPLED, and then the further ones
    rows: int  # a whole number of instants
    further: Floats = ()  # their places in SIGNALS
    signals: Floats = ()  # room for one vehicle's
    with_command: bool = False
    with_throttle: bool = False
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
        if event.with_throttle:
            block[THROTTLE * rows + row] = (
                throttle_force(kind.powertrain, speed, acceleration, jerk_of(vehicle, t, state))
                if kind.nonlinear
                else math.nan
            )
        if len(event.further):
            sample_further(event, vehicle, t, state, (THROTTLE + 1) * rows + row)
    for vehicle in ring.vehicles:
        row, lead_row = event.filled + vehicle.index, event.filled + vehicle.lead.index
        gap = block[POSITION * rows + lead_row] - block[POSITION * rows + row] + vehicle.lead_offset
        block[GAP * rows + row] = gap
        block[SPACING_ERROR * rows + row] = gap - block[SPACING_ERROR * rows + row]
    event.filled += len(ring.vehicles)
    return (FULL_BLOCK, event.priority) if event.filled == rows else NOTHING


def sample_further(event: Sample, vehicle: Vehicle, t: float, state: State, place: int) -> None:
    """Signals are of the time that a vehicle has reached, so it is put at t, and afterwards put back."""
    reached, before = vehicle.motion.t, state_of(vehicle)
    put_at(vehicle.motion, t, state)
    read_signals(vehicle, event.signals, event.with_command)
    count_missed(vehicle, event.signals, t + JUST_AFTER)
    put_at(vehicle.motion, reached, before)
    for signal in event.further:
        event.block[place] = event.signals[int(signal)]
        place += event.rows


def put_at(motion: Motion, t: float, state: State) -> None:
    motion.t = t
    motion.position, motion.speed, motion.acceleration, motion.law_state = state
