"""Passes a vehicle from one mode's law or gains to another's, with no jump in its command."""

import numpy as np

from hybridring.dynamics import schedule
from hybridring.dynamics.motion import commanded_acceleration, wanted_command
from hybridring.dynamics.vehicle import FREE, NO_EXTRA, SET_SPEED, Kind, Vehicle


def note_command(vehicle: Vehicle) -> None:
    """Call it before the switch changes anything."""
    vehicle.schedule.handed_over = commanded_acceleration(vehicle)


def blend_command(vehicle: Vehicle) -> None:
    """Adds what the new law lacks of the noted command, and lets that fall to nothing at a constant rate."""
    plan, kind, t = vehicle.schedule, vehicle.kind, vehicle.motion.t
    plan.blend_until = -1.0
    if vehicle.prescription.acts in (FREE, SET_SPEED) and not vehicle.orders.braking:
        plan.blend_slope = (plan.handed_over - wanted_command(vehicle)) / (kind.tau * kind.rules.handover)
        plan.blend_until = t + kind.rules.handover


def change_kind(vehicle: Vehicle, kind: Kind) -> bool:
    """Runs in Python. Whether the law is another, which then starts with its states and memory at zero."""
    old, motion = vehicle.kind, vehicle.motion
    schedule.rebase(vehicle)
    vehicle.kind, other_law = kind, kind.law_class is not old.law_class
    if other_law:
        delayed = tuple(motion.law_state[old.law.states : old.states])
        motion.law_state = (0.0,) * kind.law.states + delayed
        vehicle.memory, vehicle.extra = np.zeros(kind.law.memory), NO_EXTRA
    vehicle.law = kind.make_law(vehicle)
    schedule.aim_headway(vehicle, ramp=True)
    if other_law:
        schedule.restart_headway(vehicle)
    return other_law
