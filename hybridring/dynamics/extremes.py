"""Keeps each vehicle's extremes."""

from hybridring.dynamics.vehicle import Vehicle

TOUCHING = 1e-6  # m; such a gap is a collision


def note_motion(vehicle: Vehicle) -> None:
    motion, extremes = vehicle.motion, vehicle.extremes
    if motion.acceleration < extremes.min_acceleration:
        extremes.min_acceleration, extremes.min_acceleration_at = motion.acceleration, motion.t
    elif motion.acceleration > extremes.max_acceleration:
        extremes.max_acceleration, extremes.max_acceleration_at = motion.acceleration, motion.t
    if motion.speed > extremes.max_speed:
        extremes.max_speed, extremes.max_speed_at = motion.speed, motion.t


def gap_to_lead(vehicle: Vehicle) -> float:
    """The lead must have reached the same time."""
    return vehicle.lead.motion.position - vehicle.motion.position + vehicle.lead_offset


def true_gap(vehicle: Vehicle) -> float:
    """The gap to a lead that has reached the same time. Notes its extremes."""
    motion, lead, extremes = vehicle.motion, vehicle.lead.motion, vehicle.extremes
    gap = gap_to_lead(vehicle)
    if gap < extremes.min_gap:
        extremes.min_gap, extremes.min_gap_at = gap, motion.t
    closing = motion.speed - lead.speed
    if closing > 1e-6 and gap < extremes.min_time_to_collision * closing:
        extremes.min_time_to_collision, extremes.min_time_to_collision_at = gap / closing, motion.t
    return gap


def note_contact(vehicle: Vehicle) -> None:
    extremes = vehicle.extremes
    extremes.min_gap = extremes.min_time_to_collision = 0.0
    extremes.min_gap_at = extremes.min_time_to_collision_at = vehicle.motion.t
