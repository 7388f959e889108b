"""The cooperative adaptive cruise control of Ploeg et al. (2011). w is the commanded acceleration u."""

from hybridring.dynamics.car import Car
from hybridring.dynamics.schedule import feed_at, headway_at, held_gap, remaining

CRUISE_FILTER = 0.1  # s; u stays a state in cruise, so that it is continuous across a switch


def ploeg(car: Car, t: float, x: float, v: float, a: float, u: float) -> tuple[float, float]:
    jerk = (u - a) / car.tau
    if not car.following:
        wanted = min(max(car.cruise_gain * (car.speed_limit - v), car.a_min), car.a_max)
        return jerk, (wanted - u) / CRUISE_FILTER
    left = remaining(car, t)
    headway = headway_at(car, t, left)
    error = held_gap(car, t, x) - headway * v - car.standstill_gap
    error_rate = car.lead_speed - v - headway * a
    return jerk, (-u + car.kp * error + car.kd * error_rate + feed_at(car, left) * car.lead_command) / headway
