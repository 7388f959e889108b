"""The Intelligent Driver Model of Treiber, Hennecke and Helbing (2000), as the human driver."""

import math

from hybridring.dynamics.car import Car
from hybridring.dynamics.schedule import held_gap

LEAST_GAP = 0.01  # m; a dead-reckoned or noisy gap can reach zero while the true one does not


def idm(car: Car, t: float, x: float, v: float, a: float) -> tuple[float, float]:
    v = max(v, 0.0)
    share = 1.0 - math.pow(min(v / car.speed_limit, 1e3), car.delta)
    if car.visible:
        closing = v * (v - car.lead_speed) / (2.0 * math.sqrt(car.a * car.b))
        desired_gap = car.standstill_gap + max(v * car.nominal_headway + closing, 0.0)
        crowding = desired_gap / max(held_gap(car, t, x), LEAST_GAP)
        share -= crowding * crowding
    wanted = max(car.a * share + car.driver_error, -car.braking_capability)
    return (wanted - a) / car.tau, 0.0
