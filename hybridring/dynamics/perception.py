"""What a vehicle knows of the one ahead: a sensor reading, a beacon standing in, or neither."""

from hybridring.dynamics.car import BEACON, HELD, NONE, SENSOR, Car
from hybridring.dynamics.schedule import headway_at, held_gap, remaining


def hold(car: Car, source: int, gap: float, lead_speed: float, measured_at: float) -> None:
    car.source, car.visible = source, source != NONE
    car.anchor, car.held_at = gap + car.position, car.t
    car.lead_speed, car.measured_at = lead_speed, measured_at


def measure(car: Car, true_gap: float, true_lead_speed: float) -> None:
    gap, lead_speed = true_gap, true_lead_speed
    if car.sensor_delay > 0.0:
        gap, lead_speed = car.delayed_gap, car.delayed_lead_speed
    if gap > car.sensor_range and car.link_live:
        age = car.t - car.beacon_sent
        if car.lead_acceleration < 0.0:
            age = min(age, car.beacon_speed / -car.lead_acceleration)  # it would have stopped by then
        position = car.beacon_position + (car.beacon_speed + 0.5 * car.lead_acceleration * age) * age
        speed = car.beacon_speed + car.lead_acceleration * age
        hold(car, BEACON, position - car.position + car.lead_offset, speed, car.beacon_sent)
    elif car.missed and car.visible:
        car.source = HELD
    elif car.missed or gap > car.sensor_range:
        hold(car, NONE, car.sensor_range, car.speed, car.t)
    else:
        taken = max(car.t - car.sensor_delay, 0.0)
        hold(car, SENSOR, gap + car.gap_error, max(lead_speed + car.speed_error, 0.0), taken)


def look(car: Car) -> None:
    """Brings what the supervisor's guards read up to the vehicle's time."""
    car.gap = held_gap(car, car.t, car.position)
    car.headway = headway_at(car, car.t, remaining(car, car.t))
    car.age = car.t - car.measured_at


def true_gap(car: Car, lead: Car) -> float:
    """The gap between two vehicles that have reached the same time. Notes its extremes."""
    gap = lead.position - car.position + car.lead_offset
    if gap < car.min_gap:
        car.min_gap, car.min_gap_at = gap, car.t
    closing = car.speed - lead.speed
    if closing > 1e-6 and gap < car.min_time_to_collision * closing:
        car.min_time_to_collision, car.min_time_to_collision_at = gap / closing, car.t
    return gap
