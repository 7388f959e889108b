"""The FollowerStopper of Stern et al. (2018): a commanded speed, continuous across its three regions."""

from hybridring.dynamics.car import Car
from hybridring.dynamics.schedule import held_gap


def commanded_speed(car: Car, gap: float, v: float) -> float:
    desired = min(car.desired_speed, car.speed_limit)
    closing = min(car.lead_speed - v, 0.0)
    half_square = 0.5 * closing * closing
    stop = car.dx_1 + half_square / car.d_1
    match = car.dx_2 + half_square / car.d_2
    free = car.dx_3 + half_square / car.d_3
    lead = min(max(car.lead_speed, 0.0), desired)
    if not car.visible or gap >= free:
        return desired
    if gap > match:
        return lead + (desired - lead) * (gap - match) / (free - match)
    return lead * max(gap - stop, 0.0) / (match - stop)


def follower_stopper(car: Car, t: float, x: float, v: float, a: float) -> tuple[float, float]:
    wanted = (commanded_speed(car, held_gap(car, t, x), v) - v) / car.response_time
    return (min(max(wanted, -car.braking_capability), car.a_max) - a) / car.tau, 0.0
