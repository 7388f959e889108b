"""Bounds on acceleration, physical or of a gentle formation, with anti-windup."""

from hybridring.dynamics.vehicle import Kind, Vehicle
from hybridring.records import Floats

APPROACH = 0.05  # s; acceleration meets a bound with this time constant, so the rates stay continuous
WINDUP_BAND = 1.0  # m/s³ of refused jerk over which the law's state stops winding
COMMAND_BAND = 0.02  # m/s² of refused command, likewise
GENTLE_TOP_SPEED = 1.03  # of its cruise speed
GENTLE_SPEED_GAIN = 0.5  # 1/s


def saturate(vehicle: Vehicle, v: float, a: float, jerk: float, slope: Floats) -> float:
    """The jerk that is allowed. Slows those of the law's rates in `slope` that push against the bound."""
    kind = vehicle.kind
    ceiling = kind.drive_limit
    if vehicle.orders.governed:
        # Leaders that all close their gaps at once would otherwise add up their extra speeds.
        governor = GENTLE_SPEED_GAIN * (GENTLE_TOP_SPEED * kind.cruise_speed - v)
        ceiling = min(ceiling, kind.a_max, max(governor, kind.a_min))
    allowed = max(min(jerk, (ceiling - a) / APPROACH), (-kind.brake_limit - a) / APPROACH)
    if jerk > allowed or (jerk < allowed and not kind.caps_command):
        stop_winding(kind, (jerk - allowed) / WINDUP_BAND, slope)
    return allowed


def cap_command(vehicle: Vehicle, a: float, jerk: float, slope: Floats) -> float:
    kind = vehicle.kind
    allowed = (kind.drive_limit - a) / kind.tau
    if jerk > allowed:
        stop_winding(kind, (jerk - allowed) * kind.tau / COMMAND_BAND, slope)
        return allowed
    return jerk


def stop_winding(kind: Kind, excess: float, slope: Floats) -> None:
    """A state that pushes the way of the excess comes to rest as that reaches ±1."""
    if kind.law.anti_windup:
        for k in range(3, 3 + kind.law.states):
            if excess * slope[k] > 0.0:
                slope[k] *= max(1.0 - abs(excess), 0.0)
