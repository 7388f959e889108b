"""The cruise, following and V2V laws of Pooladsanj, Savla and Ioannou. w is the integral term."""

from hybridring.dynamics.car import Car
from hybridring.dynamics.schedule import feed_at, headway_at, held_gap, reference_speed, remaining


def ioannou(car: Car, t: float, x: float, v: float, a: float, w: float) -> tuple[float, float]:
    left = remaining(car, t)
    speed_error = reference_speed(car, t, left) - v
    jerk = car.k_a * a + car.c_v * speed_error + w
    if not car.following:
        return jerk, car.c_s * speed_error
    headway = car.headway_to if car.headway_from == car.headway_to else headway_at(car, t, left)
    gain = car.gain_to + (car.gain_from - car.gain_to) * left
    if car.ramp:
        gain *= car.nominal_headway / headway  # keeps h·Cp, and with it the damping, as designed
    spacing = gain * (held_gap(car, t, x) - headway * v - car.standstill_gap)
    feed = feed_at(car, left) * (car.lead_acceleration - a)
    return (
        jerk + car.c_p * spacing + car.c_a * feed,
        car.c_s * speed_error + car.c_q * spacing + car.c_b * feed,
    )
