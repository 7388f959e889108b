"""Bounds on acceleration, physical or of a gentle formation, with anti-windup."""

from hybridring.dynamics.vehicle import Vehicle
from hybridring.records import Floats

APPROACH = 0.05  # s; acceleration meets a bound with this time constant, so the rates stay continuous
WINDUP_BAND = 1.0  # m/s³ of refused jerk over which the law's state stops winding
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
    refused = jerk - allowed
    if refused != 0.0 and kind.law.anti_windup:
        for k in range(3, 3 + kind.law.states):
            if refused * slope[k] > 0.0:
                slope[k] *= max(1.0 - abs(refused) / WINDUP_BAND, 0.0)
    return allowed
