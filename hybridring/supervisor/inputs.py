"""All that the supervisor's guards read, under the names that it has in the log."""

from typing import NamedTuple

from hybridring.dynamics.perception import held_gap, lead_braking
from hybridring.dynamics.schedule import scheduled
from hybridring.dynamics.vehicle import FREE, NONE, Vehicle


class Inputs(NamedTuple):
    # Those that vary, which each `sensed` line carries.
    visible: bool
    prescribed: bool
    leader: bool
    formed: bool
    coordinator_silent: bool
    locked: bool
    resuming: bool
    gap: float
    age: float
    speed: float
    acceleration: float
    lead_speed: float
    lead_braking: float
    headway: float
    speed_limit: float
    # Those that the scenario gives, for each stage and mode.
    standstill_gap: float
    r: float
    release_margin: float
    emergency_braking: bool
    reaction_time: float
    braking_capability: float
    emergency_margin: float


# How many fields at the front are flags, and how many vary.
FLAGS, VARYING = Inputs._fields.index("gap"), Inputs._fields.index("standstill_gap")
VARYING_INPUTS, CONSTANT_INPUTS = Inputs._fields[:VARYING], Inputs._fields[VARYING:]


def inputs_of(vehicle: Vehicle) -> Inputs:
    """At the time that the vehicle has reached."""
    kind, motion, seen, orders = vehicle.kind, vehicle.motion, vehicle.perception, vehicle.orders
    return Inputs(
        seen.source != NONE,
        vehicle.prescription.acts != FREE,
        orders.leader,
        orders.formed,
        orders.coordinator_silent,
        orders.locked,
        orders.resuming,
        held_gap(vehicle, motion.t, motion.position),
        motion.t - seen.measured_at,
        motion.speed,
        motion.acceleration,
        seen.lead_speed,
        lead_braking(vehicle),
        scheduled(vehicle, motion.t)[0],
        vehicle.schedule.speed_limit,
        kind.standstill_gap,
        kind.r,
        kind.release_margin,
        kind.emergency_braking,
        kind.reaction_time,
        kind.braking_capability,
        kind.emergency_margin,
    )
