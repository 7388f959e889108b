"""Bounds on acceleration, physical or of a gentle formation, with anti-windup."""

from hybridring.dynamics.car import Car

APPROACH = 0.05  # s; acceleration meets a bound with this time constant, so the rates stay continuous
WINDUP_BAND = 1.0  # m/s³ of refused jerk over which the law's state stops winding
GENTLE_TOP_SPEED = 1.03  # of the road's limit
GENTLE_SPEED_GAIN = 0.5  # 1/s


def saturate(car: Car, v: float, a: float, jerk: float, dw: float) -> tuple[float, float]:
    ceiling = car.drive_limit
    if car.governed:
        # Leaders that all close their gaps at once would otherwise add up their extra speeds.
        governor = GENTLE_SPEED_GAIN * (GENTLE_TOP_SPEED * car.road_limit - v)
        ceiling = min(ceiling, car.a_max, max(governor, car.a_min))
    allowed = max(min(jerk, (ceiling - a) / APPROACH), (-car.brake_limit - a) / APPROACH)
    refused = jerk - allowed
    if refused * dw > 0.0:
        dw *= max(1.0 - abs(refused) / WINDUP_BAND, 0.0)
    return allowed, dw
