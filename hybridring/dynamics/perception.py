"""What a vehicle knows of the one ahead: a sensor reading, a beacon standing in, or neither."""

from hybridring.dynamics.vehicle import BEACON, BRAKING, HELD, NONE, SENSOR, Vehicle


def hold(vehicle: Vehicle, source: int, gap: float, lead_speed: float, measured_at: float) -> None:
    seen, motion = vehicle.perception, vehicle.motion
    seen.source, seen.anchor, seen.held_at = source, gap + motion.position, motion.t
    seen.lead_speed, seen.measured_at = lead_speed, measured_at


def measure(
    vehicle: Vehicle, gap: float, lead_speed: float, gap_error: float, speed_error: float, missed: bool
) -> None:
    kind, motion, beacon = vehicle.kind, vehicle.motion, vehicle.from_lead
    if gap > kind.sensor_range and beacon.live:
        position, speed, acceleration = beacon.payload[:3]
        age = motion.t - beacon.sent
        if acceleration < 0.0:
            age = min(age, speed / -acceleration)  # it would have stopped by then
        position += (speed + 0.5 * acceleration * age) * age
        gap = position - motion.position + vehicle.lead_offset
        hold(vehicle, BEACON, gap, speed + acceleration * age, beacon.sent)
    elif missed and vehicle.perception.source != NONE:
        vehicle.perception.source = HELD
    elif missed or gap > kind.sensor_range:
        hold(vehicle, NONE, kind.sensor_range, motion.speed, motion.t)
    else:
        taken = max(motion.t - kind.sensor_delay, 0.0)
        hold(vehicle, SENSOR, gap + gap_error, max(lead_speed + speed_error, 0.0), taken)


def held_gap(vehicle: Vehicle, t: float, position: float) -> float:
    seen = vehicle.perception
    return seen.anchor + seen.lead_speed * (t - seen.held_at) - position


def lead_braking(vehicle: Vehicle) -> float:
    """What the lead has announced while its link is live, and otherwise the worst case."""
    return vehicle.from_lead.payload[BRAKING] if vehicle.from_lead.live else vehicle.kind.worst_case_braking
