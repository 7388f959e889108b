"""What a disturbance prescribes, in closed form: a vehicle's motion, its set speed, or its command."""

import math

from hybridring.dynamics.vehicle import FIXED_COMMAND, FREE, Prescription
from hybridring.records import Floats


def prescribe(
    p: Prescription, acts: int, origin: float, base: float, slope: float, amplitude: float, omega: float
) -> None:
    p.acts, p.origin, p.base, p.slope, p.amplitude, p.omega = acts, origin, base, slope, amplitude, omega


def fix_command(p: Prescription, command: float) -> None:
    p.acts, p.command = FIXED_COMMAND, command


def note_corners(p: Prescription, times: Floats, speeds: Floats, beacon_period: float) -> None:
    p.times, p.speeds, p.beacon_period = times, speeds, beacon_period


def lift(p: Prescription) -> None:
    p.acts, p.times, p.speeds = FREE, (), ()


def prescribed_command(p: Prescription, t: float, tau: float) -> float:
    """The command that gives the motion at time t through a lag tau: a + tau·jerk.

    A profile's jerk is an impulse at each corner, which beacons would miss. So it is averaged over a whole
    number of beacon periods, of which each corner then gets its exact share.
    """
    if not len(p.times):
        _, _, acceleration, jerk = prescribed_motion(p, t)
        return acceleration + tau * jerk
    period = p.beacon_period
    window = period * math.ceil(0.5 * tau / period)
    later, earlier = mean_acceleration(p, t + window / 2), mean_acceleration(p, t - window / 2)
    return mean_acceleration(p, t) + tau * (later - earlier) / window


def mean_acceleration(p: Prescription, t: float) -> float:
    """Over the beacon period around t."""
    half = p.beacon_period / 2
    return (profile_speed(p, t + half) - profile_speed(p, t - half)) / p.beacon_period


def profile_speed(p: Prescription, t: float) -> float:
    """Before and after the profile it is steady."""
    low, high = 0, len(p.times) - 1
    speed: float = p.speeds[low if t < p.times[low] else high]
    if p.times[low] <= t < p.times[high]:
        while high - low > 1:
            middle = (low + high) // 2
            if p.times[middle] <= t:
                low = middle
            else:
                high = middle
        share = (t - p.times[low]) / (p.times[high] - p.times[low])
        speed = p.speeds[low] + share * (p.speeds[high] - p.speeds[low])
    return speed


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
