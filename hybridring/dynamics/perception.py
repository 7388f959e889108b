"""What a vehicle knows of the one ahead: a sensor reading, a beacon standing in, or neither."""

from hybridring.dynamics.vehicle import BEACON, HELD, NONE, SENSOR, Vehicle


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
    """What the lead has announced, which no silence changes; otherwise the worst case.

    A run starts with its links in use, so a linked lead's capability is known until its link proves dead.
    """
    beacon, kind = vehicle.from_lead, vehicle.kind
    known = beacon.live if kind.forgets_braking else beacon.heard or (vehicle.hears_lead and not beacon.stale)
    return vehicle.lead.announced_braking if known else kind.worst_case_braking
