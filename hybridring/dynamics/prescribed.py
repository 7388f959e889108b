"""The motion of a vehicle whose speed a disturbance prescribes, in closed form."""

import math

from hybridring.dynamics.car import Car, State


def prescribed_motion(car: Car, t: float) -> State:
    """Distance since `prescribed_at`, speed, acceleration and jerk."""
    s, omega = t - car.prescribed_at, car.prescribed_omega
    distance = (car.prescribed_base + 0.5 * car.prescribed_slope * s) * s
    speed = car.prescribed_base + car.prescribed_slope * s
    if omega == 0.0:
        return distance, max(speed, 0.0), car.prescribed_slope, 0.0
    sine = car.prescribed_amplitude * math.sin(omega * s)
    cosine = car.prescribed_amplitude * math.cos(omega * s)
    distance += (car.prescribed_amplitude - cosine) / omega
    return distance, max(speed + sine, 0.0), car.prescribed_slope + omega * cosine, -omega * omega * sine
