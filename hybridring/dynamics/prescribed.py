"""The motion of a vehicle whose speed a disturbance prescribes, in closed form."""

import math

from hybridring.dynamics.vehicle import Prescription


def prescribe(
    p: Prescription, origin: float, base: float, slope: float, amplitude: float, omega: float
) -> None:
    p.active, p.origin, p.base, p.slope, p.amplitude, p.omega = True, origin, base, slope, amplitude, omega


def lift(p: Prescription) -> None:
    p.active = False


def prescribed_motion(p: Prescription, t: float) -> tuple[float, float, float, float]:
    """Distance since the origin, speed, acceleration and jerk."""
    s, omega = t - p.origin, p.omega
    distance = (p.base + 0.5 * p.slope * s) * s
    speed = p.base + p.slope * s
    if omega == 0.0:
        return distance, max(speed, 0.0), p.slope, 0.0
    sine, cosine = p.amplitude * math.sin(omega * s), p.amplitude * math.cos(omega * s)
    distance += (p.amplitude - cosine) / omega
    return distance, max(speed + sine, 0.0), p.slope + omega * cosine, -omega * omega * sine
